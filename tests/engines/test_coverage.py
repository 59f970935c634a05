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
import statsmodels.formula.api as smf
from distributed import Client, LocalCluster
from scipy import stats

import ceacore as cea
from ceacore.analysis import listening
from ceacore.methods import Settings, multilevel
from ceacore.topics import coverage
from tests.centre_trials import centre_frame, centre_trial, coin_toss_frame
from tests.support import (
    command,
    command_json,
    public_trial,
    share_error,
    simulated_frame,
    study_of,
    trial_of,
)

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
        study = study_of(simulated_frame(25), wtp=9000, settings=Settings(draws=99))
        study = study.with_plan(roles=replace(study.plan.roles, new=new, standard=standard))
        advice.append(coverage.Coverage(replications=20).measure(study))
    original = replace(advice[0], intervals=np.tile(advice[0].intervals, (25, 1, 1)))
    row = "bootstrap", "normal", "inb"
    mirrored = replace(
        original,
        intervals=-original.intervals[:, :, [0, 2, 1]],
        truths={k: -x for k, x in original.truths.items()},
    )
    assert coverage.recommend(original) == coverage.recommend(mirrored) is not None
    assert advice[1].truths[row] == pytest.approx(-advice[0].truths[row])


@pytest.mark.slow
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
    monkeypatch.setattr("ceacore.engines.coverage.cluster.PATIENCE", 1)
    with socket.socket() as reserved:  # ours, and not listening
        reserved.bind(("127.0.0.1", 0))
        status, _, errors = command(
            capsys, *flags, "--scheduler", f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        )
    assert (status, "Cannot reach a Dask scheduler" in errors) == (2, True)


@pytest.mark.parametrize("sites", [3, 8])
def test_the_truth_of_a_multi_centre_trial_is_within_centre(sites):
    rng = np.random.default_rng(0)
    frame = coin_toss_frame(rng, sites, 60)
    frame["arm"] = 1 * (
        rng.random(len(frame)) < np.where(frame.groupby("centre").cost.transform("mean") > 5000, 0.2, 0.8)
    )
    table = check(centre_trial(frame), replications=60, cost="normal", effect="normal").xs(
        "delta_cost", level=2
    )
    assert list(table["truth"]) == pytest.approx(
        [smf.ols("cost ~ arm + C(centre)", frame).fit().params["arm"]] * 4
    )
    assert table.loc["bootstrap ignoring centres", "coverage"].item() < 0.5
    assert table.loc[["bootstrap", "multilevel"], "coverage"].min() > 0.95 - 4 * share_error(0.95, 60)


@pytest.mark.parametrize("population", ["trial", "model"])
def test_the_multilevel_model_is_checked_as_it_is_set_up(population, monkeypatch):
    seen, fit = [], multilevel.fit_centres
    monkeypatch.setattr(
        multilevel, "fit_centres", lambda *x, **options: seen.append(options) or fit(*x, **options)
    )
    trial = centre_trial(centre_frame(np.random.default_rng(0), 4, 200, spread=3))
    options = {
        "centres": "fixed",
        "residuals": "by-centre",
        "weights": "patients",
        "cost": "lognormal",
        "effect": "normal",
    }
    table = check(trial, population=population, replications=2, methods=["multilevel"], **options)
    assert [options.items() <= each.items() for each in seen] == [True, True]
    if population == "model":
        known = cea.fit_centres(trial, **options | {"residuals": "by-arm"}).compare().point[0]
        assert table["truth"].xs("delta_cost", level=2).item() == pytest.approx(known, rel=0.01)


def test_models_are_not_held_to_common_slopes():
    frame, profile = simulated_frame(), {"age": 80}
    trial = trial_of(frame, covariates=["age"])
    truths = check(trial, slopes="common", profile=profile, replications=1)["truth"].xs("inb", level=2)
    for method, slopes in (("bootstrap", "common"), ("delta", "by-arm")):
        assert truths[method, "normal"] == pytest.approx(
            cea.bootstrap(trial, slopes=slopes, profile=profile).inb(20_000).value
        )


@pytest.mark.parametrize(
    ("intervals", "best", "holds"),
    [
        (
            {"percentile": (0.80, 1), "normal": (0.95, 3), "bca": (0.96, 2), "symmetric-t": (0.99, 4)},
            "bca",
            True,
        ),
        (
            {"percentile": (0.80, 1), "normal": (0.90, 3), "bca": (0.70, 2), "symmetric-t": (0.85, 4)},
            "normal",
            False,
        ),
    ],
)
def test_the_narrowest_interval_that_covers_is_recommended_or_else_the_closest(intervals, best, holds):
    real = coverage.Coverage(replications=1).measure(
        study_of(simulated_frame(25), settings=Settings(draws=99))
    )
    made = np.full((1000, len(real.experiment.rows), 3), np.nan)
    for place, row in enumerate(real.experiment.rows):
        if row[0] == "bootstrap":
            covered, width = intervals[row[1]]
            made[:, place] = real.truths[row] + width * (
                np.array([0, -1, 1]) + 5 * (np.arange(1000) >= 1000 * covered)[:, None]
            )
    advice = coverage.recommend(replace(real, intervals=made))
    assert (advice.interval, advice.holds, advice.coverage) == (
        best,
        holds,
        pytest.approx(intervals[best][0]),
    )
