"""The multilevel fit against R's nlme (Debian: r-cran-nlme), and its growth with the size of the trial."""

import shutil
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import ceacore as cea
from benchmarks._shared import fastest, heading, report_ratio
from tests.centre_trials import centre_frame, centre_trial

# nlme has one residual correlation for both arms, so its model has one parameter fewer.
NLME = """
library(nlme)
d <- read.csv(commandArgs(TRUE)[1]); d$id <- seq_len(nrow(d))
long <- rbind(transform(d, y = log(cost), k = "c", o = 1L), transform(d, y = qaly, k = "e", o = 2L))
long$cell <- interaction(long$k, long$arm); long <- long[order(long$centre, long$id, long$o), ]
seconds <- system.time(fit <- lme(y ~ 0 + cell + cell:risk, long, random = ~ 0 + k | centre,
    correlation = corSymm(form = ~ o | centre / id), weights = varIdent(form = ~ 1 | cell),
    control = lmeControl(apVar = FALSE)))["elapsed"]
cat(seconds, logLik(fit))
"""


def fit(trial):
    return cea.fit_centres(trial, cost="lognormal")


if __name__ == "__main__":
    heading("Multilevel fit by REML: random centres, one covariate")
    rng = np.random.default_rng(1)
    frame = centre_frame(rng, 24, 1000)
    trial = centre_trial(frame, covariates=["risk"])
    if not shutil.which("Rscript"):
        raise SystemExit("This benchmark needs R with nlme. On Debian: apt-get install r-cran-nlme")
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(Path(folder, "trial.csv"), index=False)
        Path(folder, "fit.R").write_text(NLME)
        seconds, likelihood = map(
            float, subprocess.check_output(["Rscript", "fit.R", "trial.csv"], cwd=folder).split()
        )
    base = fastest(partial(fit, trial))
    report_ratio("24 centres, 1,000 patients", base, seconds, 50)
    print(f"    log-likelihood {fit(trial).log_likelihood:.2f} against {likelihood:.2f}")
    for centres, patients in ((50, 5000), (100, 20_000), (200, 50_000)):
        larger = centre_trial(centre_frame(rng, centres, patients), covariates=["risk"])
        ratio = fastest(partial(fit, larger)) / base
        print(f"{centres} centres, {patients // 1000} times the patients: {ratio:.1f} times the time")
