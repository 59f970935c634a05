"""The imputing bootstrap against release 0.1.0, and against a loop over R's mice with the same donors and cycles.

The second needs Debian's r-cran-mice.
"""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np

from benchmarks._shared import heading, release, report_ratio
from tests.missing_at_random import patchy_trial

DRAWS, MICE_DRAWS, ROUNDS = 5000, 60, 3
TIMED = """
import sys, time, pandas as pd, ceacore as cea
trial = cea.Trial(
    pd.read_csv(sys.argv[1]), arm="arm", new=1, cost="cost", effect="qaly", covariates=["u0", "c0", "age"],
    visits=cea.Visits(utilities={utilities}, costs={costs}),
)
start = time.perf_counter()
inb = cea.bootstrap(trial, missing="impute", draws={draws}).inb_draws(20_000)
print(time.perf_counter() - start, inb.mean(), inb.std())
"""
MICE = """
suppressMessages(library(mice)); set.seed(1); given <- commandArgs(TRUE); trial <- read.csv(given[1])
years <- c(0, 3, 6, 12, 18, 24); area <- (c(diff(years), 0) + c(0, diff(years))) / 24
draw <- function() {
  arms <- lapply(c(1, 0), function(k) {
    rows <- trial[trial$arm == k, -1]
    data <- rows[sample(nrow(rows), replace = TRUE), ]
    data <- complete(mice(data, m = 1, maxit = 5, method = "pmm", printFlag = FALSE))
    data$benefit <- 20000 * as.matrix(data[paste0("u", years)]) %*% area - rowSums(data[paste0("c", years[-1])])
    data
  })
  -diff(sapply(arms, function(arm) mean(predict(lm(benefit ~ u0 + c0 + age, arm), do.call(rbind, arms)))))
}
seconds <- system.time(inb <- replicate(as.integer(given[2]), draw()))[["elapsed"]]
cat(seconds, mean(inb), sd(inb))
"""


def figures(folder, *command):
    """Seconds, and the mean and SD of INB."""
    return np.array(subprocess.check_output(list(map(str, command)), cwd=folder).split(), dtype=float)


if __name__ == "__main__":
    frame, trial = patchy_trial(np.random.default_rng(0))
    heading(
        f"Imputing bootstrap: {len(frame)} patients, six visits, {trial.incomplete / len(frame):.0%} incomplete"
    )
    code = TIMED.format(utilities=trial.visits.utilities, costs=trial.visits.costs, draws=DRAWS)
    with release() as old:
        frame.to_csv(path := old / "trial.csv", index=False)
        folders = Path(__file__).parents[1], old
        rounds = [[figures(x, sys.executable, "-c", code, path) for x in folders] for _ in range(ROUNDS)]
        ours, before = sorted(rounds, key=lambda pair: pair[1][0] / pair[0][0])[ROUNDS // 2]
        report_ratio("Against 0.1.0", ours[0], before[0], 3)
        print(f"INB: {ours[1]:.0f} (SD {ours[2]:.0f}) against {before[1]:.0f} ({before[2]:.0f})")
        if not shutil.which("Rscript"):
            sys.exit("R is not installed, so mice was not timed.")
        (old / "loop.R").write_text(MICE)
        theirs = figures(old, "Rscript", "loop.R", path, MICE_DRAWS)
        report_ratio(
            f"Against mice, scaled from {MICE_DRAWS} draws", ours[0], theirs[0] * DRAWS / MICE_DRAWS, 150
        )
        print(
            f"INB by mice: {theirs[1]:.0f} (SD {theirs[2]:.0f}; error of the mean {theirs[2] / MICE_DRAWS**0.5:.0f})"
        )
