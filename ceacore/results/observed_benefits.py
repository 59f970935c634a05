"""Net monetary benefit from the patients' own values, with no model."""

import math

import numpy as np
import pandas as pd
from scipy.special import bdtr

from ceacore.numerics import FloatArray
from ceacore.results.estimate import Confidence, Estimate
from ceacore.results.net_benefits import ARMS, NetBenefits

BAND_POINTS = 400


class ObservedBenefits(NetBenefits):
    _arms: tuple[FloatArray, FloatArray]
    _signs: FloatArray

    def _benefits(self, wtp: float) -> list[FloatArray]:
        return [np.sort(wtp * self._signs[1] * arm[:, 1] - arm[:, 0]) for arm in self._arms]

    def _percentile(self, wtp: float, share: float, arm: str, confidence: Confidence) -> Estimate:
        found = [_order_statistics(values, share, confidence) for values in self._benefits(wtp)]
        if arm in ARMS:
            (value, limits), method = found[ARMS.index(arm)], "order statistics"
        else:
            value, limits = found[0][0] - found[1][0], _difference_limits(*found[0], *found[1])
            method = "order statistics, combined by the square-and-add rule"
        estimate = confidence.with_implied_se(value, limits, f"distribution-free; {method}")
        if np.isinf(limits[[confidence.side != "upper", confidence.side != "lower"]]).any():
            needed = math.ceil(math.log(confidence.shares[0]) / math.log(max(share, 1 - share)))
            return estimate.noting(
                f"A distribution-free limit for this percentile needs {needed:,} patients an arm."
            )
        return estimate

    def _tails(self, wtp: float, points: FloatArray) -> list[FloatArray]:
        return [1 - np.searchsorted(values, points) / len(values) for values in self._benefits(wtp)]

    def _dominance(self, wtp: float, low: float, high: float, sign: int, confidence: Confidence) -> Estimate:
        # The gap changes only at patients' values, so these points give its exact minimum.
        steps = np.concatenate(self._benefits(wtp))
        points = np.unique([low, high, *steps[(steps > low) & (steps < high)]])
        ahead, behind = [(p, len(arm)) for p, arm in zip(self._tails(wtp, points), self._arms, strict=True)][
            ::sign
        ]
        gaps = ahead[0] - behind[0]
        # The least of the pointwise lower limits is a lower limit for the least gap, by intersection-union.
        lower = _difference_limits(
            ahead[0], _wilson(*ahead, confidence), behind[0], _wilson(*behind, confidence)
        )[0]
        limits = np.array([lower.min(), min(gaps.min() + self._band_width(confidence.shares[0]), 1)])
        return confidence.with_implied_se(gaps.min(), limits, "distribution-free; least of Newcombe's limits")

    def _band_width(self, tail: float) -> float:
        """Kolmogorov and Smirnov's one-sided critical value for two samples."""
        return math.sqrt(-math.log(tail) / 2 * sum(1 / len(arm) for arm in self._arms))

    def _gap_band(self, wtp: float, level: float) -> pd.DataFrame:
        points = np.unique(
            np.quantile(
                np.concatenate(self._benefits(wtp)), np.linspace(0.01, 0.99, BAND_POINTS), method="nearest"
            )
        )
        gap, width = np.subtract(*self._tails(wtp, points)), self._band_width((1 - level) / 2)
        return pd.DataFrame(
            {"nmb": points, "gap": gap, "lower": (gap - width).clip(-1), "upper": (gap + width).clip(max=1)}
        )

    def _placements(self, wtp: float) -> list[FloatArray]:
        """For each patient, the share of the other arm that lies below. A tie counts half."""
        new, standard = self._benefits(wtp)
        return [
            (np.searchsorted(other, own, "left") + np.searchsorted(other, own, "right")) / (2 * len(other))
            for own, other in ((new, standard), (standard, new))
        ]

    def _higher_value(self, wtp: float) -> float:
        return float(self._placements(wtp)[0].mean())

    def _higher(self, wtp: float, confidence: Confidence) -> Estimate:
        placements = self._placements(wtp)
        se = math.sqrt(sum(x.var(ddof=1) / len(x) for x in placements))
        return confidence.for_pairs(
            float(placements[0].mean()), se, min(map(len, placements)), "all pairs of patients (U-statistic)"
        )


def _order_statistics(values: FloatArray, share: float, confidence: Confidence) -> tuple[float, FloatArray]:
    """The k-th smallest value is below the percentile unless fewer than k patients are."""
    count = len(values)
    fewer = bdtr(np.arange(count), count, share)  # P(fewer than k), for k = 1 to n
    low, high = (
        np.searchsorted(fewer, confidence.shares[0], "right"),
        np.searchsorted(fewer, confidence.shares[1]) + 1,
    )
    return float(np.quantile(values, share)), np.array([-np.inf, *values, np.inf])[[low, high]]


def _wilson(share: FloatArray, count: int, confidence: Confidence) -> FloatArray:
    z = confidence.z[:, None]
    return (
        share + z * z / (2 * count) + z * np.sqrt((share * (1 - share) + z * z / (4 * count)) / count)
    ) / (1 + z * z / count)


def _difference_limits(
    first: FloatArray | float, its: FloatArray, second: FloatArray | float, others: FloatArray
) -> FloatArray:
    below, above = np.hypot(first - its[0], others[1] - second), np.hypot(its[1] - first, second - others[0])
    return np.array([first - second - below, first - second + above])


def sorted_benefits(benefits: ObservedBenefits, wtp: float) -> list[FloatArray]:
    return benefits._benefits(wtp)
