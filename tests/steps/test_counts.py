"""Each count is charged as often as it was used, however the files hold it."""

import numpy as np
import pandas as pd
import pytest

import ceacore as cea
from ceacore.analysis.guessing import costs_in, with_costs, with_roles
from ceacore.analysis.preparing import with_joined, with_prices, with_step
from ceacore.data.export import to_csv
from ceacore.data.table import ReadOptions
from ceacore.messages import weight
from ceacore.questions import open_questions, warnings
from ceacore.steps.intervention import Intervention
from ceacore.steps.price import Prices
from tests.support import command, simulated_frame, study_of

RNG, SIZE = np.random.default_rng(0), 24
TABLE = pd.DataFrame({"item": ["nights", "classes"], "unit_cost": [500, 20]})
PRICES = Prices().with_unit_costs(TABLE)
PATIENTS = pd.DataFrame({"id": range(SIZE), "classes": RNG.integers(1, 9, SIZE)})
VISITS = pd.DataFrame(
    {
        "id": np.repeat(range(SIZE), 3),
        "arm": np.repeat(["treatment", "control"], 3 * SIZE // 2),
        "month": np.tile([0, 6, 12], SIZE),
        "utility": RNG.uniform(size=3 * SIZE),
        "nights": RNG.integers(0, 5, 3 * SIZE),
    }
)
NIGHTS = 500 * VISITS[VISITS.month > 0].groupby("id").nights.sum().to_numpy()
TOTAL = NIGHTS + 20 * PATIENTS.classes.to_numpy()


def costs(study):
    return list(study.analysis.trial.randomised[study.analysis.trial.cost])


def joined(study, table):
    return with_joined(study, "patients.csv", to_csv(table), ReadOptions())


@pytest.mark.parametrize("name", ["classes", "classes_6m"])
def test_a_joined_count_is_charged_once_whichever_comes_first(name):
    patients = PATIENTS.rename(columns={"classes": name})
    assert costs(joined(with_prices(study_of(VISITS), PRICES), patients)) == list(TOTAL)
    assert costs(with_prices(joined(study_of(VISITS), patients), PRICES)) == list(TOTAL)


def test_a_count_that_never_changes_is_asked_about():
    study = with_prices(study_of(VISITS.merge(PATIENTS)), PRICES)
    [ask] = open_questions(study)
    once, each = (costs(answer(study)) for answer in ask.choices.values())
    assert (once, each, warnings(study)) == (list(TOTAL), list(2 * TOTAL - NIGHTS), (ask.text,))


def test_a_count_in_only_one_of_a_patients_rows():
    frame = VISITS.merge(PATIENTS.assign(month=0), how="left")
    study = with_prices(study_of(frame), PRICES)
    assert costs(next(iter(open_questions(study)[0].answers.values()))(study)) == list(TOTAL)


def test_what_counts_once_must_be_an_item_and_must_not_change():
    frame = VISITS.merge(PATIENTS)
    assert list(cea.add_costs(frame, TABLE, once=["Classes"])["one-off cost"]) == list(20 * frame.classes)
    with pytest.raises(cea.InputError, match='"clases" is to count once'):
        cea.add_costs(frame, TABLE, once=["clases"])
    with pytest.raises(cea.InputError, match='"nights" changes between the visits of "0"'):
        cea.add_costs(frame, TABLE, once=["nights"])


def test_a_recall_period_in_the_name_is_not_a_visit():
    frame = VISITS.rename(columns={"nights": "nights_last_6m"})
    assert costs(with_prices(study_of(frame), PRICES)) == list(NIGHTS)


def test_a_cost_that_is_the_same_at_every_visit_counts_at_each():
    frame = VISITS.assign(nights=VISITS.id % 3)
    assert costs(with_prices(study_of(frame), PRICES)) == [1000 * (x % 3) for x in range(SIZE)]


def test_an_items_total_is_not_charged_beside_its_visits():
    wide = cea.widen(VISITS, patient="id", time="month")
    assert costs(with_prices(study_of(wide.assign(nights=NIGHTS / 500)), PRICES)) == list(NIGHTS)
    with pytest.raises(cea.InputError, match='"nights" has no time, and is not the sum'):
        cea.add_costs(wide.assign(nights=1), TABLE)


def test_a_files_own_intervention_cost_is_left_alone():
    frame = pd.DataFrame({"arm": ["a", "b"], "intervention cost": [5, 6]})
    for label in "ab":
        frame = cea.add_intervention(frame, arm="arm", label=label, per_patient=10)
    assert frame.iloc[:, 1:].to_numpy().tolist() == [[5, 10], [6, 10]]


def test_a_removed_cost_stays_out_and_is_asked_about():
    step, frame = (
        Intervention(label="new", per_patient=50),
        simulated_frame().rename(columns={"cost": "total cost"}),
    )
    study = with_costs(with_step(study_of(frame), None, step), ["total cost"])
    study = with_step(study, study.plan.step(Intervention), Intervention(label="new", per_patient=60))
    assert costs_in(study.plan) == ("total cost",)
    assert 'does not seem to include "intervention cost"' in warnings(study)[0]


@pytest.mark.parametrize(("column", "value"), [("classes", -3), ("age", "old")])
def test_an_error_names_the_joined_file_and_its_row(column, value):
    patients = PATIENTS.assign(age=RNG.normal(60, 9, SIZE)).astype(object)
    patients.loc[4, column] = value
    study = with_prices(joined(study_of(VISITS), patients), PRICES)
    with pytest.raises(cea.InputError, match=f'"{column}".* data row 5 of "patients.csv"'):
        costs(with_roles(study, covariates=("age",)))


@pytest.fixture
def flags(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    items = {f"eq5d_{x}": RNG.integers(1, 6, len(VISITS)) for x in ("mo", "sc", "ua", "pd", "ad")}
    visits = VISITS.drop(columns="utility").assign(**items)
    visits.assign(time=visits.pop("month") * 52 // 6).to_csv("v.csv", index=False)
    pd.DataFrame({"item": ["nights", "HA1"], "unit_cost": [500, 1000]}).to_csv("u.csv", index=False)
    words = "v.csv --long id,time --arm arm --new treatment --unit-costs u.csv --time-unit weeks --discount-cost 0.25"
    return ["prepare", *words.split(), "--value-set", "5L UK 2026"]


def test_the_unit_of_time_reaches_scores_prices_and_episodes(flags, capsys):
    pd.DataFrame({"id": [0, 1], "hrg": "HA1", "days_from_start": [200, 500]}).to_csv("e.csv", index=False)
    episodes = ["--episodes", "e.csv", "--episode-columns", "time=days_from_start"]
    assert command(capsys, *flags, *episodes, "--out", "p.csv")[::2] == (0, "")
    table = pd.read_csv("p.csv")
    assert list(table.QALYs) == pytest.approx(
        list(table.utility_0 / 2 + table.utility_52 + table.utility_104 / 2)
    )
    extra = table["total cost"] - 500 * (table.nights_52 + table.nights_104 / 1.25)
    assert list(extra[:3]) == pytest.approx([1000, 800, 0])
    assert "Every episode was charged" in command(capsys, *flags, *episodes[:2], "--out", "p.csv")[1]


def test_no_output_replaces_the_unit_costs(flags, capsys):
    assert "own data file" in command(capsys, *flags, "--out", "u.csv")[2]


@pytest.mark.parametrize(
    ("frame", "caution"),
    [
        (VISITS.assign(nights=VISITS.nights.mask(VISITS.index == 4, 999)), '"nights" has 999 in 1 row'),
        (
            cea.widen(VISITS, patient="id", time="month").assign(classes_6=1),
            'No column counts "classes" at 12',
        ),
        (VISITS.assign(nights_last_12_months=VISITS.id), "may be history"),
    ],
)
def test_doubtful_counts_get_a_caution(frame, caution):
    notes = with_prices(study_of(frame), PRICES).analysis.trial.notes
    assert [weight(x) for x in notes if caution in x] == ["caution"]


def test_treatment_that_is_recorded_on_the_baseline_row():
    study = with_prices(study_of(VISITS.merge(PATIENTS.assign(month=0), how="left").fillna(0)), PRICES)
    assert costs(open_questions(study)[0].answers["Yes: charge it once"](study)) == list(TOTAL)
