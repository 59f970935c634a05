"""CEP over many margins and targets, without intervals, for curves, contours and tables."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ceacore.numerics import FloatArray
from ceacore.results.estimate import Confidence, Estimate
from ceacore.results.margins import Rule
from ceacore.results.two_patients import Solver, TwoPatients

COST, EFFECT = 0, 1


@dataclass(frozen=True)
class MarginQuestion:
    """Solve for one outcome's margin while the other's is held fixed."""

    free: int = COST
    as_ratio: tuple[bool, bool] = (False, False)  # for cost and for effect
    fixed: float = 0.0

    def _rules(self, patients: TwoPatients) -> tuple[Rule, list[Rule]]:
        held, plain = 1 - self.free, Solver(patients).plain
        margin = (None, self.fixed) if self.as_ratio[held] else (self.fixed, None)
        others = [plain[held].with_margin(*margin), *plain[2:]]
        Solver(patients).check_ratios([*others, plain[self.free].at(2.0, self.as_ratio[self.free])])
        return plain[self.free], others

    def ceiling(self, patients: TwoPatients, level: float) -> Estimate:
        return Solver(patients).probability(self._rules(patients)[1], [], Confidence(level))

    def threshold(self, patients: TwoPatients, target: float, level: float) -> Estimate:
        free, others = self._rules(patients)
        return Solver(patients).threshold(free, self.as_ratio[self.free], others, target, Confidence(level))

    def thresholds(self, patients: TwoPatients, targets: Sequence[float]) -> FloatArray:
        """NaN marks a target that is out of reach."""
        (free, others), as_ratio = self._rules(patients), self.as_ratio[self.free]
        margins = np.array([Solver(patients).margin(free, as_ratio, others, target) for target in targets])
        return np.where(np.isfinite(margins) & ((margins > 0) | (not as_ratio)), margins, np.nan)

    def curve(self, patients: TwoPatients, include: float | None) -> tuple[FloatArray, FloatArray]:
        """Margins, and the CEP at each."""
        (free, others), as_ratio = self._rules(patients), self.as_ratio[self.free]
        margins = _span(patients, self.free, as_ratio, 121, 0.08, include)
        return margins, Solver(patients).values([free.at(margins, as_ratio), *others], len(margins))


def cep_surface(
    patients: TwoPatients, as_ratio: tuple[bool, bool]
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Effect margins, cost margins, and the CEP with a row for each cost margin."""
    Solver(patients).check_ratios([Solver(patients).plain[EFFECT].at(2.0, as_ratio[EFFECT])])
    costs, effects = (_span(patients, outcome, as_ratio[outcome], 29, 0.08) for outcome in (COST, EFFECT))
    across, down = np.meshgrid(effects, costs)
    cost, effect, *rest = Solver(patients).plain
    rules = [cost.at(down.ravel(), as_ratio[COST]), effect.at(across.ravel(), as_ratio[EFFECT]), *rest]
    return effects, costs, Solver(patients).values(rules, down.size).reshape(down.shape)


def _span(
    patients: TwoPatients, outcome: int, as_ratio: bool, count: int, tail: float, include: float | None = None
) -> FloatArray:
    """Margins over which this outcome's own rule goes from nearly never to nearly always met."""
    ends = [
        Solver(patients).margin(Solver(patients).plain[outcome], as_ratio, [], share)
        for share in (tail, 1 - tail)
    ]
    ends += [float(as_ratio), *([] if include is None else [include])]
    if as_ratio:
        usable = [end for end in ends if 0 < end < np.inf]
        spread = 1.2 if len(usable) == len(ends) else 5
        return np.geomspace(min(*usable, 1 / spread) / 1.1, max(*usable, spread) * 1.1, count)
    pad = 0.05 * (max(ends) - min(ends)) or 1.0
    margins = np.linspace(min(ends) - pad, max(ends) + pad, count)
    margins[np.argmin(np.abs(margins))] = 0  # ties make CEP jump at no margin
    return margins
