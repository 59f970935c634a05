"""One kind of patient under the joint model."""

import math
from collections.abc import Mapping

import numpy as np
from scipy.special import ndtr

from ceacore.errors import InputError
from ceacore.numerics import FloatArray, IntArray
from ceacore.numerics.roots import rising_roots
from ceacore.results.estimate import Confidence, Estimate
from ceacore.results.margins import Rule
from ceacore.results.modelled_benefits import ModelledBenefits
from ceacore.results.outcome_model import DRAW_TOLERANCE, ESTIMATE_TOLERANCE, OutcomeModel
from ceacore.results.two_patients import Rules, TwoPatients, impossible_condition
from ceacore.results.uncertainty import FromSteps, Uncertainty

REACH = 40.0  # margins are sought on a log or asinh scale, where this is as good as infinite
NEGLIGIBLE = 1e-9  # a ratio of probabilities below this would be rounding error


class Patient(TwoPatients, ModelledBenefits):
    """A profile's outcomes on each treatment, with the uncertainty of the model's parameters.

    Its methods compare one patient on the new treatment with an independent one on the standard.

    Attributes
    ----------
    notes : tuple of str
        What to bear in mind.
    """

    def __init__(
        self,
        model: OutcomeModel,
        signs: Mapping[str, float],
        uncertainty: Uncertainty,
        notes: tuple[str, ...],
    ) -> None:
        super().__init__(signs, uncertainty.method, notes)
        self._model = model
        self._estimated = model.rows(slice(1))
        self._uncertainty = uncertainty
        # Steps are differences of nearly equal values, so they need the estimate's own accuracy.
        self._tolerance = ESTIMATE_TOLERANCE if isinstance(uncertainty, FromSteps) else DRAW_TOLERANCE

    def _value(self, rules: Rules) -> float:
        return float(
            self._estimated.probability(rules, self._model.step_for(rules, ESTIMATE_TOLERANCE) / 2)[0]
        )

    def _values(self, rules: Rules, count: int) -> FloatArray:
        samples = [[rule.for_rows(slice(row, row + 1)) for rule in rules] for row in range(0, count, 37)]
        step = min(self._model.step_for(sample, DRAW_TOLERANCE) for sample in samples)
        return self._model.rows(np.zeros(count, dtype=int)).probability(rules, step)

    def _stack(self, rules: Rules) -> FloatArray:
        values = self._model.probability(rules, self._model.step_for(rules, self._tolerance))
        if not self._model.is_exact(rules):
            values[0] = self._value(rules)
        return values

    def _probability(self, rules: Rules, given: Rules, confidence: Confidence) -> Estimate:
        values = self._stack([*rules, *given])
        if given:
            condition = self._stack(given)
            if condition[0] < NEGLIGIBLE:
                raise impossible_condition(given)
            values = np.minimum(values / np.maximum(condition, 1e-300), 1)
        return self._uncertainty.estimate(values, confidence, "logit")

    def _ratio_range(self, free: Rule, others: Rules) -> tuple[float, float]:
        ends = [self._value([free.at(math.exp(x), True), *others]) for x in (-REACH, REACH)]
        return min(ends), max(ends)

    def _roots(
        self,
        model: OutcomeModel,
        free: Rule,
        as_ratio: bool,
        others: Rules,
        target: float,
        start: float,
        step: float,
    ) -> FloatArray:
        """Solve on every row, on a scale where CEP rises and one unit is a modest change."""
        unit = float((self._model.typical(free.outcome, 0.5) - self._model.typical(free.outcome, -0.5)).min())

        def margin_at(x: FloatArray) -> FloatArray:
            return np.exp(free.sign * x) if as_ratio else unit * np.sinh(free.sign * x)

        def shortfall(x: FloatArray, rows: IntArray) -> FloatArray:
            return model.rows(rows).probability([free.at(margin_at(x), as_ratio), *others], step) - target

        first = free.sign * (math.log(start) if as_ratio else math.asinh(start / unit))
        return margin_at(rising_roots(shortfall, len(model), first, REACH))

    def _solve(self, free: Rule, as_ratio: bool, others: Rules, target: float) -> float:
        if as_ratio and (self._model.typical(free.outcome) <= 0).any():
            name = "cost" if free.outcome == 0 else "effect"
            raise InputError(
                f"The typical {name} is not positive in both arms, so a ratio has no meaning. "
                f"Give the {name} margin as an amount."
            )
        margin, step = float(as_ratio), 0.5
        while True:
            margin = float(self._roots(self._estimated, free, as_ratio, others, target, margin, step)[0])
            if not math.isfinite(margin) or (as_ratio and not margin):
                return margin
            needed = self._model.step_for([free.at(margin, as_ratio), *others], ESTIMATE_TOLERANCE) / 2
            if needed >= step:
                return margin
            step = needed

    def _margin_estimate(
        self, free: Rule, as_ratio: bool, others: Rules, target: float, margin: float, confidence: Confidence
    ) -> Estimate:
        # Draws on either side of the estimate need integrating even where its own margin is zero.
        step = self._model.step_for([free.at(margin or 1e-300, as_ratio), *others], self._tolerance)
        margins = self._roots(self._model, free, as_ratio, others, target, margin, step)
        margins[0] = margin
        return self._uncertainty.estimate(margins, confidence, "log" if as_ratio else "linear")

    def _negative_share(self, outcome: int) -> float:
        zero = self._model.families[outcome].transform(np.zeros(2))
        sd = np.sqrt(self._model.covariances[0, :, outcome, outcome])
        return float(ndtr((zero - self._model.means[0, :, outcome]) / sd).max())
