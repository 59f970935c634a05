"""The probability that rules hold for two patients whose transformed outcomes are normal."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from ceacore.errors import InputError
from ceacore.numerics import FloatArray
from ceacore.numerics.families import NORMAL, Family
from ceacore.numerics.multivariate import orthant, separated, sobol_points
from ceacore.numerics.normal import expectation_rule
from ceacore.numerics.progress import chunks
from ceacore.results.margins import Rule
from ceacore.results.two_patients import Rules

ESTIMATE_TOLERANCE = 1e-6
DRAW_TOLERANCE = 5e-5  # far below the Monte Carlo error of a limit
MOST_NODES = 150_000
CELLS = 40_000
SOBOL_POINTS = 1024  # at a step of 1


@dataclass(frozen=True, eq=False)
class OutcomeModel:
    """A stack of parameters for one kind of patient. Row 0 is the estimate."""

    means: FloatArray  # (stack, arm, outcome), on the model's scale
    covariances: FloatArray  # (stack, arm, outcome, outcome)
    families: tuple[Family, ...]

    def __len__(self) -> int:
        return len(self.means)

    def rows(self, rows: slice | np.ndarray) -> "OutcomeModel":
        return OutcomeModel(self.means[rows], self.covariances[rows], self.families)

    def typical(self, outcome: int, z: float = 0) -> FloatArray:
        """Each arm's estimated outcome, z standard deviations from its median."""
        sd = np.sqrt(self.covariances[0, :, outcome, outcome])
        return self.families[outcome].restore(self.means[0, :, outcome] + z * sd)

    def is_curved(self, rule: Rule) -> bool:
        """An amount on a skewed outcome is not linear on the model's scale, and needs integration."""
        return rule.has_amount and self.families[rule.outcome] is not NORMAL

    def is_sampled(self, rules: Rules) -> bool:
        """With this many dimensions a grid is too large, and Sobol points take its place."""
        return len(rules) > 3 or (len(rules) == 3 and sum(map(self.is_curved, rules)) > 1)

    def is_exact(self, rules: Rules) -> bool:
        return not (self.is_sampled(rules) or any(map(self.is_curved, rules)))

    def step_for(self, rules: Rules, tolerance: float) -> float:
        """Halve the integration step until the estimate is stable."""
        if self.is_sampled(rules):
            return 1 / 16 if tolerance <= ESTIMATE_TOLERANCE else 1.0
        step, estimate = 1.0, self.rows(slice(1))
        if not (curved := sum(map(self.is_curved, rules))):
            return step
        value = estimate.probability(rules, step)
        while True:
            finer = estimate.probability(rules, step / 2)
            change = abs(float((finer - value)[0]))
            if change < tolerance:
                return step
            step, value = step / 2, finer
            if (24 / step) ** curved > MOST_NODES:
                if change < 1e-4:
                    return step
                raise InputError(
                    "The arms' spreads are too unlike for this model to integrate margins given as amounts. "
                    "Give the margins as ratios, or use the distribution-free pairs."
                )

    def probability(self, rules: Rules, step: float) -> FloatArray:
        """P(every rule holds) for each row of the stack."""
        if self.is_exact(rules):
            return self._linear(rules)
        curved, sampled = sum(map(self.is_curved, rules)), self.is_sampled(rules)
        if sampled:
            points = sobol_points(round(SOBOL_POINTS / step), curved + len(rules) - 1)
            nodes, weights = ndtri(points[:, :curved]), np.full(len(points), 1 / len(points))
        else:
            nodes, weights = expectation_rule(step, curved)
        values = np.empty(len(self))
        for part in chunks(len(self), CELLS // len(nodes), "Integrating over patients"):
            given = nodes if curved else nodes[:1]
            limits, covariance = self.rows(part)._given_nodes([rule.for_rows(part) for rule in rules], given)
            terms = (
                separated(limits, covariance, points[:, curved:])
                if sampled
                else orthant(limits, covariance[:, None])
            )
            values[part] = terms @ weights
        return np.minimum(values, 1)

    def _linear(self, rules: Rules) -> FloatArray:
        """Each rule bounds a weighted sum of the two patients' transformed outcomes."""
        limits = np.empty((len(self), len(rules)), order="F")
        covariance = np.empty((len(self), len(rules), len(rules)), order="F")
        weights: list[dict[int, Any]] = []  # by rule, then arm
        for place, rule in enumerate(rules):
            slope, shift = self.families[rule.outcome].rescale(np.asarray(rule.ratio))
            weights.append(own := {rule.subject: rule.sign, 1 - rule.subject: -rule.sign * slope})
            mean = own[0] * self.means[:, 0, rule.outcome] + own[1] * self.means[:, 1, rule.outcome]
            np.subtract(rule.sign * (shift + rule.amount), mean, out=limits[:, place])
            for earlier, other in enumerate(weights):
                new, standard = self.covariances[:, :, rule.outcome, rules[earlier].outcome].T
                both = own[0] * other[0] * new + own[1] * other[1] * standard
                covariance[:, place, earlier] = covariance[:, earlier, place] = both
        return orthant(limits, covariance)

    def _given_nodes(self, rules: Rules, nodes: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Fix one patient's outcome for each curved rule. Then every rule is linear in what is left."""
        count, _, size = self.means.shape
        every = np.arange(count)
        mean = self.means.reshape(count, 1, 2 * size)
        covariance = np.zeros((count, 2 * size, 2 * size))
        covariance[:, :size, :size], covariance[:, size:, size:] = self.covariances.swapaxes(0, 1)
        forms = np.zeros((count, len(rules), 2 * size))  # rule j: forms[j] . outcomes <= bounds[j]
        bounds = np.empty((count, len(nodes), len(rules)))
        axes = iter(nodes.T)
        for place, rule in enumerate(rules):
            family = self.families[rule.outcome]
            subject, other = (arm * size + rule.outcome for arm in (rule.subject, 1 - rule.subject))
            amount = np.broadcast_to(rule.amount, count)
            if not self.is_curved(rule):
                slope, shift = family.rescale(np.broadcast_to(rule.ratio, count))
                forms[:, place, subject], forms[:, place, other] = rule.sign, -rule.sign * slope
                bounds[:, :, place] = rule.sign * (shift + amount)[:, None]
                continue
            # Fix the side to which the amount is added, so that the bound stays positive and smooth.
            adds = amount >= 0
            fixed, loose = np.where(adds, other, subject), np.where(adds, subject, other)
            loading = covariance[every, fixed] / np.sqrt(covariance[every, fixed, fixed])[:, None]
            mean = mean + next(axes)[:, None] * loading[:, None, :]
            covariance = covariance - loading[:, :, None] * loading[:, None, :]
            sign = np.where(adds, rule.sign, -rule.sign)
            forms[every, place, loose] = sign
            edge = family.restore(mean[every, :, fixed]) + np.abs(amount)[:, None]
            bounds[:, :, place] = sign[:, None] * family.transform(edge)
        return bounds - mean @ forms.mT, forms @ covariance @ forms.mT
