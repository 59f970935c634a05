"""Build the joint model from a paper's summary of each arm."""

from dataclasses import replace

import numpy as np

from ceacore.data.covariates import Design
from ceacore.data.summary import Summary
from ceacore.engines.joint.arm_fit import ArmFit
from ceacore.engines.joint.fit import JointFit
from ceacore.engines.joint.fitting import families_named
from ceacore.engines.joint.model import JointModel
from ceacore.errors import InputError
from ceacore.formatting import quote
from ceacore.messages import Note
from ceacore.numerics import FloatArray
from ceacore.numerics.families import LOGNORMAL, NORMAL, Family
from ceacore.results.uncertainty import FromSteps

ROLES = ("cost", "effect")


def fit_summary(
    new: Summary,
    standard: Summary,
    *,
    cost: str = "normal",
    effect: str = "normal",
    transformed: bool = False,
    lower_is_better: bool = False,
) -> JointModel:
    """The model whose means, spreads and correlation are the summaries'.

    Parameters
    ----------
    new, standard : Summary
        The two arms.
    cost, effect : {"normal", "lognormal", "gamma"}
        The family of each outcome.
    transformed : bool
        Set it if the summaries are of logs or cube roots, and not of the outcomes themselves.
    lower_is_better : bool
        Count a fall in the effect as a gain.

    Returns
    -------
    JointModel

    Examples
    --------
    >>> import ceacore as cea
    >>> shared = {"n": 150, "cost_sd": 3000, "effect_sd": 0.2, "correlation": -0.2}
    >>> new = cea.Summary(cost_mean=6200, effect_mean=0.74, **shared)
    >>> old = cea.Summary(cost_mean=5400, effect_mean=0.68, **shared)
    >>> round(cea.fit_summary(new, old).simulate("delta").compare().inb(20_000).value)
    400
    """
    families = families_named(cost, effect)
    labels = new.label or "new", standard.label or "standard"
    if labels[0] == labels[1]:
        raise InputError(f"Both arms are called {quote(labels[0])}. Give them different names.")
    fits = [
        _fit(arm, label, families, transformed) for arm, label in zip((new, standard), labels, strict=True)
    ]
    notes: list[str] = [
        Note("Built from summary figures, so the fit of the families cannot be checked against patients.")
    ]
    signs = np.array([1.0, -1.0 if lower_is_better else 1.0])
    matrices = dict.fromkeys(labels, np.ones((1, 1)))
    model = JointFit((fits[:1], fits[1:]), families, matrices, Design(), signs, ROLES, tuple(notes))
    if transformed or families == (NORMAL, NORMAL):
        return JointModel(model)
    notes.append(
        Note(
            "Skewed families were matched to the reported moments. The means keep their reported standard errors; "
            "intervals for single patients are approximate."
        )
    )
    return JointModel(replace(model, notes=tuple(notes), widening=_widening(model, (new, standard))))


def _widening(model: JointFit, arms: tuple[Summary, Summary]) -> FloatArray:
    """A fit to patients would know a skewed mean better than their average does. A summary has only the average."""
    slopes, maps = FromSteps.slopes(model.mean_outcomes(model.steps, None)), []
    for place, arm in enumerate(arms):
        scaled = slopes[:, place] / arm.sds * np.sqrt(arm.n)
        exact = np.array([[1, arm.correlation], [arm.correlation, 1]])
        turn = np.linalg.solve(np.linalg.cholesky(scaled.T @ scaled).T, np.linalg.cholesky(exact).T)
        maps.append(turn * np.outer(np.reciprocal(np.array(arm.sds, dtype=float)), arm.sds))
    return np.array(maps)


def _fit(arm: Summary, label: str, families: tuple[Family, ...], transformed: bool) -> ArmFit:
    means, sds, correlation = (
        np.array(arm.means, dtype=float),
        np.array(arm.sds, dtype=float),
        arm.correlation,
    )
    if not transformed and families != (NORMAL, NORMAL):
        for place, family in enumerate(families):
            if family is not NORMAL and means[place] <= 0:
                raise InputError(
                    f"The mean {ROLES[place]} in {quote(label)} is {means[place]:g}, but a {family.name} model "
                    "needs it above zero. Use the normal family."
                )
            means[place], sds[place] = _match_moments(family, means[place], sds[place])
        correlation = _match_correlation(families, means, sds, arm, label)
    covariance = np.outer(sds, sds) * np.array([[1, correlation], [correlation, 1]])
    return ArmFit(means[None], covariance, np.array([[arm.n**-0.5]]), arm.n)


def _match_moments(family: Family, mean: float, sd: float) -> tuple[float, float]:
    """The mean and SD on the model's scale that give these on the original scale."""
    from scipy.optimize import brentq

    if family is NORMAL:
        return mean, sd
    if family is LOGNORMAL:
        variance = np.log1p((sd / mean) ** 2)
        return np.log(mean) - variance / 2, np.sqrt(variance)

    def excess(log_v: float) -> float:
        v = np.exp(log_v)  # the cube root's squared coefficient of variation
        return np.log((9 * v + 36 * v**2 + 15 * v**3) / (1 + 3 * v) ** 2) - 2 * np.log(sd / mean)

    v = np.exp(brentq(excess, -200, 200))
    centre = np.cbrt(mean / (1 + 3 * v))
    return centre, centre * np.sqrt(v)


def _match_correlation(
    families: tuple[Family, ...], means: FloatArray, sds: FloatArray, arm: Summary, label: str
) -> float:
    from scipy.optimize import brentq

    nodes, weights = np.polynomial.hermite_e.hermegauss(60)
    weights /= weights.sum()
    cost = (families[0].restore(means[0] + sds[0] * nodes) - arm.cost_mean) / arm.sds[0]

    def implied(r: float) -> float:
        z = r * nodes[:, None] + np.sqrt(1 - r * r) * nodes
        effect = (families[1].restore(means[1] + sds[1] * z) - arm.effect_mean) / arm.sds[1]
        return float((weights * cost) @ effect @ weights)

    low, high = implied(-0.9999), implied(0.9999)
    if not low < arm.correlation < high:
        raise InputError(
            f"A correlation of {arm.correlation:g} in {quote(label)} is impossible for these families, which "
            f"allow {low:.2f} to {high:.2f} at these means and spreads. Use the normal family."
        )
    return float(brentq(lambda r: implied(r) - arm.correlation, -0.9999, 0.9999))
