"""A Dask cluster that cannot do the work says so. Everything here runs on loopback."""

import os
import subprocess
import sys
from contextlib import ExitStack

import pytest
from distributed import Client, LocalCluster

import ceacore as cea
from ceacore.engines.coverage import cluster
from ceacore.numerics.progress import listening
from tests.support import ROOT, simulated_frame, trial_of

pytestmark = pytest.mark.slow
QUIET = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]


@pytest.fixture
def start(tmp_path):
    """Starts a Dask process, with this text as its ceacore or else the real one."""
    with ExitStack() as stack:

        def started(role, *arguments, ceacore=None):
            if ceacore:
                (tmp_path / "ceacore.py").write_text(ceacore)
            process = subprocess.Popen(
                [sys.executable, "-m", f"distributed.cli.dask_{role}", *arguments, *QUIET],
                cwd=tmp_path,
                env=os.environ | {"PYTHONPATH": str(ROOT)},
                stderr=subprocess.DEVNULL,
            )
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        yield started


@pytest.fixture
def address():
    options = {"dashboard_address": "127.0.0.1:0"}
    with LocalCluster(
        n_workers=0, host="127.0.0.1", dashboard_address=None, scheduler_kwargs=options
    ) as local:
        yield local.scheduler_address


def add_worker(start, address, **options):
    worker = start("worker", address, "--no-nanny", "--nthreads", "1", **options)
    with Client(address) as client:
        client.wait_for_workers(1, timeout=120)
    return worker


def check(address):
    return cea.check_coverage(trial_of(simulated_frame()), wtp=1, replications=400, scheduler=address)


@pytest.mark.parametrize(
    ("ceacore", "message"),
    [("raise ImportError", "does not have ceacore"), ("__version__ = '0.0.9'", "has ceacore 0.0.9")],
)
def test_a_worker_without_this_ceacore(start, address, ceacore, message):
    add_worker(start, address, ceacore=ceacore)
    with pytest.raises(cea.InputError, match=f"worker at .* {message}"):
        check(address)


def test_a_scheduler_with_another_version(start, tmp_path):
    start("scheduler", "--port", "0", "--scheduler-file", "at.json", ceacore="__version__ = '0.0.9'")
    with Client(scheduler_file=str(tmp_path / "at.json"), timeout=120) as client:
        address = client.scheduler.address
    add_worker(start, address)
    with pytest.raises(cea.InputError, match=r"scheduler has ceacore 0\.0\.9"):
        check(address)


def test_the_loss_of_the_last_worker(start, address, monkeypatch):
    worker = add_worker(start, address)
    monkeypatch.setattr(cluster, "PATIENCE", 3)
    with (
        listening(lambda task, share: task == "Measuring coverage" and worker.kill()),
        pytest.raises(cea.InputError, match="lost its last worker"),
    ):
        check(address)
