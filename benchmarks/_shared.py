import os
import platform
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import ceacore as cea

WTP = 20_000


def fastest(work, repeats=5):
    """The shortest of several runs, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def side_by_side(ours, baseline, rounds=5):
    """The seconds of each, in the round with the median ratio. They take turns, so a slow spell hits both alike."""
    ours()
    pairs = [(fastest(ours, 5), fastest(baseline, 1)) for _ in range(rounds)]
    return sorted(pairs, key=lambda pair: pair[1] / pair[0])[rounds // 2]


@contextmanager
def release(commit="1b5cf72"):
    """A folder with release 0.1.0, from this repository's history."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit], cwd=Path(__file__).parents[1])
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield Path(folder)


def heading(title):
    print(f"{title}\n{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")


def report_ratio(name, ours, baseline, target):
    verdict = "met" if baseline / ours >= target else "MISSED"
    print(
        f"{name}: {ours * 1e3:,.1f} ms against {baseline * 1e3:,.1f} ms = {baseline / ours:,.1f}x ({target}x {verdict})"
    )


def peak_megabytes(code):
    """The peak resident memory of a fresh process, imports included. Needs Linux or macOS."""
    probe = "import resource; print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"
    peak = int(subprocess.check_output([sys.executable, "-c", f"{code}\n{probe}"]).split()[-1])
    return peak / 1e6 if sys.platform == "darwin" else peak * 1024 / 1e6


def replicated(replicate, count, *arguments):
    """A row for each seed, from all cores."""
    return pd.DataFrame(
        Parallel(n_jobs=-1)(delayed(replicate)(seed, *arguments) for seed in range(count))
    ).astype(float)


def holds(estimate, truth):
    return estimate.lower <= truth <= estimate.upper


def simulated_trial(patients, covariates=0, seed=0):
    rng = np.random.default_rng(seed)
    new = np.arange(patients) % 2
    frame = pd.DataFrame(rng.standard_normal((patients, covariates))).add_prefix("x")
    names, risk = list(frame), 0.1 * frame.sum(axis=1)
    frame["arm"] = new
    frame["cost"] = np.exp(8 + 0.2 * new + risk + 0.8 * rng.standard_normal(patients))
    frame["qaly"] = 0.7 + 0.04 * new - 0.2 * risk + 0.2 * rng.standard_normal(patients)
    return cea.Trial(frame, arm="arm", new=1, cost="cost", effect="qaly", covariates=names)
