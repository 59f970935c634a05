"""The coverage check against theory, and on any number of workers."""

import os
import socket
import sys
import threading
from dataclasses import replace
from types import ModuleType

import numpy as np
import pandas as pd
import psutil
import pytest
from distributed import Client, LocalCluster
from scipy import stats

import ceacore as cea
from ceacore.analysis import coverage, listening
from ceacore.analysis.plan import Plan
from ceacore.analysis.study import Study
from ceacore.data.export import to_csv
from ceacore.engines.coverage import workers
from tests.centre_trials import centre_frame, centre_trial
from tests.support import command, command_json, public_trial, share_error, simulated_frame, trial_of

TRIAL = trial_of(simulated_frame())


def check(trial=TRIAL, **options):
    table = cea.check_coverage(trial, **({"wtp": 20_000, "draws": 199, "jobs": 1} | options))
    return table.set_index(["method", "interval", "quantity"]).sort_index()


def test_coverage_and_power_of_the_normal_interval_match_theory():
    row = check(
        population="model",
        cost="normal",
        effect="normal",
        methods=["delta"],
        patients=150,
        replications=800,
        draws=10,
    ).loc["delta", "normal", "inb"]
    inb = cea.bootstrap(TRIAL).inb(20_000)
    se = inb.se * np.sqrt(60 / 150)
    power = stats.norm.cdf(abs(inb.value) / se - 1.96)
    assert row["truth"] == pytest.approx(inb.value)
    assert row["power"] == pytest.approx(power, abs=4 * share_error(power, 800))
    assert [row["too_high"], row["too_low"]] == pytest.approx([0.025] * 2, abs=4 * share_error(0.025, 800))
    assert row["width"] == pytest.approx(2 * 1.96 * se, rel=4 * 1.25 / np.sqrt(600 * 800) + 1 / 300)
    assert row["mc_error"] == pytest.approx(share_error(row["coverage"], 800))


def test_intervals_differ_on_skewed_costs_as_an_independent_study_found():
    table = check(public_trial("fluoxpin"), methods=["bootstrap"], replications=1000, draws=999).xs(
        "delta_cost", level=2
    )
    for interval, known in {"normal": 0.851, "percentile": 0.868, "bca": 0.927, "symmetric-t": 0.954}.items():
        assert table.loc[("bootstrap", interval), "coverage"] == pytest.approx(
            known, abs=4 * share_error(known, 600)
        )


@pytest.mark.parametrize("population", ["trial", "model"])
@pytest.mark.parametrize("options", [{}, {"slopes": "common"}, {"profile": {"age": 70}}])
def test_the_truth_is_what_a_huge_trial_finds(population, options):
    frame = simulated_frame()
    trial = trial_of(
        frame.assign(age=frame.age + 4 * (frame.arm == "new")), covariates=["age"], lower_is_better=["qaly"]
    )
    table = check(
        trial,
        population=population,
        patients=(6000, 3000),
        replications=8,
        level=0.9999,
        cost="normal",
        **options,
    )
    assert (table.xs("normal", level=1).xs("inb", level=1).loc["bootstrap", "coverage"]) == 1


@pytest.mark.parametrize("population", ["trial", "model"])
def test_centres_are_drawn_whole(population):
    trial = centre_trial(centre_frame(np.random.default_rng(1), 20, 400, clustered=True, spread=2.5))
    table = check(trial, population=population, replications=80, cost="lognormal").xs("inb", level=2)[
        "coverage"
    ]
    assert table["bootstrap ignoring centres"].item() < 0.8
    assert table[["bootstrap", "multilevel"]].min() > 0.95 - 3 * share_error(0.95, 80)


def test_failures_are_counted():
    trial = trial_of(simulated_frame().assign(rare=np.arange(120) % 30 == 0), covariates=["rare"])
    failures, chance = (
        check(trial, methods=["bootstrap"], replications=200)["failures"].iloc[0],
        1 - (1 - (58 / 60) ** 60) ** 2,
    )
    assert failures / 200 == pytest.approx(chance, abs=4 * share_error(chance, 200))


def test_the_recommendation_ignores_which_arm_is_favoured():
    advice = []
    for new, standard in (("new", "old"), ("old", "new")):
        study = Study("t", Plan(wtp=9000), to_csv(simulated_frame(25)))
        study.guess()
        study.plan = replace(
            study.plan, wtp=9000, roles=replace(study.plan.roles, new=new, standard=standard)
        )
        advice.append(coverage.measure(study, 20, draws=99))
    original = replace(advice[0], intervals=np.tile(advice[0].intervals, (25, 1, 1)))
    mirrored = replace(
        original,
        intervals=-original.intervals[:, :, [0, 2, 1]],
        truths={k: -x for k, x in original.truths.items()},
    )
    assert coverage.recommend(original) == coverage.recommend(mirrored) is not None
    assert advice[1].truths["inb"] == pytest.approx(-advice[0].truths["inb"])


def test_any_number_of_workers_and_a_killed_one_give_the_same_result(monkeypatch):
    # A dashboard test leaves its page as __main__, which each spawned worker would then run.
    monkeypatch.setitem(sys.modules, "__main__", ModuleType("__main__"))
    options = {"replications": 200, "methods": ["bootstrap", "fiducial"]}
    alone = check(**options)
    pd.testing.assert_frame_equal(check(**options, jobs=2), alone, check_exact=True)
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        Client(cluster) as client,
    ):
        pids, killed = client.run(os.getpid), threading.Event()

        def kill_one(task, share):
            if task == "Measuring coverage" and not killed.is_set():
                killed.set()
                psutil.Process(min(pids.values())).kill()

        with listening(kill_one):
            remote = check(**options, scheduler=cluster.scheduler_address)
    assert killed.is_set()
    pd.testing.assert_frame_equal(remote, alone, check_exact=True)


def test_the_command_line_and_an_unreachable_scheduler(capsys, tmp_path, monkeypatch):
    simulated_frame().to_csv(tmp_path / "t.csv", index=False)
    flags = [
        "coverage",
        tmp_path / "t.csv",
        "--arm",
        "arm",
        "--new",
        "new",
        "--cost",
        "cost",
        "--effect",
        "qaly",
    ]
    flags += ["--wtp", 20_000, "--replications", 20, "--jobs", 1, "--patients", "40,50"]
    assert {row["quantity"] for row in command_json(capsys, *flags)["rows"]} == {"delta_cost", "inb", "cep"}
    assert "40 and 50 patients" in " ".join(command(capsys, *flags)[1].split())
    monkeypatch.setattr(workers, "PATIENCE", 1)
    with socket.socket() as reserved:  # ours, and not listening
        reserved.bind(("127.0.0.1", 0))
        status, _, errors = command(
            capsys, *flags, "--scheduler", f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        )
    assert (status, "Cannot reach a Dask scheduler" in errors) == (2, True)
