"""Use several cores, with BLAS kept on one thread, so that no digit of a result depends on their number."""

import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from ceacore.numerics.progress import chunks

T = TypeVar("T")
MOST_THREADS = 8  # beyond this they mostly wait for the interpreter
_lock = threading.Lock()
_users = 0
_limit: Any = None


@cache
def _controller() -> Any:
    return ThreadpoolController()


@contextmanager
def single_threaded() -> Iterator[None]:
    # The limit is process-wide, so it is lifted only when the last visitor's work has ended.
    global _users, _limit
    with _lock:
        if not _users:
            _limit = _controller().limit(limits=1, user_api="blas")
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _limit.restore_original_limits()


def in_threads(jobs: Sequence[Callable[[], T]], task: str) -> Iterator[T]:
    """Their results in order. Few are started ahead, so that memory is bounded and a cancelled task ends soon."""
    from joblib import cpu_count

    workers = max(min(cpu_count(), MOST_THREADS, len(jobs)), 1)
    with ThreadPoolExecutor(workers) as pool:
        started = deque(pool.submit(job) for job in jobs[:workers])
        for part in chunks(len(jobs), 1, task):
            started.extend(pool.submit(job) for job in jobs[workers + part.start : workers + part.stop])
            yield started.popleft().result()
