"""The distribution of one patient's net monetary benefit, NMB = wtp * effect - cost.

With r the correlation, p = sqrt((1 + r) / 2), q = sqrt((1 - r) / 2) and independent standard normals
a and b, the standardised effect is p b + q a and the standardised cost is p b - q a. NMB rises with a,
so P(NMB <= t) is the mean over b of Phi(a*), where a* solves NMB = t. Unlike conditioning on either
outcome, this stays smooth whichever outcome dominates.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from ceacore.numerics import FloatArray, IntArray
from ceacore.numerics.families import Family
from ceacore.numerics.normal import expectation_rule
from ceacore.numerics.progress import chunks
from ceacore.numerics.roots import rising_roots

FAR = 7.0  # a standard normal beyond this has no weight
REACH = 4.9
TOLERANCE = 2e-5
LAST_STEP = 3e-4  # Newton's error after a step this small is about its square
CELLS = 12_000
# For each cell: the effect's and the cost's transformed value at a = 0, and their slopes in a.
Lines = tuple[FloatArray, FloatArray, FloatArray, FloatArray]


@dataclass(frozen=True, eq=False)
class NetBenefit:
    """One arm's NMB under a stack of parameters, ordered (cost, effect). Row 0 is the estimate."""

    means: FloatArray  # (stack, 2), on the model's scale
    covariances: FloatArray  # (stack, 2, 2)
    families: tuple[Family, ...]
    wtp: float
    effect_sign: float = 1.0

    def rows(self, rows: slice | IntArray) -> "NetBenefit":
        return replace(self, means=self.means[rows], covariances=self.covariances[rows])

    def cdf(self, thresholds: FloatArray) -> FloatArray:
        """P(NMB <= t) at ascending thresholds: (stack, thresholds)."""
        nodes, weights, start = self._rule(thresholds)
        values = np.empty((len(self.means), len(thresholds)))
        values[0] = ndtr(start) @ weights
        for part in chunks(len(values) - 1, CELLS // len(nodes), "Integrating net benefit"):
            part = slice(part.start + 1, part.stop + 1)
            lines = self.rows(part)._lines(nodes)
            # Each draw's root drifts smoothly from the estimate's, so the last two predict the next.
            offset = drift = np.zeros(lines[0].shape)
            for place, threshold in enumerate(thresholds):
                a = self._solve(lines, threshold, start[place] + offset + drift)
                offset, drift = a - start[place], (a - start[place] - offset) * (place > 0)
                values[part, place] = ndtr(a) @ weights
        return values

    def quantile(self, share: float) -> FloatArray:
        """The NMB below which `share` of patients lie, for each row of the stack."""
        rough = self.rough_quantiles(np.array([share]))
        nodes, weights, start = self._rule(rough)
        likeliest = int(np.argmin(nodes**2 + start[0] ** 2))
        values = np.empty(len(self.means))
        for part in chunks(len(values), CELLS // len(nodes), "Finding percentiles"):
            block = self.rows(part)
            lines = block._lines(nodes)
            a = np.tile(start[0], (len(lines[0]), 1))
            t = self._evaluate(lines, a)[0][:, likeliest]
            for _ in range(8):
                a = self._solve(lines, t[:, None], a)
                below, slope = np.clip(ndtr(a) @ weights, 1e-12, 1 - 1e-12), self._evaluate(lines, a)[1]
                # Newton's step is taken on the probit scale, where the distribution is nearly straight.
                z = ndtri(below)
                miss = ndtri(share) - z
                move = miss / np.maximum((np.exp((z[:, None] ** 2 - a * a) / 2) / slope) @ weights, 1e-100)
                t, a = t + move, a + np.clip(move[:, None] / slope, -1, 1)
                if not (stubborn := np.abs(miss) > LAST_STEP).any():
                    break
            else:
                t[stubborn] = block.rows(np.flatnonzero(stubborn))._search(share, nodes, weights, self)
            values[part] = t
        return values

    def rough_quantiles(self, shares: FloatArray) -> FloatArray:
        """The estimate's quantiles from a lattice of patients: good enough for grids and starting points."""
        values, below = self._lattice
        return np.interp(shares, below, values)

    @cached_property
    def _lattice(self) -> tuple[FloatArray, FloatArray]:
        # Unequal spacings keep the lattice's points from coinciding when one outcome dominates.
        a, b = np.linspace(-5, 5, 47)[:, None], np.linspace(-5, 5, 42)
        values = self._evaluate(self.rows(slice(1))._lines(b), a)[0].ravel()
        order = np.argsort(values, kind="stable")
        weights = np.exp(-(a * a + b * b) / 2).ravel()[order]
        return values[order], (np.cumsum(weights) - weights / 2) / weights.sum()

    @property
    def _rotation(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        sd = np.sqrt(np.diagonal(self.covariances, axis1=1, axis2=2)) * [1, self.effect_sign]
        r = np.clip(self.covariances[:, 0, 1] / (sd[:, 0] * sd[:, 1]), -1 + 1e-9, 1 - 1e-9)
        return sd, np.sqrt((1 + r) / 2)[:, None], np.sqrt((1 - r) / 2)[:, None]

    def _lines(self, nodes: FloatArray) -> Lines:
        sd, p, q = self._rotation
        centres = [self.means[:, k, None] + sd[:, k, None] * p * nodes for k in (0, 1)]
        slopes = [(sd[:, k, None] * q).repeat(len(nodes), axis=1) for k in (0, 1)]
        return centres[1], slopes[1], centres[0], slopes[0]

    def _evaluate(self, lines: Lines, a: FloatArray) -> tuple[FloatArray, FloatArray]:
        """NMB at a, and its derivative."""
        cost_family, effect_family = self.families[:2]
        x, y = lines[0] + lines[1] * a, lines[2] - lines[3] * a
        effect, cost, price = effect_family.restore(x), cost_family.restore(y), self.effect_sign * self.wtp
        slope = price * effect_family.slope(x, effect) * lines[1] + cost_family.slope(y, cost) * lines[3]
        return price * effect - cost, slope + 1e-100

    def _solve(self, lines: Lines, t: FloatArray | float, a: FloatArray, tries: int = 10) -> FloatArray:
        """a* by Newton's method, carrying on with only the cells that have not settled."""
        a = a.clip(-FAR, FAR)
        for left in reversed(range(tries)):
            value, slope = self._evaluate(lines, a)
            a, before = (a + ((t - value) / slope).clip(-2, 2)).clip(-FAR, FAR), a
            moving = np.abs(a - before) > LAST_STEP
            if (count := np.count_nonzero(moving)) < moving.size / 4:
                if count:
                    rest = (lines[0][moving], lines[1][moving], lines[2][moving], lines[3][moving])
                    a[moving] = self._solve(rest, np.broadcast_to(t, a.shape)[moving], a[moving], left)
                return a
        low, high = np.full(a.shape, -FAR), np.full(a.shape, FAR)
        for _ in range(28):
            a = (low + high) / 2
            above = self._evaluate(lines, a)[0] >= t
            low, high = np.where(above, low, a), np.where(above, a, high)
        return a

    def _rule(self, thresholds: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Nodes and weights in b that make the estimate stable, and its a* at each threshold and node."""
        estimate = self.rows(np.zeros(len(thresholds), dtype=int))
        step = float(np.clip(1.1 * np.quantile(self._rotation[2], 0.005), 0.02, 0.55))
        while True:
            nodes, weights = expectation_rule(step / 2, 1, REACH)
            a = self._solve(
                estimate._lines(nodes[:, 0]), thresholds[:, None], np.zeros((len(thresholds), len(nodes)))
            )
            coarse = slice(len(nodes) // 2 % 2, None, 2)
            fewer = weights[coarse] / weights[coarse].sum()
            if step < 0.03 or np.abs(ndtr(a) @ weights - ndtr(a[:, coarse]) @ fewer).max() < TOLERANCE:
                return nodes[coarse, 0], fewer, a[:, coarse]
            step /= 2

    def _search(
        self, share: float, nodes: FloatArray, weights: FloatArray, estimate: "NetBenefit"
    ) -> FloatArray:
        """A bracketed search, for wild draws on which Newton's method fails."""
        low, middle, high = estimate.rough_quantiles(np.array([0.3, 0.5, 0.7]))

        def excess(x: FloatArray, rows: IntArray) -> FloatArray:
            t = middle + (high - low) * np.sinh(x)
            return (
                ndtr(
                    self._solve(self.rows(rows)._lines(nodes), t[:, None], np.zeros((len(x), len(nodes))), 0)
                )
                @ weights
                - share
            )

        return middle + (high - low) * np.sinh(rising_roots(excess, len(self.means), 0, 200).clip(-200, 200))


def shared_grid(arms: tuple[NetBenefit, NetBenefit], z: FloatArray) -> FloatArray:
    """NMB values at these normal scores of the two arms' patients taken together."""
    rough = np.unique([arm.rough_quantiles(ndtr(np.linspace(-4.4, 4.4, 34))) for arm in arms])
    below = sum(arm.rows(slice(1)).cdf(rough)[0] for arm in arms) / 2
    return np.interp(z, np.maximum.accumulate(ndtri(np.clip(below, 1e-12, 1 - 1e-12))), rough)


def chance_of_higher(first: FloatArray, second: FloatArray) -> FloatArray:
    """P(X > Y) from their distribution functions on an odd number of shared points, for each row."""

    def trapezoid(stride: int) -> FloatArray:
        x, y = (
            np.pad(f[:, ::stride], ((0, 0), (1, 1)), constant_values=((0, 0), (0, 1)))
            for f in (first, second)
        )
        return (np.diff(x) * (y[:, 1:] + y[:, :-1])).sum(axis=1) / 2

    return np.clip((4 * trapezoid(1) - trapezoid(2)) / 3, 0, 1)  # Richardson's extrapolation
