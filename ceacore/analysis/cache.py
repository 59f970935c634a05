"""One cache for all that is slow, bounded by the bytes that it keeps."""

import sys
import threading
from collections import Counter, OrderedDict
from collections.abc import Callable, Hashable
from functools import partial
from typing import Any, ClassVar, TypeVar
from weakref import WeakSet

import numpy as np
import pandas as pd

from ceacore.data.limits import setting

T = TypeVar("T")
VISITOR_MB, SERVER_MB = 600, 1500
ENTRY = 2000  # bytes for the small objects in a key and its value


class Cache:
    """Keeps the most recently used results, within a limit of its own and one for all in this process.

    If it is not `bounded` it keeps all, and spends no time weighing them.
    """

    _all: ClassVar[WeakSet["Cache"]] = WeakSet()
    _lock: ClassVar = threading.RLock()  # visitors run in threads

    def __init__(self, bounded: bool = True) -> None:
        self.bounded, self.size = bounded, 0
        self._items: OrderedDict[Hashable, tuple[Any, list[int]]] = OrderedDict()
        self._holders = Counter[int]()  # results share arrays, and each is counted once
        self._sizes: dict[int, int] = {}

    def __contains__(self, key: Hashable) -> bool:
        return key in self._items

    def get(self, key: Hashable, compute: Callable[[], T]) -> T:
        with self._lock:
            if key in self._items:
                self._items.move_to_end(key)
                return self._items[key][0]
        value = compute()
        blocks = _blocks((key, value), self._sizes) if self.bounded else {}
        with self._lock:
            if key not in self._items:
                self._items[key] = value, list(blocks)
                self.size += ENTRY + sum(size for block, size in blocks.items() if block not in self._sizes)
                self._holders.update(blocks.keys())
                self._sizes.update(
                    {block: size for block, size in blocks.items() if block not in self._sizes}
                )
            if self.bounded:
                self._make_room()
        return value

    def _make_room(self) -> None:
        """The newest result stays whatever its size, since the page that asked for it will ask again."""
        self._all.add(self)
        while self.size > setting("VISITOR_CACHE_MB", VISITOR_MB) * 10**6 and len(self._items) > 1:
            self._drop_oldest()
        while sum(x.size for x in self._all) > setting("SERVER_CACHE_MB", SERVER_MB) * 10**6:
            if not (spare := [x for x in self._all if len(x._items) > (1 if x is self else 0)]):
                break
            max(spare, key=lambda x: x.size)._drop_oldest()

    def _drop_oldest(self) -> None:
        self.size -= ENTRY
        for block in self._items.popitem(last=False)[1][1]:
            self._holders[block] -= 1
            if not self._holders[block]:
                del self._holders[block]
                self.size -= self._sizes.pop(block)

    def clear(self) -> None:
        with self._lock:
            while self._items:
                self._drop_oldest()


def _blocks(value: object, known: dict[int, int]) -> dict[int, int]:
    """The size of each array, table and text that a value holds, by its identity."""
    sizes, seen, waiting = {}, set(), [value]
    while waiting:
        if id(x := waiting.pop()) in seen:
            continue
        seen.add(id(x))
        if isinstance(x, np.ndarray) and isinstance(x.base, np.ndarray):
            waiting.append(x.base)
        elif isinstance(x, np.ndarray):
            sizes[id(x)] = x.nbytes
        elif isinstance(x, pd.DataFrame | pd.Series):
            sizes[id(x)] = known.get(id(x)) or int(np.sum(x.memory_usage(deep=True)))
        elif isinstance(x, str) and len(x) > 100:
            sizes[id(x)] = sys.getsizeof(x)
        elif isinstance(x, dict | list | tuple):
            waiting += x.values() if isinstance(x, dict) else x
        elif type(x).__module__.startswith("ceacore.") and not isinstance(x, Cache):
            waiting += vars(x).values()
        elif isinstance(x, partial):
            waiting += [x.func, x.args, x.keywords]
        elif callable(x):
            waiting += [
                getattr(x, "__self__", None),
                *(cell.cell_contents for cell in getattr(x, "__closure__", None) or ()),
            ]
    return sizes
