"""From a trial's raw files to its answer, against values worked out in R."""

import io
import re
import runpy
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import ceacore as cea
from ceacore import saving
from ceacore.analysis.preparing import prepared_table, with_prices, with_scoring
from ceacore.data.export import to_csv
from ceacore.questions import open_questions
from ceacore.reports.template import blank_workbook
from ceacore.steps.price import Prices
from tests.dashboard import Dashboard
from tests.support import REFERENCE, command, command_json, reference, report_texts, study_of

SCENARIOS = reference("raw")["scenarios"]
FILES = "raw_visits.csv --join raw_baseline.csv --long patient_id,month --unit-costs raw_unit_costs.csv"
BASE = [
    *f"{FILES} --price-index raw_price_index.csv --price-year 2025 --intervention shared=12000".split(),
    *["--arm", "arm", "--new", "Rehabilitation", "--wtp", 25_000, "--draws", 20],
    *["--discount-cost", 0.035, "--discount-effect", 0.035],
    *["--value-set", "5L UK 2026", "--perspectives", "Health and social care"],
]
CHANGES = {
    "base": [],
    "blank_is_zero": ["--blank", "zero"],
    "societal": ["--perspectives", "Health and social care,Societal"],
    "undiscounted": ["--discount-cost", 0, "--discount-effect", 0],
    "horizon_12_months": [
        *["--utility-visits", "utility_0,utility_3,utility_6,utility_12"],
        *["--cost-visits", "cost_3,cost_6,cost_12"],
    ],
    "intervention_cost_times_1.5": ["--intervention", "shared=6000,uses=sessions,per-use=32"],
    "england_2018": ["--value-set", "5L England 2018"],
    "crosswalk_uk": ["--value-set", "3L UK", "--instrument", "5L"],
}


@pytest.fixture(autouse=True)
def _beside_the_files(tmp_path, monkeypatch):
    for path in REFERENCE.glob("raw_*.csv"):
        shutil.copy(path, tmp_path)
    monkeypatch.chdir(tmp_path)


def raw(name):
    return pd.read_csv(f"raw_{name}.csv")


def increments(record):
    return record["delta_cost"]["value"], record["delta_effect"]["value"]


def expected(scenario, kind="unadjusted"):
    return pytest.approx(
        (SCENARIOS[scenario][kind]["delta_cost"], SCENARIOS[scenario][kind]["delta_qaly"]), rel=1e-8
    )


@pytest.mark.parametrize("name", CHANGES)
@pytest.mark.slow
def test_scenarios(name, capsys):
    flags = [*(BASE[:-2] if name == "societal" else BASE), *CHANGES[name]]
    record = command_json(capsys, "run", *flags)
    assert increments(record) == expected(name)
    assert record["patients"]["new"] == SCENARIOS[name]["cost"]["new"]["n"]
    adjusted = ["--covariates", "utility_0,age", "--slopes", "common"]
    assert increments(command_json(capsys, "run", *flags, *adjusted)) == expected(name, "adjusted")


def test_each_patients_cost_and_qalys(capsys):
    assert command(capsys, "prepare", *BASE, "--out", "p.csv")[::2] == (0, "")
    ours = pd.read_csv("p.csv").set_index("patient_id")[["utility_0", "total cost", "QALYs"]]
    known = raw("expected_patients").set_index("patient_id")
    np.testing.assert_allclose(ours.loc[known.index], known, rtol=1e-10)


def test_a_code_that_the_reader_blanked_is_still_not_zero(capsys):
    record = command_json(capsys, "run", *BASE, "--blank", "zero", "--missing-codes", -99)
    assert increments(record) == expected("blank_is_zero")


@pytest.mark.slow
def test_saved_with_imputation_centres_and_a_filter_it_repeats_everywhere(capsys, tmp_path):
    flags = [
        *BASE,
        "--missing",
        "impute",
        "--centre",
        "site",
        "--covariates",
        "utility_0,cost_0",
        "--draws",
        50,
    ]
    flags += [
        "--keep",
        "sessions>=6",
        "--keep-only-in",
        "Rehabilitation",
        "--column-names",
        "cost_6=Six months",
    ]
    record, kept = command_json(capsys, "run", *flags), (raw("baseline").sessions >= 6).sum()
    assert record["patients"] == {"new": kept, "standard": 100, "excluded": 0}
    assert f'{kept} of 100 in "Rehabilitation" and 100 of 100' in " ".join(record["cautions"])
    command(capsys, "report", *flags, "--out", "a.toml")
    (tmp_path / "raw_unit_costs.csv").unlink()  # the table is in the analysis
    assert command_json(capsys, "run", "a.toml")["inb"] == record["inb"]
    command(capsys, "report", "a.toml", "--out", "a.py")
    assert runpy.run_path("a.py")["inb"].lower == pytest.approx(record["inb"]["lower"])
    for text in report_texts(capsys, tmp_path, "a.toml"):
        for sentence in (
            "was joined by",
            "Rowen D",
            "at 2025 prices",
            "12,000 shared among",
            "was at least 6",
        ):
            assert sentence in text


def test_visits_in_columns_give_the_same_answer():
    wide = cea.widen(
        cea.join(raw("baseline"), raw("visits"), on="patient_id"), patient="patient_id", time="month"
    )
    study = with_scoring(study_of(wide), "5L", "5L UK 2026")
    prices = Prices(year=2025, perspectives=("Health and social care",)).with_index(raw("price_index"))
    table = prepared_table(with_prices(study, prices.with_unit_costs(raw("unit_costs"))))
    visits = replace(study.plan.roles.visits, discount_effect=0.035)
    np.testing.assert_allclose(
        visits.outcomes(study.frame)["qaly"], raw("expected_patients").qaly, rtol=1e-10
    )
    discounted = table["total cost"] - table["cost_24"].fillna(table["known part of cost_24"]).fillna(0) * (
        1 - 1 / 1.035
    )
    np.testing.assert_allclose(
        discounted + 120 * (table.arm == "Rehabilitation"), raw("expected_patients").cost
    )


def test_price_by_category():
    options = {
        "price_index": raw("price_index"),
        "price_year": 2025,
        "perspectives": ["Health and social care"],
    }
    costs, counts = cea.price(raw("visits"), raw("unit_costs"), **options), raw("visits").replace(-99, np.nan)
    assert list(costs) == ["Primary care", "Hospital", "Social care", "cost"]
    known = pd.Series(reference("raw")["prices_2025"]).drop(["sessions", "days_off_work"])
    np.testing.assert_allclose(costs["cost"], counts[known.index] @ known, rtol=1e-9)


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        (
            "unit_costs",
            lambda x: x.assign(unit_cost=x.unit_cost.mask(x.index == 1)),
            '"gp_visits" has no price.*row 2',
        ),
        ("price_index", lambda x: x.iloc[1:], "no value for 2022.*data row 6"),
        (
            "visits",
            lambda x: x.assign(gp_visits=x.gp_visits.mask(x.index == 4, -2)),
            '"gp_visits".*row 5 of "raw_visits.csv"',
        ),
        (
            "visits",
            lambda x: x.assign(eq5d_pain=x.eq5d_pain.mask(x.index == 6, 6)),
            '"eq5d_pain".*row 7 of "raw_visits.csv"',
        ),
        (
            "visits",
            lambda x: pd.concat([x, x.iloc[:1]]),
            'visits.csv.*"P001" has more than one row.*1 and 951',
        ),
        (
            "baseline",
            lambda x: pd.concat([x, x.iloc[:1]]),
            'multiply.*baseline.csv.*"P001" in data rows 1 and 201',
        ),
    ],
)
def test_bad_input_names_the_file_column_and_rows(name, damage, message, capsys):
    damage(raw(name)).to_csv(f"raw_{name}.csv", index=False)
    assert re.search(message, command(capsys, "run", *BASE)[2])


def test_a_join_loses_nobody_and_names_the_unmatched(capsys):
    raw("visits").query("patient_id != 'P002'").to_csv("raw_visits.csv", index=False)
    raw("baseline").query("patient_id != 'P003'").to_csv("raw_baseline.csv", index=False)
    record = command_json(capsys, "run", *BASE)
    assert sum(record["patients"].values()) == 200
    assert ['"P003"' in record["cautions"][0], '"P002"' in record["cautions"][1]] == [True, True]


def test_ids_that_differ_only_in_form_are_asked_about():
    left = cea.read_table(b"id,a\n007,1\n8,2").frame
    right = pd.DataFrame({"id": [7.0, 8.0], "b": [3, 4]})
    with pytest.raises(cea.InputError, match='"007" in the first table and "7" in the second'):
        cea.join(left, right, on="id")
    assert list(cea.join(left, right, on="id", ids="alike").b) == [3, 4]
    assert list(cea.join(left, right, on="id", ids="exact").b.fillna(0)) == [0, 4, 3]
    with pytest.raises(cea.InputError, match=r'"a" is in both .* differ for "8"'):
        cea.join(left, right.assign(a=[1, 5]), on="id", ids="alike")


def test_episodes_are_priced_by_code_and_belong_to_the_next_visit(capsys):
    tariffs = pd.DataFrame({"item": ["HN12", "EB04"], "unit_cost": [1035, 200], "price_year": 2025})
    pd.concat([raw("unit_costs"), tariffs.assign(perspective="Health and social care")]).to_csv(
        "raw_unit_costs.csv"
    )
    stays = pd.DataFrame({"patient_id": "P002", "hrg": ["HN12", "EB04", "EB04"], "month": [13, 3, -1]})
    stays.to_csv("stays.csv", index=False)
    flags = [*BASE, "--episodes", "stays.csv", "--episode-columns", "time=month"]
    extra = increments(command_json(capsys, "run", *flags))[0] - SCENARIOS["base"]["unadjusted"]["delta_cost"]
    assert extra == pytest.approx((1035 / 1.035 + 200) / 64)
    stays.assign(hrg="ZZ99").to_csv("stays.csv", index=False)
    assert '"ZZ99", which has no price' in command(capsys, "run", *flags)[2]


def test_sheets_of_one_workbook_in_the_dashboard(capsys, tmp_path):
    sheets = dict(
        zip(
            pd.read_excel(io.BytesIO(blank_workbook()), None, engine="calamine"),
            ("visits", "baseline", "unit_costs", "price_index"),
            strict=True,
        )
    )
    with pd.ExcelWriter("book.xlsx") as book:
        for sheet, name in sheets.items():
            raw(name).to_excel(book, sheet_name=sheet, index=False)
    content = (tmp_path / "book.xlsx").read_bytes()
    dashboard = Dashboard().upload(content, "book.xlsx")
    for label in (
        'Join the sheet "Patients"',
        'Use the sheet "Unit costs"',
        'Use the sheet "Price index"',
        "None was used",
    ):
        dashboard.widget(label).click()
        dashboard.run()
    dashboard.set("Your answer", "EQ-5D-5L: UK 2026").set("Perspectives", ["Health and social care"])
    dashboard.widget("Add an intervention").click()
    dashboard.run().set("Shared over the arm", 12_000.0).set("QALY discount", 3.5).set("Cost discount", 3.5)
    assert tuple(dashboard.study.analysis.compare().point) == expected("blank_is_zero")
    reopened = Dashboard().upload(saving.dump(dashboard.study), "a.toml").upload(content, "book.xlsx")
    assert tuple(reopened.study.analysis.compare().point) == expected("blank_is_zero")

    assert dashboard.set("Add a filter", "sex").set("Values to keep", ["Female"]).errors == []
    assert set(dashboard.study.frame.sex) == {"Female"}


def test_someone_with_totals_meets_none_of_the_controls():
    dashboard = Dashboard().upload(to_csv(cea.example()))
    assert (len(dashboard.app.file_uploader), len(dashboard.app.data_editor)) == (1, 0)


def test_a_files_own_cost_is_neither_dropped_nor_counted_twice(capsys):
    frame = cea.example().assign(nights=lambda x: 1 * (x.arm == "Rehabilitation"))
    frame.to_csv("t.csv", index=False)
    flags = ["run", "t.csv", "--arm", "arm", "--new", "Rehabilitation", "--cost", "cost", "--effect", "qaly"]
    plain, dearer = (
        increments(command_json(capsys, *flags, "--wtp", 1, "--draws", 10, *x))[0]
        for x in ([], ["--intervention", "per-patient=50"])
    )
    assert dearer == pytest.approx(plain + 50)
    study = with_prices(
        study_of(frame), Prices().with_unit_costs(pd.DataFrame({"item": ["nights"], "unit_cost": 7}))
    )
    answers = open_questions(study)[0].choices.values()
    assert [answer(study).analysis.compare().point[0] for answer in answers] == pytest.approx(
        [plain + 7, 7, plain]
    )
