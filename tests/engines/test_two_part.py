"""The two-part model against R's glm and the paper's arithmetic."""

import re
import zipfile

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from python_calamine import CalamineWorkbook

import ceacore as cea
from ceacore.data.simulated import health_survey
from ceacore.engines.two_part import mean_of_parts
from tests.support import command_json, public_file, reference

SURVEY = health_survey()


def test_reference_fit():
    known = reference("two_part")
    model = cea.fit_two_part(
        cea.read_table(public_file("proms_hip_mapping")).frame, utility="eq5d", covariates=["oxford_hip"]
    )
    for column, key in (("value", "coef"), ("se", "se")):
        assert list(model.coefficients()[column]) == pytest.approx(
            known["part1"][key] + known["part2"][key], rel=1e-5
        )
    assert [model.mean_utility({"oxford_hip": x}).value for x in known["oxford_hip"]] == pytest.approx(
        known["mean_utility"]
    )


def test_the_papers_example():
    assert mean_of_parts(0.90, -1.88) == pytest.approx(0.9559, abs=5e-5)


def test_draws_stay_below_one_and_have_the_fitted_covariance():
    model = cea.fit_two_part(SURVEY[:300], utility="utility", covariates=["age", "sex"], draws=50_000)
    assert model.utility_draws({"age": -200, "sex": "male"}).max() <= 1
    covariance, root = model.covariance().to_numpy(), model.cholesky().to_numpy()
    assert np.array_equal(root, np.tril(root))
    assert root @ root.T == pytest.approx(covariance)
    scale = np.outer(*[np.sqrt(np.diag(covariance))] * 2)
    assert model.draws().cov().to_numpy() / scale == pytest.approx(
        covariance / scale, abs=4 * np.sqrt(2 / 50_000)
    )


@pytest.mark.parametrize(
    ("variance", "family"),
    [("poisson", sm.families.Poisson), ("gamma", sm.families.Gamma), ("gaussian", sm.families.Gaussian)],
)
@pytest.mark.filterwarnings("ignore")
def test_each_part_has_its_own_terms(variance, family):
    terms = {
        "covariates": ["age", "weight"],
        "interactions": [("age", "weight")],
        "disutility_covariates": ["sex"],
    }
    model, who = cea.fit_two_part(SURVEY, utility="utility", variance=variance, **terms), SURVEY.iloc[[7], :3]
    full = (
        smf.glm("I(1 * (utility == 1)) ~ age * weight", SURVEY, family=sm.families.Binomial())
        .fit()
        .predict(who)
        .item()
    )
    loss = (
        smf.glm("I(1 - utility) ~ sex", SURVEY[SURVEY.utility < 1], family=family(sm.families.links.Log()))
        .fit()
        .predict(who)
        .item()
    )
    assert model.mean_utility(who.iloc[0]).value == pytest.approx(full + (1 - full) * (1 - loss))


@pytest.mark.parametrize(
    ("utility", "message"),
    [
        (SURVEY.utility * 100, "above 1, such as"),
        (SURVEY.utility - 0.1, "Nobody is in full health"),
        (1, "Everybody is in full health"),
        (np.where(SURVEY.age < 50, 1, SURVEY.age / 100), 'separated by "age"'),
        (SURVEY.utility - 0.1 * (SURVEY.weight == "obese"), 'separated by "weight = obese"'),
    ],
)
def test_errors(utility, message):
    with pytest.raises(cea.InputError, match=message):
        cea.fit_two_part(SURVEY.assign(utility=utility), utility="utility", covariates=["age", "weight"])


def test_the_exports_and_the_workbooks_formulas(capsys, tmp_path):
    """Evaluate the sheet's own formulas, with chosen normal draws in place of random ones."""
    SURVEY.rename(columns={"age": "=age"}).to_csv(tmp_path / "s.csv", index=False)
    flags = [
        "--utility",
        "utility",
        "--covariates",
        "=age,sex",
        "--interactions",
        "=age:sex",
        "--profile",
        "=age=70,sex=male",
        "--out",
        tmp_path,
    ]
    record = command_json(capsys, "two-part", tmp_path / "s.csv", *flags)
    rows = CalamineWorkbook.from_path(tmp_path / "two-part-model.xlsx").get_sheet_by_index(0).to_python()
    assert (rows[3][1], rows[9][1]) == (pytest.approx(record["mean_utility"]["value"]), "=age")
    with zipfile.ZipFile(tmp_path / "two-part-model.xlsx") as book:
        formulas = dict(
            re.findall(r'<c r="(\w+)"[^>]*><f>(.*?)</f>', book.read("xl/worksheets/sheet1.xml").decode())
        )
    normals = np.linspace(-1, 1.5, 8)
    rows[9][2] = 45  # the reader types another age

    def cell(name):
        column, row = ord(name[0]) - 65, int(name[1:]) - 1
        if name not in formulas:
            return rows[row][column]
        if "RAND" in formulas[name]:
            return normals[column - 6]
        code = re.sub(r"[A-N]\d+(:[A-N]\d+)?", lambda found: f"at('{found[0]}')", formulas[name])
        return eval(code, {"at": at, "SUMPRODUCT": np.dot, "EXP": np.exp})

    def at(span):
        first, _, last = span.partition(":")
        if not last:
            return cell(first)
        return [
            cell(f"{chr(c)}{r}")
            for c in range(ord(first[0]), ord(last[0]) + 1)
            for r in range(int(first[1:]), int(last[1:]) + 1)
        ]

    root = pd.read_csv(tmp_path / "cholesky.csv", index_col=0).to_numpy()
    drawn = pd.read_csv(tmp_path / "coefficients.csv")["value"].to_numpy() + root @ normals
    assert cell("B4") == pytest.approx(mean_of_parts(*drawn.reshape(2, 4) @ [1, 45, 1, 45]))


@pytest.mark.parametrize("variance", ["gamma", "poisson", "gaussian"])
def test_the_size_of_a_covariate_changes_nothing(variance):
    options = {
        "utility": "utility",
        "covariates": ["age", "sex"],
        "interactions": [("age", "age")],
        "variance": variance,
    }
    usual = cea.fit_two_part(SURVEY, **options).mean_utility({"age": 60, "sex": "male"})
    for scale, shift in ((1e5, 0), (-1, 2025), (365.25, 1e5)):
        model = cea.fit_two_part(SURVEY.assign(age=SURVEY.age * scale + shift), **options)
        found = model.mean_utility({"age": 60 * scale + shift, "sex": "male"})
        assert found.value == pytest.approx(usual.value)
        assert found.se == pytest.approx(usual.se, rel=4 / np.sqrt(5000))


def test_a_category_of_five_people_is_warned_of():
    rare = [*SURVEY.index[SURVEY.utility == 1][:2], *SURVEY.index[SURVEY.utility < 1][:3]]
    model = cea.fit_two_part(
        SURVEY.assign(kind=np.where(SURVEY.index.isin(rare), "rare", "usual")),
        utility="utility",
        covariates=["kind"],
    )
    assert '"kind = rare" has only 5 people, 3 of them below full health' in model.notes[0]
    assert "only 3 people" in model.mean_utility({"kind": "rare"}).notes[0]
    assert model.mean_utility({"kind": "usual"}).notes == ()
