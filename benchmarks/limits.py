"""Hard cases inside the limits, each in a process capped at 4 GB. Needs Linux.

Each must end in a result, or in a clear refusal within 5 seconds.
"""

import gzip
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks._shared import heading

CAP = 4 * 10**9
ROLES = "--arm arm --new 1 --cost cost --effect qaly --wtp 20000"
WARDS = f"{ROLES} --covariates ward --categories ward"
MANY = f"{ROLES} --covariates {','.join(f'x{n}' for n in range(21))} --draws 100000"
CASES = {
    "3,000 patients, 100 categories": f"run 3000.csv {WARDS}",
    "The same, symmetric-t": f"ratios 3000.csv {WARDS} --no-refits",
    "The same, at 20 centres": f"run 3000.csv {WARDS} --centre site",
    "22 terms, 100,000 draws": f"run 500.csv {MANY}",
    "The same, fiducial": f"run 500.csv {MANY} --method fiducial",
    "The same, at 20 centres ": f"run 500.csv {MANY} --centre site",
    "1 MB of gzip that unpacks to 980 MB": f"run packed.gz {ROLES}",
    "120 million cells": f"run wide.csv {ROLES}",
    "Thresholds, 50,000 patients": f"thresholds 50000.csv {ROLES}",
    "Ratios, 5,000 patients, no refits": f"ratios 5000.csv {ROLES} --no-refits",
    "Three effects, 50,000 patients": f"effects 50000.csv {ROLES} --other-effects x0,x1",
    "100,000 patients": f"run 100000.csv {ROLES}",
}


def frame_of(patients, covariates=2):
    rng = np.random.default_rng(patients)
    place = np.arange(patients)
    columns = {"arm": place % 2, "ward": place // 2 % 100, "site": rng.integers(20, size=patients)}
    columns["cost"] = rng.gamma(4, 1000 + 100 * columns["arm"])
    columns["qaly"] = rng.gamma(20, 0.035 + 0.001 * columns["arm"])
    return pd.DataFrame(columns | {f"x{n}": rng.normal(size=patients) for n in range(covariates)}).round(4)


def write_files(folder):
    for patients in (500, 3000, 5000, 50_000, 100_000):
        frame_of(patients, 21 if patients == 500 else 2).to_csv(folder / f"{patients}.csv", index=False)
    (folder / "packed.gz").write_bytes(gzip.compress((b"1," * 244 + b"1\n") * 20_000) * 100)
    (folder / "wide.csv").write_bytes((b"1," * 99 + b"1\n") * 1_200_000)


def run(words, folder):
    start = time.perf_counter()
    child = subprocess.Popen(
        [sys.executable, "-c", "from ceacore.cli import main; main()", *words.split()],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": os.getcwd()},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP)),
    )
    errors = child.stderr.read().decode()
    _, status, usage = os.wait4(child.pid, 0)
    return (
        os.waitstatus_to_exitcode(status),
        errors,
        time.perf_counter() - start,
        usage.ru_maxrss * 1024 / 1e6,
    )


if __name__ == "__main__":
    if sys.argv[1:2] == ["write"]:
        sys.exit(write_files(Path(sys.argv[2])))
    heading("From the command line, under a 4 GB cap")
    with tempfile.TemporaryDirectory() as folder:
        # In a process of its own, since a child's peak memory starts from its parent's.
        subprocess.run([sys.executable, "-m", "benchmarks.limits", "write", folder], check=True)
        for name, words in CASES.items():
            status, errors, seconds, peak = run(words, folder)
            outcome = "result" if not status else "refused" if status == 2 and seconds <= 5 else "FAILED"
            print(
                f"{name.strip()}: {outcome}, {seconds:.1f} s, {peak:,.0f} MB. {errors[-150:].strip()}",
                flush=True,
            )
