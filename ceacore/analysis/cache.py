"""One cache for all that is slow, bounded by the bytes that it keeps."""

import sys
import threading
from collections import Counter, OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np
import pandas as pd

T = TypeVar("T")
LIMIT = 600_000_000
ENTRY = 2000  # bytes for a key and the small objects in a value


class Cache:
    """Keeps the most recently used results. With no limit it keeps all, and spends no time weighing them."""

    def __init__(self, limit: int | None = LIMIT) -> None:
        self.limit, self.size = limit, 0
        self._items: OrderedDict[Hashable, tuple[Any, dict[int, int]]] = OrderedDict()
        self._holders = Counter[int]()  # results share arrays, and each is counted once
        self._lock = threading.Lock()  # an interrupted run may still be finishing in another thread

    def get(self, key: Hashable, compute: Callable[[], T]) -> T:
        with self._lock:
            if key in self._items:
                self._items.move_to_end(key)
                return self._items[key][0]
        value = compute()
        blocks = {} if self.limit is None else _blocks(value)
        with self._lock:
            if key not in self._items:
                self._items[key] = value, blocks
                self.size += ENTRY + sum(size for block, size in blocks.items() if not self._holders[block])
                self._holders.update(blocks.keys())
            while self.limit is not None and self.size > self.limit and len(self._items) > 1:
                self._drop_oldest()
        return value

    def _drop_oldest(self) -> None:
        blocks = self._items.popitem(last=False)[1][1]
        self._holders -= Counter(blocks.keys())
        self.size -= ENTRY + sum(size for block, size in blocks.items() if block not in self._holders)


def _blocks(value: object) -> dict[int, int]:
    """The size of each array, table and text that a value holds, by its identity."""
    sizes, seen, waiting = {}, set(), [value]
    while waiting:
        if id(x := waiting.pop()) in seen:
            continue
        seen.add(id(x))
        if isinstance(x, np.ndarray) and isinstance(x.base, np.ndarray):
            waiting.append(x.base)
        elif isinstance(x, np.ndarray | pd.DataFrame | pd.Series):
            sizes[id(x)] = int(x.nbytes if isinstance(x, np.ndarray) else np.sum(x.memory_usage()))
        elif isinstance(x, str) and len(x) > 100:
            sizes[id(x)] = sys.getsizeof(x)
        elif isinstance(x, dict | list | tuple):
            waiting += x.values() if isinstance(x, dict) else x
        elif type(x).__module__.startswith("ceacore.") and not isinstance(x, Cache):
            waiting += vars(x).values()
        elif callable(x):
            waiting += [
                getattr(x, "__self__", None),
                *(cell.cell_contents for cell in getattr(x, "__closure__", None) or ()),
            ]
    return sizes
