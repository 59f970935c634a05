"""Spread replications over this machine's cores or a Dask cluster."""

from collections.abc import Callable, Iterator

import numpy as np

from ceacore.errors import InputError
from ceacore.formatting import quote
from ceacore.numerics import FloatArray
from ceacore.numerics.progress import chunks, listening

BATCH = 20
PATIENCE = 10  # seconds to wait for a scheduler, and then for its first worker
Work = Callable[[range], FloatArray]


def run_all(work: Work, replications: int, jobs: int, scheduler: str | None) -> FloatArray:
    batches = [range(start, min(start + BATCH, replications)) for start in range(0, replications, BATCH)]
    results = _on_cluster(work, batches, scheduler) if scheduler else _locally(work, batches, jobs)
    return np.concatenate(
        [found for found, _ in zip(results, chunks(len(batches), 1, "Measuring coverage"), strict=True)]
    )


def _locally(work: Work, batches: list[range], jobs: int) -> Iterator[FloatArray]:
    if jobs == 1:
        return (_unreported(work, batch) for batch in batches)
    from joblib import Parallel, delayed

    return Parallel(jobs, return_as="generator")(delayed(work)(batch) for batch in batches)


def _on_cluster(work: Work, batches: list[range], address: str) -> Iterator[FloatArray]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('A scheduler needs Dask. Install ceacore with its "cluster" extra.') from None
    try:
        client = Client(address, timeout=PATIENCE, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError):
        raise InputError(
            f"Cannot reach a Dask scheduler at {quote(address)}. Check the address, and that it is running."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=PATIENCE)
        except TimeoutError:
            raise InputError(f"The Dask scheduler at {quote(address)} has no workers. Start one.") from None
        # Each task carries its own input, so the scheduler can run it again if a worker dies.
        for future in client.map(work, batches, pure=False):
            try:
                yield future.result()
            except Exception as error:
                raise InputError(
                    f"The cluster failed ({type(error).__name__}: {str(error)[:200]}). Check that it is still running, "
                    "and that its workers have this version of ceacore."
                ) from None


def _unreported(work: Work, batch: range) -> FloatArray:
    """Each engine reports its own progress, which would make the bar jump about."""
    with listening(lambda task, share: None):
        return work(batch)
