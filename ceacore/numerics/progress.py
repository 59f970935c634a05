"""Long loops report here; whoever wants a progress bar listens."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, float], None]
_listener: ContextVar[Listener | None] = ContextVar("progress_listener", default=None)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def chunks(total: int, size: int, task: str) -> Iterator[slice]:
    """Slices that cover range(total), reporting the share done before each."""
    listener = _listener.get()
    size = max(size, 1)
    for start in range(0, total, size):
        if listener:
            listener(task, start / total)
        yield slice(start, min(start + size, total))


@contextmanager
def part_of(task: str, place: int, count: int) -> Iterator[None]:
    """Report the loops inside as one of `count` equal parts of a task."""
    outer = _listener.get() or (lambda task, share: None)
    with listening(lambda _, share: outer(task, (place + share) / count)):
        yield
