"""Spread replications over this machine's cores or a Dask cluster."""

import os
from collections.abc import Iterator

import numpy as np

from ceacore.engines.coverage.cluster import Work, on_cluster
from ceacore.numerics import FloatArray
from ceacore.numerics.progress import chunks, listening

BATCH = 20


def run_all(work: Work, replications: int, jobs: int, scheduler: str | None) -> FloatArray:
    batches = [range(start, min(start + BATCH, replications)) for start in range(0, replications, BATCH)]
    results = on_cluster(work, batches, scheduler) if scheduler else _locally(work, batches, jobs)
    return np.concatenate(
        [found for found, _ in zip(results, chunks(len(batches), 1, "Measuring coverage"), strict=True)]
    )


def _locally(work: Work, batches: list[range], jobs: int) -> Iterator[FloatArray]:
    if jobs == 1:
        return (_unreported(work, batch) for batch in batches)
    from joblib import Parallel, delayed

    # Workers start now. Like Python's -P, this keeps a random.py in the working folder from running in them.
    before = os.environ.get("PYTHONSAFEPATH", "")
    os.environ["PYTHONSAFEPATH"] = "1"
    try:
        return Parallel(jobs, return_as="generator")(delayed(work)(batch) for batch in batches)
    finally:
        os.environ["PYTHONSAFEPATH"] = before


def _unreported(work: Work, batch: range) -> FloatArray:
    """Each engine reports its own progress, which would make the bar jump about."""
    with listening(lambda task, share: None):
        return work(batch)
