"""Every result against every setting: the numbers change, or a note beside them says that they do not."""

import re

import numpy as np
import pytest

from ceacore.analysis.analysis import Analysis
from ceacore.analysis.plan import WHOLE_TRIAL
from ceacore.methods import Settings
from ceacore.topics.effects import weighted_score
from tests.support import command_json, simulated_frame, trial_of

RNG = np.random.default_rng(1)
FRAME = simulated_frame(50).assign(site=RNG.integers(7, size=100), pain=RNG.normal(5, 1, 100))
FRAME.loc[::8, "qaly"] = np.nan
# The flags that set the scene, the flags under test, and what a result that ignores them must say.
SETTINGS = {
    "covariates": ("", "--covariates age", "not adjusted for covariates"),
    "imputation": ("", "--missing impute", "complete cases only"),
    "centres": ("", "--centre site", "cannot allow for centres"),
    "lower is better": ("", "--lower-is-better qaly", "lower effect is better"),
    "common slopes": (
        "--covariates age",
        "--slopes common",
        "not adjusted for covariates|slopes for each arm",
    ),
    "common slopes in a profile": (
        "--covariates age --profile age=70",
        "--slopes common",
        "slopes for each arm|is for the whole trial",
    ),
    "fixed centres": ("--centre site --method multilevel", "--centres fixed", "cannot allow for centres"),
    "family": ("", "--cost-family normal", "does not use .Cost family"),
}
RESULTS = {
    "run": ["inb", "icer", "cep", "evpi"],
    "nmb": ["model", "distribution_free"],
    "effects": ["methods.u_statistic", "methods.fiducial", "weighted_score"],
    "ratios": ["icer.fieller", "icer.fiducial", "cost_per_effect.fieller", "bayesian_inb"],
}
EXTRA = {"effects": "--other-effects pain", "ratios": "--prior 0,500,0,0.1"}
ASSUME_NO_FAMILY = ("cep", "distribution_free", "methods.u_statistic", "cost_per_effect.fieller")


def numbers(value):
    if isinstance(value, dict | list):
        return [x for item in (value.values() if isinstance(value, dict) else value) for x in numbers(item)]
    return [value] if isinstance(value, float) else []


def at(record, path):
    for key in path.split("."):
        record = record and record.get(key)
    return record


@pytest.mark.slow
@pytest.mark.parametrize("setting", SETTINGS)
@pytest.mark.parametrize("name", RESULTS)
def test_a_setting_is_honoured_or_said_not_to_be(name, setting, capsys, tmp_path):
    FRAME.to_csv(tmp_path / "t.csv", index=False)
    scene, change, excuse = SETTINGS[setting]
    flags = (
        f"--arm arm --new new --cost cost --effect qaly --wtp 20000 --draws 100 {scene} {EXTRA.get(name, '')}"
    )
    before, after = (
        command_json(capsys, name, tmp_path / "t.csv", *f"{flags} {x}".split()) for x in ("", change)
    )
    for path in RESULTS[name]:
        if not (result := at(after, path)) or (setting == "family" and path in ASSUME_NO_FAMILY):
            continue
        if numbers(result) == pytest.approx(numbers(at(before, path)), rel=1e-9):
            notes = " ".join(after["notes"] + (result.get("notes", []) if isinstance(result, dict) else []))
            assert re.search(excuse, notes), path


@pytest.mark.parametrize("side", ["lower", "upper"])
def test_one_sided_limits_are_one_sided_everywhere(side, capsys, tmp_path):
    simulated_frame(300).to_csv(tmp_path / "t.csv", index=False)
    flags = [
        tmp_path / "t.csv",
        *[
            "--arm",
            "arm",
            "--new",
            "new",
            "--cost",
            "cost",
            "--effect",
            "qaly",
            "--wtp",
            "20000",
            "--draws",
            "200",
        ],
    ]
    kept, opened = (0, 1) if side == "lower" else (1, 0)
    one, two = (
        command_json(capsys, "ratios", *flags, "--prior", "0,500,0,0.1", *x)
        for x in (["--side", side], ["--level", 0.9])
    )
    for name, found in one["icer"].items():
        assert found["pieces"][0][opened] is None
        assert found["pieces"][0][kept] == pytest.approx(two["icer"][name]["pieces"][0][kept]), name
    run = command_json(capsys, "run", *flags, "--side", side)
    other = "upper" if side == "lower" else "lower"
    assert [run["icer"]["pieces"][0][opened], run["cep"][other], one["bayesian_inb"][other]] == [None] * 3


def test_settings_of_another_method_are_named():
    trial = trial_of(FRAME, covariates=["age"], centre="site")
    notes = " ".join(Analysis(trial, Settings("fiducial", slopes="common", centres="fixed")).compare().notes)
    assert 'does not use "Covariate slopes: Common (ANCOVA)" and "Centres: Fixed"' in notes


@pytest.mark.parametrize(
    "options", [{"slopes": "common"}, {"method": "multilevel", "centres": "fixed"}, {"method": "delta"}]
)
def test_the_weighted_score_is_each_effects_own_comparison(options):
    frame = FRAME.dropna()
    roles = {"covariates": ["age"], "centre": "site", "lower_is_better": ["pain"]}
    both = Analysis(trial_of(frame, other_effects=["pain"], **roles), Settings(**options))
    pain = Analysis(trial_of(frame, effect="pain", **roles), Settings(**options)).compare().point[1]
    assert weighted_score(both, WHOLE_TRIAL, (0, 0, 1), False).value == pytest.approx(pain)
    assert weighted_score(both, WHOLE_TRIAL, (1, 0, 0), False).value == pytest.approx(
        -both.compare().point[0]
    )
