"""Peak memory for 100,000 patients and 5,000 draws."""

import time

from benchmarks._shared import heading, peak_megabytes

SETUP = "import ceacore as cea\nfrom benchmarks._shared import simulated_trial\ntrial = simulated_trial(100_000, {})\n"
EVERY_INTERVAL = "means = cea.bootstrap(trial)\n[means.inb(20_000, interval=x) for x in means.intervals]"
CASES = {
    "Data alone": (4, ""),
    "Bootstrap, all four intervals": (0, EVERY_INTERVAL),
    "Bootstrap with 4 covariates": (4, EVERY_INTERVAL),
    "Fiducial, lognormal cost, 4 covariates": (
        4,
        "cea.fit_joint(trial, cost='lognormal').simulate().compare().inb(1)",
    ),
}

if __name__ == "__main__":
    heading("Peak memory of the whole process: 100,000 patients, 5,000 draws, whole-trial result")
    for name, (covariates, code) in CASES.items():
        start, peak = time.perf_counter(), peak_megabytes(SETUP.format(covariates) + code)
        print(
            f"{name}: {peak:,.0f} MB, {peak / 1000:.2f} of the 1 GB limit; {time.perf_counter() - start:.1f} s"
        )
