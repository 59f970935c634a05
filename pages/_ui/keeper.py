"""Holds visitors' own work in memory between connections, for a limited time and within a limited total."""

import gc
import threading
import time
from collections.abc import Callable, Collection
from dataclasses import dataclass, field

from ceacore.data.limits import setting
from pages._ui.state import Session

KEEP_HOURS, KEEP_MB = 12, 1000
RESULTS_SECONDS = 120  # long enough for a reload; after that they are worked out again
SWEEP_SECONDS = 30
OVERHEAD = 100_000  # bytes for a visit's settings, so that visits without files are bounded too
EXPIRED = "Your data is no longer here."


def hours() -> int:
    return setting("KEEP_HOURS", KEEP_HOURS)


@dataclass(eq=False)
class Visit:
    session: Session
    browser: str  # the secret in its browser's cookie
    is_connected: Callable[[], bool]
    seen: float = field(default_factory=time.time)  # not monotonic, which stops while a laptop sleeps


class Keeper:
    def __init__(self) -> None:
        self.visits: dict[str, Visit] = {}
        self._lock = threading.RLock()
        self._sweeper: threading.Thread | None = None

    def keep(self, name: str, visit: Visit) -> bool:
        """Whether there was room."""
        with self._lock:
            if self._sweeper is None:
                self._sweeper = threading.Thread(target=self._sweep_for_ever, daemon=True)
                self._sweeper.start()
            room = setting("KEEP_MB", KEEP_MB) * 10**6
            self.visits.pop(name, None)
            if not hours() or _size([visit]) > room:
                return False
            self.visits[name] = visit
            while _size(self.visits.values()) > room:
                self._drop(
                    min(self.visits, key=lambda x: (self.visits[x].is_connected(), self.visits[x].seen))
                )
            return name in self.visits

    def of_browser(self, secrets: Collection[str]) -> dict[str, Visit]:
        with self._lock:
            self.sweep()
            return {name: visit for name, visit in self.visits.items() if visit.browser in secrets}

    def forget(self, secrets: Collection[str], reason: str) -> None:
        with self._lock:
            for name in self.of_browser(secrets):
                self.visits.pop(name).session.forget(reason)

    def sweep(self) -> None:
        with self._lock:
            for name, visit in list(self.visits.items()):
                if visit.is_connected():
                    visit.seen = time.time()
                elif (idle := time.time() - visit.seen) > 3600 * hours():
                    self._drop(name)
                elif idle > RESULTS_SECONDS and visit.session.cache.size:
                    visit.session.drop_results()

    def _drop(self, name: str) -> None:
        """An open page carries on, and only loses its way back after a reload."""
        if not (visit := self.visits.pop(name)).is_connected():
            visit.session.forget(EXPIRED)

    def _sweep_for_ever(self) -> None:
        while True:
            time.sleep(SWEEP_SECONDS)
            self.sweep()
            gc.collect()  # results refer to their cache, so only the collector frees a departed visitor's


def _size(visits: Collection[Visit]) -> int:
    """A file that several visits share counts once."""
    files = {id(content): len(content) for visit in visits for content in visit.session.contents}
    return sum(files.values()) + OVERHEAD * len(visits)


KEEPER = Keeper()
