"""What is kept is counted, and working in blocks changes no number."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

import ceacore as cea
from ceacore.analysis.cache import Cache
from ceacore.methods import Settings
from ceacore.numerics import resampling
from ceacore.numerics.pair_counts import Recounter, count_at_most
from tests.centre_trials import centre_frame, centre_trial
from tests.support import command_json, simulated_frame, study_of, trial_of


def megabytes(count):
    return np.zeros(count * 125_000)


def test_a_visitors_cache_and_the_servers_are_bounded(monkeypatch):
    monkeypatch.setenv("CEACORE_VISITOR_CACHE_MB", "10")
    monkeypatch.setenv("CEACORE_SERVER_CACHE_MB", "14")
    monkeypatch.setattr(Cache, "_all", type(Cache._all)())
    first, second, shared = Cache(), Cache(), megabytes(4)
    for key in range(5):
        first.get(key, lambda: (shared[1:], megabytes(1)))
    assert first.size == pytest.approx(9e6, rel=0.01)
    first.get(0, None)
    first.get("large", lambda: megabytes(3))
    assert list(first._items) == [4, 0, "large"]
    second.get("own", lambda: megabytes(8))
    assert (list(first._items), list(second._items)) == (["large"], ["own"])


@pytest.mark.parametrize("settings", [{}, {"missing": "impute"}, {"method": "fiducial"}], ids=str)
def test_the_cache_counts_what_a_study_really_keeps(settings):
    frame = simulated_frame(300).assign(
        ward=np.arange(600) % 24, qaly=lambda x: x.qaly.mask(x.index % 9 == 0)
    )
    study_of(frame[::5], settings=Settings(draws=10, **settings)).analysis.compare()  # imports
    study = study_of(frame, settings=Settings(draws=6000, **settings))
    study = study.with_plan(roles=replace(study.plan.roles, covariates=("ward",), categories=("ward",)))
    tracemalloc.start()
    study.analysis.compare()
    kept = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert kept - 1e6 < study.cache.size < kept + 1e6
    # Each draw keeps two outcomes' coefficients for two arms, and the mean row. Cross-products would be 54 rows.
    assert settings or kept < 6000 * 24 * 8 * 6


def with_gaps(frame):
    return frame.assign(qaly=frame.qaly.mask(frame.index % 9 == 0))


def centres(count, **options):
    return centre_trial(with_gaps(centre_frame(np.random.default_rng(0), count, 300, **options)))


@pytest.mark.parametrize("memory", [resampling.MEMORY_CELLS, 500])
@pytest.mark.parametrize("options", [{}, {"slopes": "common"}, {"missing": "impute"}], ids=str)
@pytest.mark.parametrize(
    "trial",
    [
        trial_of(with_gaps(simulated_frame()), covariates=["age"]),
        centres(3),
        centres(12),
        centres(12, clustered=True),
    ],
    ids=["adjusted", "few sites", "sites", "clusters"],
)
def test_blocks_of_any_size_give_the_same_intervals(trial, options, memory, monkeypatch):
    def limits():
        means = cea.bootstrap(trial, draws=60, **options)
        return [means.inb(20_000, interval=name).lower for name in means.intervals]

    monkeypatch.setattr(resampling, "MEMORY_CELLS", memory)
    whole = limits()
    monkeypatch.setattr(resampling, "BLOCK_CELLS", 120)
    assert limits() == pytest.approx(whole, rel=1e-9)


@pytest.mark.parametrize("columns", [1, 2, 3, 5])
def test_pairs_are_counted_as_by_brute_force(columns, monkeypatch):
    monkeypatch.setattr("ceacore.numerics.pair_counts.BLOCK", 16)
    points, limits = (np.random.default_rng(size).integers(0, 9, (size, columns)) * 1.0 for size in (150, 90))
    assert list(count_at_most(points, limits)) == list((points <= limits[:, None]).all(axis=2).sum(axis=1))
    counter = Recounter(points[:, :2], limits[:, :2])
    for shift in (0, 0.5, 0.6, -3, 20, 0):
        moved = 1.1 * limits[:, :2] + shift
        assert list(counter.counts(points[:, :2], moved)) == list(
            (points[:, :2] <= moved[:, None]).all(2).sum(1)
        )


def test_the_slow_refits_can_be_skipped(capsys, tmp_path):
    cea.example("lifetime").to_csv(tmp_path / "t.csv")
    flags = ["--arm", "arm", "--new", "New care", "--cost", "cost", "--effect", "life_years", "--wtp", 9]
    sets = command_json(capsys, "ratios", tmp_path / "t.csv", *flags, "--no-refits")["cost_per_effect"]
    assert (bool(sets["model-fieller"]), sets["bootstrap-model-fieller"]) == (True, {})
