"""A visitor's work outlives a reload and a wrong file, and reaches nobody else."""

import gzip
import time

import pytest
from streamlit import config

from ceacore import saving
from ceacore.data.export import to_csv
from pages._ui import keeper, visit
from tests.dashboard import Dashboard
from tests.support import simulated_frame

pytestmark = pytest.mark.slow
FRAME = simulated_frame()
DATA = to_csv(FRAME)
OTHER = to_csv(FRAME.assign(arm=FRAME.arm.map({"new": "Surgery", "old": "Placebo"})))


@pytest.fixture(autouse=True)
def cookies(monkeypatch):
    jar = ["a" * 48]
    monkeypatch.setattr(visit, "browser_secrets", lambda: list(jar))
    monkeypatch.setattr(keeper.KEEPER, "visits", {})
    return jar


def working(content=DATA):
    dashboard = Dashboard().upload(content).set("Baseline covariates", ["age"])
    return dashboard.visit("plane").set("Exact value", 12_345.0).visit("data")


def reloaded(dashboard):
    return Dashboard("plane", **dashboard.app.query_params)


def has_lost_its_data(dashboard):
    return "no longer here" in dashboard.text and "favoured" not in dashboard.text and not dashboard.charts


def test_a_reload_needs_both_the_address_and_the_cookie(cookies):
    first = working().visit("plane")
    assert reloaded(reloaded(first)).text == first.text
    assert Dashboard("plane").set("Data set", "upload").text == first.text
    assert "Rehabilitation" in (linked := Dashboard("plane", data="back-pain")).text
    assert linked.set("Data set", "upload").text == first.text
    cookies[:] = ["b" * 48]
    stranger = reloaded(first)
    assert has_lost_its_data(stranger)
    assert has_lost_its_data(reloaded(stranger.visit("decision")))
    stranger.widget("Look at a simulated example").click()
    assert "trial.csv" not in stranger.run().widget("Data set").options


def test_two_copies_of_a_tab_keep_their_own_settings():
    first = working()
    second = reloaded(first).set("Exact value", 7.0)
    assert (reloaded(first).study.wtp, reloaded(second).study.wtp) == (12_345, 7)


def test_a_typed_summary_is_kept_too():
    typed = Dashboard().set("Data set", "summary").set("Mean cost", 7000.0)
    assert "net benefit of −400" in reloaded(typed).visit("data").text


def test_forgetting_reaches_every_tab():
    first = working()
    second = reloaded(first)
    second.widget("Forget my data").click()
    assert "has been forgotten" in second.run().text
    assert not keeper.KEEPER.visits
    assert not first.app.session_state["session"].contents
    assert has_lost_its_data(reloaded(first))


def test_it_is_kept_for_the_stated_time_and_within_the_stated_total(monkeypatch, cookies):
    first = working()
    (kept,) = keeper.KEEPER.visits.values()
    kept.seen = time.time() - 11.9 * 3600
    keeper.KEEPER.sweep()
    assert (kept.session.contents, kept.session.cache.size) == ([DATA], 0)
    kept.seen = time.time() - 12.1 * 3600
    assert has_lost_its_data(reloaded(first))
    assert not kept.session.contents

    monkeypatch.setenv("CEACORE_KEEP_MB", "1")
    older = Dashboard().upload(DATA + b"\n" * 500_000)
    cookies[:] = ["b" * 48]
    assert "Surgery" in reloaded(Dashboard().upload(OTHER + b"\n" * 500_000)).text
    cookies[:] = ["a" * 48]
    assert has_lost_its_data(reloaded(older))
    assert "cannot keep it" in Dashboard().upload(DATA + b"\n" * 10**6).text


@pytest.mark.parametrize("wrong", [b"%PDF-1.7", b"", bytes(range(256)) * 9, b"PK\x03\x04 cut short"])
def test_a_file_that_cannot_be_read_changes_nothing(wrong):
    dashboard = working()
    before = dashboard.study
    assert "nothing was changed" in dashboard.upload(wrong).errors[0]
    assert dashboard.study is before
    dashboard.widget("Dismiss").click()
    assert dashboard.run().errors == []


def test_the_user_can_say_how_to_read_it():
    dashboard = Dashboard().upload(to_csv(FRAME.assign(note="é" * 9)).rstrip() + b"\xe9\n")
    assert "not valid utf-8" in dashboard.errors[0]
    dashboard.set("Encoding", "cp1252").widget("Try again").click()
    assert (dashboard.run().errors, dashboard.study.plan.reading.encoding) == ([], "cp1252")


def test_a_corrected_copy_keeps_the_settings_and_another_trial_does_not():
    dashboard = working().set("Codes that mean missing", "-99")
    plan = dashboard.study.plan
    dashboard.upload(to_csv(FRAME.assign(extra=1, cost=FRAME.cost.mask(FRAME.index == 0, -99))), "final.csv")
    assert (dashboard.study.plan, dashboard.study.analysis.excluded) == (plan, 1)
    assert "keeps that file's settings" in dashboard.text
    assert dashboard.upload(OTHER, "other.csv").study.plan.roles.covariates == ()
    assert dashboard.set("Data set", "earlier").study.plan == plan


def test_a_waiting_analysis_leaves_an_unrelated_file_alone_and_can_be_cancelled():
    saved = saving.dump(working().study)
    keeper.KEEPER.visits.clear()
    dashboard = Dashboard().upload(saved, "a.toml").upload(OTHER, "other.csv")
    assert (dashboard.study.plan.wtp, dashboard.errors) == (None, [])
    assert "needs its data" in dashboard.text
    assert dashboard.upload(DATA, "renamed.csv").study.wtp == 12_345
    dashboard = Dashboard().upload(OTHER, "other.csv").upload(saved, "a.toml")
    dashboard.widget("Cancel opening").click()
    assert "needs its data" not in dashboard.run().text


def test_a_hosts_limits(monkeypatch):
    monkeypatch.setenv("CEACORE_MAX_DRAWS", "500")
    dashboard = Dashboard("plane")
    assert "500 draws" in dashboard.text
    assert "from 10 to 500" in dashboard.set("Draws", 600).errors[0]
    usual = config.get_option("server.maxUploadSize")
    config.set_option("server.maxUploadSize", 1)
    try:
        assert "unpacks to more than 1 MB" in Dashboard().upload(gzip.compress(DATA * 900)).errors[0]
    finally:
        config.set_option("server.maxUploadSize", usual)


def test_wrong_files_that_can_be_read_lose_nothing_and_another_trial_takes_no_settings():
    dashboard = working()
    plan = dashboard.study.plan
    for name in ("contacts.csv", "more.csv"):
        dashboard.upload(b"name,phone\nA,1\nB,2\nC,3", name)
    assert dashboard.upload(DATA).study.plan == plan
    saved, unrelated = saving.dump(dashboard.study), to_csv(simulated_frame(40, seed=5))
    assert dashboard.upload(unrelated, "asthma.csv").study.plan.wtp is None
    assert dashboard.upload(saved, "a.toml").study.plan.wtp is None
    dashboard.widget("Use this file").click()
    assert (dashboard.run().study.plan.wtp, dashboard.study.title()) == (12_345, "asthma.csv")
