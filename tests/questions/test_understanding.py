"""A stranger's file is read right, or a question is asked."""

import io
import shlex

import numpy as np
import pandas as pd
import pytest

import ceacore as cea
from ceacore import saving
from ceacore.analysis.guessing import guessed
from ceacore.analysis.study import Study
from ceacore.data.baseline import baseline_table
from ceacore.data.export import to_csv
from ceacore.data.guess.arms import guess_arms
from ceacore.data.times import time_in
from ceacore.methods import Settings
from ceacore.questions import open_questions
from tests.awkward_trials import written
from tests.dashboard import Dashboard
from tests.support import (
    CASES,
    TRIALS,
    command,
    command_json,
    public_file,
    report_texts,
    simulated_frame,
    study_of,
)

BY_VISIT = pytest.approx([974.92, 0.09365], rel=1e-4)


def opened(path):
    return guessed(Study().with_file("data", path.name, path.read_bytes())).with_plan(
        settings=Settings(draws=10)
    )


def answered(study, *answers):
    for answer in answers:
        ask = open_questions(study)[0]
        if isinstance(answer, list):
            study = ask.typed(study, answer)
        else:
            study = next(change for label, change in ask.choices.items() if label.startswith(answer))(study)
    assert [ask.text for ask in open_questions(study)] == []
    return study


def increments(study):
    return list(study.analysis.compare().point)


@pytest.mark.slow
def test_500_ways_to_write_one_trial(monkeypatch):
    # The careful reader has its own tests, and would take most of the time here.
    monkeypatch.setattr(
        "ceacore.analysis.study.read_content", lambda x, _: cea.Table(pd.read_csv(io.BytesIO(x)))
    )
    asked = 0
    for seed in range(500):
        file = written(seed)
        study = study_of(file.frame, settings=Settings(draws=10))
        if open_questions(study):
            asked += 1
            continue
        assert (study.plan.roles.arm, study.plan.roles.new) == (file.arm, file.new), seed
        assert increments(study) == pytest.approx(file.increments, rel=1e-6), seed
    assert 20 < asked <= 0.15 * 500


@pytest.mark.parametrize(
    ("name", "answers", "inb"),
    [
        ("arm_is_sex.csv", ["A"], -1500),
        ("arm_is_sex.csv", ["C"], 3000),
        ("cost_component.csv", [], -2110),
        ("deaths_dropped.csv", [], 80),
        ("cost_at_time0_long.csv", ["It is treatment"], -4250),
        ("cost_at_time0_long.csv", ["It is history"], 750),
        ("intervention_cost_dropped.csv", [], -2250),
        ("item_code9.csv", ["Yes, it means missing"], pytest.approx(-3000, abs=100)),
        ("dalys.csv", [], 1042),
    ],
)
def test_cases_by_their_net_benefit(name, answers, inb):
    assert round(answered(opened(CASES / name), *answers).analysis.compare().inb(20_000).value) == inb


@pytest.mark.parametrize(
    ("name", "answers"),
    [
        ("redcap_upload.csv", []),
        ("redcap.csv", []),
        ("redcap_repeating.csv", []),
        ("visits_mfu.csv", []),
        ("header_two_rows_merged.xlsx", []),
        ("visits_final.csv", [[12]]),
        ("visits_fu.csv", [[6, 12]]),
        ("visit_dates.csv", ["Yes"]),
        ("visit_actual_days.csv", [[0, 182.625, 365.25]]),
    ],
)
def test_cases_with_visits(name, answers):
    assert increments(answered(opened(CASES / name), *answers)) == BY_VISIT


def test_deaths_as_dates_flags_or_days():
    frame = cea.read_table(CASES / "death_flag_blank.csv").frame
    died = frame.pop("died12mth") == 1
    months = pd.Series([8, 10], index=frame.index[died]).reindex(frame.index)
    days = (months * 30.4375).round()
    start = pd.Timestamp("2023-01-20") + pd.to_timedelta(frame.index, "D")
    dates = {"rand_date": start, "date_of_death": start + pd.to_timedelta(days, "D")}
    for columns in ({"death_month": months}, {"days_to_death": months * 30.4375}):
        assert increments(answered(study_of(frame.assign(**columns)))) == pytest.approx(
            [910.12, 0.09509], rel=1e-4
        )
    for columns in (dates, {name: pd.Series(x).dt.strftime("%d/%m/%Y") for name, x in dates.items()}):
        by_days = increments(study_of(frame.assign(days_to_death=days)))
        assert increments(answered(study_of(frame.assign(**columns)))) == pytest.approx(by_days)
    unnamed = answered(study_of(frame.assign(death=months * 30.4375)), "It is the time of death, in days")
    assert increments(unnamed) == pytest.approx([910.12, 0.09509], rel=1e-4)
    flagged = answered(opened(CASES / "death_flag_blank.csv"), "Put each death halfway")
    assert increments(flagged) == increments(study_of(frame.assign(death_month=np.where(died, 9, np.nan))))


@pytest.mark.parametrize(
    ("name", "text", "unsure"),
    [
        ("vas_as_utility.csv", "a utility is at most 1", "effect"),
        ("separate_sheets_age.xlsx", 'on the sheet "Outcomes"', "effect"),
        ("stacked_imputations_mice.csv", "24 patient ids, once for each imputation", "death"),
        ("cost_at_time0_long.csv", "history", "cost"),
        ("arm_is_sex.csv", "Which is the standard", "new"),
    ],
)
def test_inspect_asks_and_leaves_the_role_empty(name, text, unsure, capsys):
    record = command_json(capsys, "inspect", CASES / name)
    assert (text in record["questions"][0], record["roles"][unsure]) == (True, None)
    assert "Question: " in command(capsys, "inspect", CASES / name)[1]


@pytest.mark.parametrize(
    "name",
    ["dalys.csv", "deaths_dropped.csv", "intervention_cost_dropped.csv", "visits_mfu.csv", "visit_dates.csv"],
)
def test_the_command_that_inspect_prints_gives_the_same_answer(name, capsys):
    words = shlex.split(command(capsys, "inspect", CASES / name)[1].splitlines()[-1])
    record = command_json(capsys, *words[1:], "--draws", 10)
    assert [record["delta_cost"]["value"], record["delta_effect"]["value"]] == increments(
        opened(CASES / name)
    )


@pytest.mark.parametrize("name", [*TRIALS, "pbs_long"])
def test_public_trials_need_no_needless_question(name):
    # Nothing in this one says which drug is new, or what "idb" is.
    answers = ["duloxetine is new", "idb", "Higher"] if name == "dulxparx" else []
    study, known = answered(opened(public_file(name)), *answers), TRIALS[name.removesuffix("_long")]
    assert study.analysis.labels == (known["new"], known["standard"])
    frame = cea.read_table(public_file(name.removesuffix("_long"))).frame[
        ["arm", "cost", known["columns"]["effect"]]
    ]
    means = frame.dropna().groupby("arm").mean()
    assert increments(study) == pytest.approx(list(means.loc[known["new"]] - means.loc[known["standard"]]))


@pytest.mark.parametrize(
    ("labels", "arms"),
    [
        (["0", "1"], ("1", "0")),
        (["1", "2"], (None, None)),
        (["A", "B", "C"], (None, None)),
        (["Treatment A", "Treatment B"], (None, None)),
        (["Active control", "Drug"], ("Drug", "Active control")),
        (["Enhanced usual care", "Usual care"], ("Enhanced usual care", "Usual care")),
        (["Intervention", "Leaflet"], ("Intervention", "Leaflet")),
        (["Advice", "Exercise", "Usual care"], (None, "Usual care")),
    ],
)
def test_which_arm_is_new(labels, arms):
    assert guess_arms(labels) == arms


@pytest.mark.parametrize(
    ("name", "months"),
    [
        ("u_6 month FU1", 6),
        ("Visit 2 (6 months)", 6),
        ("u_month_12_arm_2", 12),
        ("cost_0_6m", 6),
        ("u_Final", None),
    ],
)
def test_times_in_names(name, months):
    assert time_in(name, "months") == months


def test_redcap_arms_with_their_own_events():
    frame = cea.read_table(CASES / "redcap.csv").frame
    is_new = frame.arm.ffill() == "Therapy"
    frame.loc[is_new, "redcap_event_name"] = frame.redcap_event_name.str.replace("arm_1", "arm_2")
    assert increments(answered(study_of(frame))) == BY_VISIT
    assert increments(answered(study_of(frame.drop(columns="arm")), "2 is new")) == BY_VISIT


def test_repeats_under_any_name_but_not_clusters_or_ids_within_arm():
    frame = simulated_frame(20).round(3)
    twice = pd.concat([frame.assign(wer=frame.index + 500)] * 2)
    assert 'Column "wer" repeats 40' in open_questions(study_of(twice))[0].text
    assert not open_questions(study_of(frame.assign(ward=frame.index // 4, id=frame.index % 20)))


def test_flags_are_answers_but_a_doubt_still_warns(capsys):
    def cautions(name, *flags):
        usual = ["--arm", "arm", "--wtp", 1, "--draws", 10]
        return " ".join(command_json(capsys, "run", CASES / name, *usual, *flags)["cautions"])

    dalys = ["dalys.csv", "--new", "Therapy", "--cost", "cost", "--effect", "DALYs"]
    assert "better to have less" in cautions(*dalys)
    assert "better to have less" not in cautions(*dalys, "--lower-is-better", "DALYs")
    part = ["cost_component.csv", "--new", 1, "--effect", "qaly", "--cost"]
    assert '"totalcost"' in cautions(*part, "costdrug")
    assert "totalcost" not in cautions(*part, "costdrug,costhosp")


@pytest.mark.slow
def test_a_summed_cost_and_display_names_reach_every_output(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frame = simulated_frame().assign(tx=lambda x: 1 * (x.pop("arm") == "new"), site=np.arange(120) % 6)
    frame = frame.assign(pain=-frame.pop("qaly").mask(frame.index % 11 == 0), drug=70.0 * frame.tx)
    frame.assign(whole=frame.cost + frame.drug).to_csv("t.csv", index=False)
    flags = "t.csv --arm tx --new 1 --effect pain --lower-is-better pain --covariates age --centre site"
    flags = f"{flags} --missing impute --wtp 9000 --draws 100".split()
    plain = command_json(capsys, "run", *flags, "--cost", "whole", "--profile", "age=70")["inb"]
    assert (
        command(capsys, "report", *flags, "--cost", "cost,drug", "--profile", "age=70", "--out", "a.toml")[0]
        == 0
    )
    names = [
        "a.toml",
        "--arm-names",
        "1=Surgery,0=Physio",
        "--column-names",
        "age=Years of age,pain=Pain score",
    ]
    assert command(capsys, "report", *names, "--out", "b.toml")[0] == 0
    named = command_json(capsys, "run", "b.toml")
    assert (named["arms"]["new"], named["profile"]) == ("Surgery", {"Years of age": 70})
    assert (named["inb"]["value"], named["inb"]["lower"]) == pytest.approx((plain["value"], plain["lower"]))
    for text in report_texts(capsys, tmp_path, "b.toml"):
        for part in (
            'where "1" is Surgery',
            'from the column "tx"',
            'the sum of "cost" and "drug"',
            "unit of Pain score",
        ):
            assert part in text
    command(capsys, "report", "b.toml", "--out", "b.py")
    exec((tmp_path / "b.py").read_text(encoding="utf-8"), script := {})
    assert script["inb"].lower == pytest.approx(plain["lower"])
    assert "two arms" in command(capsys, "run", "a.toml", "--arm-names", "1=Same,0=same")[2]


def test_the_dashboard_shows_no_verdict_until_it_has_its_answers():
    frame = simulated_frame().assign(arm=lambda x: 1 + (x.arm == "new"), device_cost=50.0)
    dashboard = Dashboard().upload(to_csv(frame))
    for page in ("data", "decision", "plane", "tolerance"):
        assert "2 questions" in dashboard.visit(page).text
        assert not dashboard.charts
        assert not dashboard.app.get("bidi_component")
        assert "net benefit of" not in dashboard.text
    for label in ("2 is new", "Leave the cost"):
        dashboard.widget(label).click()
        dashboard.run()
    dashboard.visit("data").set("Name for the arm 2", "Surgery").widget("That is right").click()
    assert "Surgery (60 patients) is compared with 1" in dashboard.run().text
    assert "net benefit of" in dashboard.text
    before = increments(dashboard.study)
    reopened = Dashboard().upload(saving.dump(dashboard.study), "a.toml").upload(to_csv(frame))
    assert "question" not in reopened.text
    assert increments(reopened.set("Add to it", ["age"]).study)[0] != before[0]


def test_no_false_alarms():
    frame = simulated_frame().assign(cost=lambda x: np.where(x.arm == "old", 0, 22.94))
    study = answered(study_of(frame))
    assert not any("sum of its arm" in note for note in study.analysis.trial.notes)
    assert list(baseline_table(study.analysis.trial).iloc[1, 1:]) == ["22.9 (0)", "0 (0)", "–"]


def small_trial(**changes):
    rng, is_new = np.random.default_rng(0), np.arange(60) % 2
    usual = {"arm": is_new, "cost": rng.gamma(4, 500, 60).round(2), "qaly": rng.random(60).round(3)}
    columns = usual | {name: usual.get(x, x) if isinstance(x, str) else x for name, x in changes.items()}
    return pd.DataFrame({name: x for name, x in columns.items() if x is not None})


FLAG, MONEY = np.arange(60) // 2 % 2, np.random.default_rng(1).gamma(2, 100, 60).round(2)
VISITED = {"qaly": None, "u0": "qaly", "u12": np.where(np.arange(60) < 6, np.nan, 0.5)}


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"arm": None, "control_group": "arm"}, "arm"),
        ({"arm": None, "arm (1=usual care)": "arm"}, "new"),
        ({"arm": ["Routine screening", "No screening"] * 30}, "new"),
        ({"arm": None, "drug": ["Apixaban", "Warfarin"] * 30, "smoking_group": FLAG}, "arm"),
        ({"cost": None, "total_hospital_cost": "cost", "intervention_cost": MONEY}, "costs"),
        ({"home_based_care_cost": MONEY}, "costs"),
        ({"stroke_unit_cost": MONEY}, "costs"),
        ({"pre_op_cost": MONEY}, "costs"),
        ({"device_price": MONEY}, "costs"),
        ({"cost": None, "cum_cost_6m": MONEY, "cum_cost_12m": 2 * MONEY}, "running"),
        ({"qaly": None, "QALY_loss": "qaly"}, "direction"),
        ({"qaly": None, "outcome_stroke": FLAG}, "direction"),
        ({"qaly": None, "days_to_recovery": MONEY}, "direction"),
        ({"qaly": None, "response": FLAG + 1}, "direction"),
        ({"qaly": None, "responded_to_survey": FLAG, "phq9_12m": MONEY}, "effect"),
        ({**VISITED, "status": ["Died"] * 6 + ["Completed"] * 54}, "deaths"),
        ({**VISITED, "alive_12m": [0] * 6 + [1] * 54}, "deaths"),
        ({**VISITED, "year_of_death": [2021] * 6 + [None] * 54}, "deaths"),
        ({"qaly": None, "eq5d_v1": "qaly", "eq5d_v3": "qaly", "eq5d_v6": "qaly"}, "times"),
        ({"qaly": None, "eq5d": "qaly", "eq5d_6m": "qaly", "eq5d_12m": "qaly"}, "times"),
    ],
)
def test_doubts_that_a_name_alone_would_hide(changes, key):
    assert [ask.key.partition(":")[0] for ask in open_questions(study_of(small_trial(**changes)))] == [key]


def test_what_needs_no_question():
    assert guess_arms(["Tight control", "Usual care"]) == ("Tight control", "Usual care")
    assert guess_arms(["Standard care", "Standard care & app"])[1] == "Standard care"
    bare = small_trial(cost=None, GP=MONEY, drug_cost="cost").assign(Total=lambda x: x.GP + x.drug_cost)
    assert answered(study_of(bare)).plan.roles.cost == "Total"
    visits = answered(
        study_of(small_trial(**VISITED, qaly_complete=FLAG, **{"u_-1": "qaly"}))
    ).plan.roles.visits
    assert visits.utilities == {"u0": 0, "u12": 12}
