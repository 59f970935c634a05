"""A small cache, so that moving a slider repeats no work."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

T = TypeVar("T")


class Memory:
    """Keeps the most recently used results."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._items: OrderedDict[Hashable, Any] = OrderedDict()

    def get(self, key: Hashable, compute: Callable[[], T]) -> T:
        # Popped and put back, not moved: an interrupted run may still be finishing in another thread.
        value = self._items.pop(key, self)
        if value is self:
            value = compute()
        self._items[key] = value
        while len(self._items) > self._size:
            self._items.popitem(last=False)
        return value
