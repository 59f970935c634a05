"""Every page, under Streamlit's AppTest."""

import re

import numpy as np
import pandas as pd
import pytest

from ceacore.data.examples import EXAMPLES
from ceacore.data.export import to_csv
from ceacore.data.simulated import template
from ceacore.reports.live import slider_data
from tests.dashboard import PAGES, Dashboard
from tests.support import public_file, simulated_frame

CORE = ["data", "profiles", "plane", "curves", "thresholds"]
# The other examples visit every page.
EXAMPLE_PAGES = {
    "depression": ["data", "missing", "plane"],
    "malnutrition": ["data", "tolerance", "dominance"],
    "irritable-bowel": ["data", "effects"],
    "raw-trial": ["data", "missing", "plane"],
    "knee-pain": [*CORE, "decision", "tables", "scenarios", "missing", "tolerance"],
    "lifetime": [*CORE, "ratios"],
    "hip-score": ["data", "profiles", "plane", "curves", "mapping", "decision"],
}


def visit_all(dashboard, pages):
    """Each page, and each view on it, must give a result."""
    for page in pages:
        dashboard.visit(page)
        assert dashboard.app.title[0].value == PAGES[page]
        assert "#### " in dashboard.text or page == "decision" or dashboard.app.info
        for view in [None, *(dashboard.widget("View").options if dashboard.app.segmented_control else [])]:
            if view:
                dashboard.choose("View", view)
            assert dashboard.errors == [], (page, view)
            assert not re.search(r"\bnan\b", dashboard.text, re.IGNORECASE)


@pytest.mark.parametrize("name", EXAMPLES)
def test_examples(name):
    dashboard = Dashboard(data=name, draws="1000")
    assert "simulated" in dashboard.study.title()
    visit_all(dashboard, EXAMPLE_PAGES.get(name, PAGES))


@pytest.mark.parametrize("method", ["parametric-bootstrap", "delta"])
def test_a_profile_under_each_method(method):
    dashboard = Dashboard(method=method, profile="Age 70, severe pain", draws="1000", wtp="0")
    visit_all(dashboard, PAGES)
    assert "for the profile “Age 70, severe pain”" in dashboard.visit("plane").text


@pytest.mark.parametrize("name", ["menss", "dulxparx", "fluoxpin"])
def test_public_trials_that_no_model_fits(name):
    dashboard = Dashboard().upload(public_file(name).read_bytes())
    dashboard.answer(*(["duloxetine is new", "idb", "Higher"] if name == "dulxparx" else []))
    visit_all(dashboard, CORE)
    assert "Profiles need baseline covariates" in dashboard.visit("profiles").text
    assert "No model describes single patients" in dashboard.visit("curves").text
    assert "all pairs of patients" in dashboard.visit("thresholds").text


def test_profiles_by_bootstrap_where_no_model_fits():
    dashboard = (
        Dashboard().upload(public_file("menss").read_bytes()).set("Baseline covariates", ["u0", "age"])
    )
    assert "net benefit of 1,018" in dashboard.text
    visit_all(dashboard.choose("Profile", "Typical patient"), CORE)


def test_a_typed_summary():
    dashboard = Dashboard().set("Data set", "summary").set("Mean cost", 7000.0)
    assert "net benefit of −400" in dashboard.text  # 20,000 * 0.06 - 1,600
    dashboard.set("SD of cost", 0.0)
    assert "must be above zero" in dashboard.errors[0]
    assert dashboard.widget("Mean cost").value == 7000
    visit_all(dashboard.set("SD of cost", 3000.0), CORE)


def test_the_template_can_be_uploaded():
    dashboard = Dashboard().upload(to_csv(template()))
    assert "Rehabilitation is" in dashboard.text
    assert "compared with Usual care" in dashboard.text


def test_wtp_level_profile_and_page_draw_no_new_samples(monkeypatch):
    dashboard = Dashboard()
    for page in CORE:
        dashboard.visit(page)
    before = dashboard.visit("plane").text

    def forbidden(*arguments):
        raise AssertionError("a random generator was made")

    monkeypatch.setattr(np.random, "default_rng", forbidden)
    dashboard.set("Exact value", 45_000.0).choose("Confidence level", "90%").choose("Interval", "BCa")
    assert dashboard.text != before
    for page in CORE:
        dashboard.change({"wtp": 1000.0 + len(page)}).visit(page).choose("Profile", "Age 40, severe pain")
    with pytest.raises(AssertionError):
        dashboard.set("Seed", 2)  # proof that the guard would have fired


def test_an_error_keeps_the_settings_and_a_corrected_file_resumes():
    frame = simulated_frame()
    dashboard = (
        Dashboard().upload(to_csv(frame)).set("Baseline covariates", ["age"]).change({"wtp": 12_345.0})
    )
    dashboard.choose("Method", "Model: fiducial draws").choose("Cost family", "Lognormal")
    plan = dashboard.study.plan
    dashboard.visit("data").upload(to_csv(frame.assign(cost=frame.cost.mask(frame.index == 3, 0))))
    for page in CORE:
        assert "data row 4" in dashboard.visit(page).errors[0]
    dashboard.visit("data").upload(to_csv(frame))
    assert (dashboard.errors, dashboard.study.plan) == ([], plan)
    assert dashboard.set("Data set", "schizophrenia").set("Data set", "upload").study.plan == plan


def test_three_arms_and_swapping_them():
    frame = simulated_frame()
    frame.loc[:19, "arm"] = "other"
    dashboard = Dashboard().upload(to_csv(frame)).set("Standard arm", "other")
    assert dashboard.study.has_many_arms
    dashboard.set("Arms to compare", ["new"])
    assert "compared with other" in dashboard.text
    assert '60 in "old"' in dashboard.text
    assert "compared with new" in dashboard.choose("New arm", "other").text


def test_an_edited_profile_reaches_the_sidebar_and_the_address():
    dashboard = Dashboard("profiles")
    key = dashboard.app.data_editor[0].key
    dashboard.app.session_state[key] = {
        "edited_rows": {0: {"0": "Very old", "1": 104}},
        "added_rows": [],
        "deleted_rows": [3],
    }
    dashboard.run()
    assert dashboard.widget("Profile").options[1:] == [
        "Very old",
        "Age 70, severe pain",
        "Age 40, moderate pain",
    ]
    assert 'Very old: The profile\'s "age" of 104 is outside' in dashboard.text
    assert Dashboard("plane", **dashboard.app.query_params).study.profiles == dashboard.study.profiles


def test_a_bad_address_is_named_and_the_rest_is_kept():
    dashboard = Dashboard("plane", wtp="30000", level="7", method="magic", roles="{", draws="1e12")
    assert "level, method, roles and draws could not be used" in dashboard.text
    assert dashboard.widget("Exact value").value == 30_000
    dashboard = Dashboard("plane", profile="Nobody")
    assert "profile could not be used" in dashboard.text
    assert "profile" not in dashboard.app.query_params


def test_the_address_says_only_that_there_is_an_upload():
    dashboard = Dashboard(wtp="5").upload(to_csv(simulated_frame())).set("Baseline covariates", ["age"])
    assert set(dashboard.app.query_params) == {"data", "visit"}
    assert re.fullmatch("upload [0-9a-f]+", "{data} {visit}".format(**dashboard.app.query_params))


@pytest.mark.parametrize("solve_for", ["Cost", "Effect"])
def test_thresholds_as_ratios_and_out_of_reach(solve_for):
    dashboard = Dashboard("thresholds", data="schizophrenia", profile="Patient 2", draws="1000")
    dashboard.choose("Solve for", solve_for).choose("Cost margin as", "Ratio").choose(
        "Effect margin as", "Ratio"
    )
    visit_all(dashboard, ["thresholds"])
    if solve_for == "Cost":
        assert "3.00×" in dashboard.set("Target CEP", 0.5).text  # Table 2.12 of Arsham (2019)
    assert "out of reach" in dashboard.set("Target CEP", 0.9).text
    assert dashboard.charts


def test_a_long_file_is_recognised_and_offers_baseline_utility():
    dashboard = Dashboard().upload(public_file("pbs_long").read_bytes())
    assert "net benefit of −250 " in dashboard.text
    assert "repeats" not in dashboard.text
    dashboard.widget("Adjust for baseline utility").click()
    assert dashboard.run().study.plan.roles.covariates == ("utility_0",)
    assert "was not used" in dashboard.set("Utility times", "0, 6").text
    before = dashboard.study.analysis.compare().point[1]
    dashboard.set("Utility times", "0, 12, 24").set("QALY discount", 3.5)
    assert before < dashboard.study.analysis.compare().point[1] < 2 * before
    dashboard.set("The file holds", "totals")
    assert dashboard.study.plan.steps == ()
    assert dashboard.set("The file holds", "long").study.plan.roles.visits.discount_effect == 0.035


def test_an_arm_that_changes_between_visits_names_the_patient():
    content = public_file("pbs_long").read_bytes().replace(b"\n2,control,6,", b"\n2,PBS,6,")
    assert 'visits of patient "2"' in Dashboard().upload(content).errors[0]


def test_overrides_settle_what_the_file_leaves_open():
    rows = [f"{'new' if n % 2 else 'old'};{n + 1},{n:03};{999 if n == 5 else n % 7}" for n in range(50)]
    dashboard = Dashboard().upload("\n".join(["arm;cost;effect", *rows]).encode())
    assert "decimal mark" in dashboard.answer("No, it is a real value").errors[0]
    dashboard.choose("Decimal mark", "Point: 1,234.5")
    assert "999 in data row 6" in dashboard.text
    dashboard.set("Codes that mean missing", "effect=999")
    assert dashboard.study.analysis.sizes == (24, 25)
    assert dashboard.study.frame["cost"][1] == 2001


def test_a_sheet_can_be_chosen(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for name, size in (("Pilot", 20), ("Main", 50)):
            simulated_frame(size).to_excel(book, sheet_name=name, index=False)
    dashboard = Dashboard().upload((tmp_path / "book.xlsx").read_bytes(), "book.xlsx")
    assert 'The file also holds "Main"' in dashboard.text
    assert dashboard.choose("Sheet", "Main").study.analysis.sizes == (50, 50)


def test_a_profiles_probability_and_threshold_are_named_as_its_own():
    dashboard = Dashboard("thresholds", profile="Age 70, severe pain", draws="200")
    assert "break-even point for the profile “Age 70, severe pain”" in dashboard.text
    assert "“Age 70, severe pain”" in slider_data(dashboard.study, False)["current"]["chance"]


def test_a_thousands_comma_is_not_taken_for_two_numbers():
    dashboard = Dashboard("decision", draws="200").set("Further thresholds", "12,500")
    assert (dashboard.study.plan.thresholds, len(dashboard.errors)) == ((), 1)
    assert dashboard.set("Further thresholds", "12, 500").study.plan.thresholds == (12, 500)
    assert dashboard.set("Further thresholds", "20000,30000").study.plan.thresholds == (20_000, 30_000)


def test_a_lesson_goes_when_its_trial_does():
    dashboard = Dashboard("profiles", lesson="average", draws="200")
    assert "lesson" in dashboard.app.query_params
    assert "lesson" not in dashboard.set("Data set", "depression").app.query_params
