"""Run replications on a Dask cluster, and notice when it cannot give this machine's numbers."""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from importlib import import_module
from typing import Any

from ceacore.errors import InputError
from ceacore.formatting import quote
from ceacore.numerics import FloatArray

PATIENCE = 10  # seconds to wait for a scheduler, and for a worker whenever there is none
PACKAGES = ["ceacore", "numpy", "scipy", "pandas"]  # on which the results depend
Work = Callable[[range], FloatArray]


def on_cluster(work: Work, batches: list[range], address: str) -> Iterator[FloatArray]:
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
            yield from _results(client, work, batches, address)
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"The cluster failed ({type(error).__name__}: {str(error)[:200]}). Check that it is still running."
            ) from None


def _results(client: Any, work: Work, batches: list[range], address: str) -> Iterator[FloatArray]:
    checked: set[str] = set()
    _watch(client, checked, address)  # before any patient's values are sent
    # Each task carries its own input, so the scheduler can run it again if a worker dies.
    for future in client.map(_signed, [work] * len(batches), batches, pure=False):
        while not future.done():
            time.sleep(0.2)
            _watch(client, checked, address)
        versions, found = future.result(PATIENCE)
        _require_same("A Dask worker", versions)  # it may have come and gone between two looks
        yield found


def _watch(client: Any, checked: set[str], address: str) -> None:
    """Wait a while for a live worker, and check any that is new."""
    deadline = time.monotonic() + PATIENCE
    while not (workers := _asked(client, client.nthreads)):
        if time.monotonic() > deadline:
            fault = "has lost its last worker" if checked else "has no workers"
            raise InputError(f"The Dask scheduler at {quote(address)} {fault}. Start one, and try again.")
        time.sleep(0.2)
    if workers.keys() - checked:
        _require_same("The Dask scheduler", _asked(client, client.run_on_scheduler, _version_probe()))
        for name, versions in _asked(client, client.run, _version_probe(), on_error="ignore").items():
            _require_same(f"The Dask worker at {name}", versions)
        checked.update(workers)


def _asked(client: Any, question: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    """Dask's own calls would wait for ever on a scheduler that has gone silent."""

    async def ask() -> Any:
        return await question(*arguments, **options)

    return client.sync(ask, callback_timeout=3 * PATIENCE)


def _version_probe() -> Callable[[], dict[str, str]]:
    """A local function is sent whole, so it runs even where ceacore is missing."""

    def versions() -> dict[str, str]:
        found = {}
        for name in PACKAGES:
            with suppress(ImportError, AttributeError):
                found[name] = import_module(name).__version__
        return found

    return versions


def _signed(work: Work, batch: range) -> tuple[dict[str, str], FloatArray]:
    return _version_probe()(), work(batch)


def _require_same(who: str, theirs: dict[str, str]) -> None:
    for name, version in _version_probe()().items():
        if theirs.get(name) != version:
            has = f"has {name} {theirs[name]}" if theirs.get(name) else f"does not have {name}"
            raise InputError(
                f"{who} {has}. Install {name} {version} there, as here, so that the results agree."
            )
