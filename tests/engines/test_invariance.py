"""Whatever the engine and its settings, naming and units change nothing but signs and scales."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ceacore as cea
from tests.centre_trials import centre_frame

DRAWS = 400
ENGINES = {
    "bootstrap": lambda trial, missing: cea.bootstrap(trial, missing=missing, draws=DRAWS),
    "common slopes": lambda trial, missing: cea.bootstrap(
        trial, missing=missing, draws=DRAWS, slopes="common"
    ),
    "fiducial": lambda trial, missing: joint(trial, missing, "fiducial"),
    "parametric-bootstrap": lambda trial, missing: joint(trial, missing, "parametric-bootstrap"),
    "delta": lambda trial, missing: joint(trial, missing, "delta"),
    "multilevel": lambda trial, missing: cea.fit_centres(
        trial, cost="lognormal", missing=missing, draws=DRAWS
    ).compare(),
    "copula": lambda trial, missing: cea.fit_copula(trial, copula="frank", draws=DRAWS).compare(),
    "mapping": lambda trial, missing: mapped(trial),
    "summary": lambda trial, missing: summarised(trial),
}
DESIGNS = {"none": (12, False), "few sites": (3, False), "sites": (8, False), "clusters": (10, True)}


def joint(trial, missing, method):
    return cea.fit_joint(trial, cost="gamma", missing=missing).simulate(method, draws=DRAWS).compare()


def mapped(trial):
    """The effect stands for a score. A mapping has no lower-is-better: its coefficient takes the sign."""
    frame = trial.complete.assign(
        utility=lambda x: (trial.signs[1] * x.qaly + x.qaly.std() * np.sin(x.index)).where(x.index % 3 > 0)
    )
    return cea.compare_mapped(
        frame, arm="arm", new=trial.new, cost="cost", predictors=["qaly"], robust=True, draws=DRAWS
    )


def summarised(trial):
    arms = []
    for arm in trial.arms:
        (cost, effect), spreads = arm.outcomes.mean(axis=0), arm.outcomes.std(axis=0)
        moments = {"cost_mean": cost, "effect_mean": effect, "cost_sd": spreads[0], "effect_sd": spreads[1]}
        arms.append(cea.Summary(n=arm.size, correlation=np.corrcoef(arm.outcomes.T)[0, 1], **moments))
    return (
        cea.fit_summary(*arms, cost="lognormal", lower_is_better=trial.signs[1] < 0)
        .simulate(draws=DRAWS)
        .compare()
    )


def features(engine):
    """Every combination that the engine can take."""
    imputing = ["complete"] if engine in ("copula", "mapping", "summary") else ["complete", "impute"]
    designs = {"multilevel": list(DESIGNS)[1:], "bootstrap": DESIGNS, "common slopes": DESIGNS}.get(
        engine, ["none", "sites"]
    )
    return [(engine, design, missing) for design in designs for missing in imputing]


@pytest.mark.slow
@pytest.mark.slow
@pytest.mark.parametrize("covariates", [[], ["risk"]], ids=["unadjusted", "adjusted"])
@pytest.mark.parametrize(("engine", "design", "missing"), [x for engine in ENGINES for x in features(engine)])
@settings(max_examples=2)
@given(seed=st.integers(0, 50), money=st.sampled_from([1e-3, 7.0, 1e4]), unit=st.sampled_from([365.25, 0.01]))
def test_swapping_arms_negating_the_effect_and_rescaling(
    engine, design, missing, covariates, seed, money, unit
):
    rng = np.random.default_rng(seed)
    frame = centre_frame(rng, DESIGNS[design][0], 160, DESIGNS[design][1]).assign(
        qaly=lambda x: x.qaly + 0.5 + 0.1 * x.arm
    )
    frame.loc[rng.random(160) < 0.15, "qaly"] = frame.loc[rng.random(160) < 0.1, "cost"] = np.nan

    def analysed(new=1, lower=(), **columns):
        roles = {
            "covariates": covariates,
            "centre": None if design == "none" else "centre",
            "lower_is_better": lower,
        }
        return ENGINES[engine](
            cea.Trial(frame.assign(**columns), arm="arm", new=new, cost="cost", effect="qaly", **roles),
            missing,
        )

    usual = analysed()
    changes = [
        (analysed(new=0), [-1, -1]),
        (analysed(cost=money * frame.cost, qaly=unit * frame.qaly), [money, unit]),
    ]
    if engine == "copula":  # it cannot hold negative values, so only the direction is turned
        changes.append((analysed(lower=["qaly"]), [1, -1]))
    else:
        changes.append((analysed(lower=["qaly"], qaly=-frame.qaly), [1, 1]))
    for changed, (cost, effect) in changes:
        # Draws are dealt to the arms in another order, so simulated numbers agree only to Monte Carlo error.
        for wtp in (0, 20_000):
            weights, scale = np.array([-1, wtp]), np.array([cost, effect])
            inb, draws = usual.inb(wtp), changed.draws / scale @ weights
            slack = 5 * np.sqrt(2) * inb.mc_errors[0] + 1e-4 * inb.se
            assert changed.point / scale @ weights == pytest.approx(inb.value, abs=slack)
            se = np.sqrt(weights / scale @ changed.covariance @ (weights / scale))
            assert se == pytest.approx(
                inb.se, rel=5 / np.sqrt(DRAWS) if "bootstrap" in usual.method or missing == "impute" else 1e-3
            )
            assert np.median(draws) == pytest.approx(
                np.median(usual.inb_draws(wtp)), abs=slack + 5 * 1.8 * inb.se / np.sqrt(DRAWS)
            )
