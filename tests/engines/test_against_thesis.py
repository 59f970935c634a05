"""Chapter 2 of Arsham (2019), and numerical integration from its printed estimates."""

import numpy as np
import pytest

import ceacore as cea
from ceacore.data.examples import EXAMPLES
from tests.support import aggregate_model, public_trial, quantile_error, reference

KNOWN = reference("profiles")
PATIENTS = KNOWN["regression"]["patients"]


@pytest.fixture(scope="module")
def model():
    example = EXAMPLES["schizophrenia"]
    return cea.fit_joint(example.roles.trial(example.simulate()), cost="lognormal", effect="lognormal")


@pytest.fixture(scope="module")
def sims(model):
    return model.simulate(draws=20)


def test_the_example_returns_the_printed_estimates(model):
    printed = [KNOWN["regression"][arm] for arm in ("new", "standard")]
    assert model.coefficients()["value"].to_numpy() == pytest.approx(
        np.ravel([x["coef"] for x in printed]), abs=1e-10
    )
    assert np.array(list(model.covariances.values())) == pytest.approx(np.array([x["cov"] for x in printed]))


@pytest.mark.parametrize("case", PATIENTS, ids=range(1, 17))
def test_each_patient(sims, case):
    means, patient, known = sims.compare(case["profile"]), sims.patient(case["profile"]), case["computed"]
    assert list(means.point) == pytest.approx([known["delta_cost"], known["delta_effect"]], rel=1e-8)
    # The printed coefficients have four decimals, which an age of 60 turns into about 0.3%.
    assert [means.inb(wtp).value for wtp in KNOWN["wtp"]] == pytest.approx(case["printed"]["inb"], rel=0.004)
    assert [patient.cep().value, patient.max_cep().value] == pytest.approx(
        [known["cep"], known["max_cep"]], abs=1e-9
    )
    with_margin = [patient.cep(extra_cost=amount).value for amount in KNOWN["extra_costs"]]
    assert with_margin == pytest.approx(known["cep_with_extra_cost"], abs=1e-6)
    for target, ratio in zip(KNOWN["cep_targets"], known["cost_ratio"], strict=True):
        if ratio is None:
            with pytest.raises(cea.InputError, match=f"ceiling of {known['max_cep']:.3f}"):
                patient.cost_ratio_for(target)
        else:
            assert patient.cost_ratio_for(target).value == pytest.approx(ratio, rel=1e-7)
    solved = [patient.extra_cost_for(target).value for target in known["cep_with_extra_cost"]]
    assert solved == pytest.approx(KNOWN["extra_costs"], rel=1e-5)


@pytest.mark.parametrize("method", ["fiducial", "parametric-bootstrap"])
def test_aggregate_lower_limits(method):
    known = KNOWN["aggregate"]
    sims = aggregate_model().simulate(method, draws=100_000)
    means = sims.compare()
    assert sims.patient().cep().value == pytest.approx(known["printed"]["cep"], abs=5e-5)
    limits = known["computed_inb_lower_2e6_draws"][method.replace("-", "_")]
    for wtp, printed, lower in zip(KNOWN["wtp"], known["printed"]["inb"], limits, strict=True):
        inb = means.inb(wtp, side="lower")
        assert inb.value == pytest.approx(printed, abs=3 + 0.04 * wtp)  # rounding of the printed log means
        assert inb.lower == pytest.approx(lower, abs=4 * quantile_error(means.inb_draws(wtp), 0.05))
        assert inb.upper == np.inf


def test_glick_profile():
    known, draws = KNOWN["glick"], 100_000
    model = cea.fit_joint(public_trial("glick", covariates=known["covariates"]), cost="lognormal")
    sims = model.simulate(draws=draws)
    means, patient = sims.compare(known["profile"]), sims.patient(known["profile"])
    for key, find in (("inb", lambda **how: means.inb(known["wtp"], **how)), ("cep", patient.cep)):
        expected = known[key]
        error = 4 * 2.7 * expected["sd"] * np.sqrt(1 / draws + 1 / 400_000)  # of a normal 2.5% quantile
        assert find().value == pytest.approx(expected["value"], rel=1e-9)
        assert [find().lower, find().upper] == pytest.approx(expected["interval"], abs=error)
        assert find(side="lower").lower == pytest.approx(expected["lower_one_sided"], abs=error)
    assert means.inb_draws(known["wtp"]).std() == pytest.approx(
        known["inb"]["sd"], rel=4 * np.sqrt(1 / draws)
    )
    whole = model.simulate(draws=20).compare().point
    assert list(whole) == pytest.approx(list(known["whole_trial"].values()), rel=1e-8)
