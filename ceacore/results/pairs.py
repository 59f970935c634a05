"""Distribution-free CEP: the share of all (new, standard) pairs, as a two-sample U-statistic."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from ceacore.numerics import FloatArray, IntArray
from ceacore.numerics.pair_counts import Recounter, count_at_most
from ceacore.numerics.progress import chunks
from ceacore.numerics.roots import first_true
from ceacore.results.estimate import Confidence, Estimate
from ceacore.results.margins import NEW, Rule
from ceacore.results.observed_benefits import ObservedBenefits
from ceacore.results.two_patients import Rules, TwoPatients, impossible_condition

ROUNDING = 1e-13  # of the values compared, so that 0.3 ties with 0.1 + 0.2


class Pairs(TwoPatients, ObservedBenefits):
    """Every new patient against every standard patient, ties included. It ignores covariates.

    Attributes
    ----------
    notes : tuple of str
        What to bear in mind.
    """

    def __init__(
        self, new: FloatArray, standard: FloatArray, signs: Mapping[str, float], notes: tuple[str, ...]
    ) -> None:
        super().__init__(signs, "all pairs of patients (U-statistic)", notes)
        self._arms = np.asfortranarray(new), np.asfortranarray(standard)  # they are read by column

    def _sides(self, rules: Rules) -> tuple[FloatArray, FloatArray]:
        """Arrays for the two arms such that a pair meets the rules when new <= standard throughout."""
        sides: tuple[list[FloatArray], list[FloatArray]] = [], []
        for rule in rules:
            subject = self._arms[rule.subject][:, rule.outcome]
            scaled = rule.ratio * self._arms[1 - rule.subject][:, rule.outcome]
            slack = ROUNDING * (np.abs(scaled) + np.abs(rule.amount))
            flip = 1 if rule.subject == NEW else -1
            sides[rule.subject].append(flip * rule.sign * subject)
            sides[1 - rule.subject].append(flip * (rule.sign * (scaled + rule.amount) + slack))
        return np.array(sides[0]).T, np.array(sides[1]).T

    def _partners(self, rules: Rules) -> tuple[IntArray, IntArray]:
        """For each patient of each arm, the number in the other arm with whom the rules hold."""
        sizes = [len(arm) for arm in self._arms]
        if not rules:
            return np.full(sizes[0], sizes[1]), np.full(sizes[1], sizes[0])
        new, standard = self._sides(rules)
        return count_at_most(-standard, -new), count_at_most(new, standard)

    def _value(self, rules: Rules) -> float:
        new, standard = self._sides(rules)
        return int(count_at_most(new, standard).sum()) / (len(new) * len(standard))

    def _series(self, first: Rules) -> Callable[[Rules], float]:
        """As `_value`, and faster, for rules that differ from `first` only in their margins."""
        if len(first) > 2:
            return self._value
        counter = Recounter(*self._sides([Rule(rule.outcome, rule.subject) for rule in first]))
        total = len(self._arms[0]) * len(self._arms[1])
        return lambda rules: int(counter.counts(*self._sides(rules)).sum()) / total

    def _values(self, rules: Rules, count: int) -> FloatArray:
        value = self._series(rules)
        parts = chunks(count, 1, "Counting pairs")
        return np.array([value([rule.for_rows(part) for rule in rules]) for part in parts])

    def _probability(self, rules: Rules, given: Rules, confidence: Confidence) -> Estimate:
        hits, eligible = self._partners([*rules, *given]), self._partners(given)
        if not (total := int(eligible[0].sum())):
            raise impossible_condition(given)
        share = int(hits[0].sum()) / total
        spread = sum(len(h) * np.var(h - share * e, ddof=1) for h, e in zip(hits, eligible, strict=True))
        se = math.sqrt(spread) / total
        return confidence.for_pairs(share, se, max(total // max(map(len, eligible)), 1), self.method)

    def _negative_share(self, outcome: int) -> float:
        return max(float(np.mean(arm[:, outcome] < 0)) for arm in self._arms)

    def _compared(self, free: Rule) -> tuple[FloatArray, FloatArray]:
        return self._arms[free.subject][:, free.outcome], self._arms[1 - free.subject][:, free.outcome]

    def _search_points(self, free: Rule, as_ratio: bool) -> FloatArray:
        """Margins (ratios as logs) from the strictest to the loosest, beyond which CEP cannot change."""
        subject, other = self._compared(free)
        count = 2
        if as_ratio:
            # A larger ratio loosens the bound on positive values but tightens it on negative ones.
            count = 120 if (other < 0).any() else 2
            subject, other = (np.log(np.abs(x[x != 0])) if x.any() else np.zeros(1) for x in (subject, other))
        low, high = subject.min() - other.max(), subject.max() - other.min()
        pad = 0.01 * (high - low) or 1.0
        return np.linspace(low - pad, high + pad, count)[:: int(free.sign)]

    def _ratio_range(self, free: Rule, others: Rules) -> tuple[float, float]:
        reached = [self._value([free.at(x, True), *others]) for x in np.exp(self._search_points(free, True))]
        return min(reached), max(reached)

    def _solve(self, free: Rule, as_ratio: bool, others: Rules, target: float) -> float:
        def margin_at(x: float) -> float:
            return math.exp(x) if as_ratio else x

        def reaches(margin: float) -> bool:
            return value([free.at(margin, as_ratio), *others]) >= target

        value = self._series([free, *others])
        points = self._search_points(free, as_ratio)
        first = next((place for place, x in enumerate(points) if reaches(margin_at(x))), None)
        if not first:
            return margin_at(free.sign * (math.inf if first is None else -math.inf))
        strict, loose = free.sign * points[first - 1 : first + 1]
        edge = first_true(
            lambda x: reaches(margin_at(free.sign * x)), strict, loose, 1e-14 * (loose - strict)
        )
        margin = margin_at(free.sign * edge)
        nearest = self._nearest_pair(free, as_ratio, margin)
        return nearest if reaches(nearest) else margin

    def _nearest_pair(self, free: Rule, as_ratio: bool, margin: float) -> float:
        """CEP steps only at some pair's own difference or ratio, so the exact answer is one of those."""
        subject, other = self._compared(free)
        if as_ratio:
            other = other[other != 0]
        ladder = np.sort(subject)
        above = np.searchsorted(ladder, margin * other if as_ratio else other + margin)
        partners = ladder[np.clip([above - 1, above], 0, len(ladder) - 1)]
        candidates = (partners / other if as_ratio else partners - other).ravel()
        return float(candidates[np.argmin(np.abs(candidates - margin))])

    def _margin_estimate(
        self, free: Rule, as_ratio: bool, others: Rules, target: float, margin: float, confidence: Confidence
    ) -> Estimate:
        # Woodruff (1952): solve again at the ends of an interval for CEP, centred on the target.
        se = self._probability([free.at(margin, as_ratio), *others], [], confidence).se
        targets = confidence.logit_limits(target, se)[:: int(free.sign)]
        limits = np.array([self._solve(free, as_ratio, others, x) for x in targets])
        return confidence.with_implied_se(margin, limits, f"{self.method}; Woodruff interval")
