"""Net monetary benefit under the joint model, by integration on every draw."""

import numpy as np
import pandas as pd

from ceacore.numerics import FloatArray
from ceacore.numerics.net_benefit import NetBenefit, chance_of_higher, shared_grid
from ceacore.numerics.threads import single_threaded
from ceacore.results.estimate import Confidence, Estimate
from ceacore.results.net_benefits import ARMS, NetBenefits
from ceacore.results.outcome_model import OutcomeModel
from ceacore.results.uncertainty import Uncertainty

RANGE_POINTS = 50
SCORES = np.linspace(-4, 4, 49)
CENTRAL = np.abs(SCORES) < 2.4  # the band covers all but the outer 1% at each end


class ModelledBenefits(NetBenefits):
    _model: OutcomeModel
    _uncertainty: Uncertainty
    _signs: FloatArray
    _last_curves: tuple[float, FloatArray, list[FloatArray]] | None = None

    def _arms(self, wtp: float, rows: slice = slice(None)) -> tuple[NetBenefit, NetBenefit]:
        model = self._model.rows(rows)
        new, standard = (
            NetBenefit(
                model.means[:, k, :2], model.covariances[:, k, :2, :2], model.families, wtp, self._signs[1]
            )
            for k in (0, 1)
        )
        return new, standard

    @single_threaded()
    def _percentile(self, wtp: float, share: float, arm: str, confidence: Confidence) -> Estimate:
        arms = self._arms(wtp)
        if arm in ARMS:
            return self._uncertainty.estimate(arms[ARMS.index(arm)].quantile(share), confidence)
        return self._uncertainty.estimate(arms[0].quantile(share) - arms[1].quantile(share), confidence)

    @single_threaded()
    def _dominance(self, wtp: float, low: float, high: float, sign: int, confidence: Confidence) -> Estimate:
        new, standard = (arm.cdf(np.linspace(low, high, RANGE_POINTS)) for arm in self._arms(wtp))
        return self._uncertainty.estimate((sign * (standard - new)).min(axis=1), confidence)

    @single_threaded()
    def _curves(self, wtp: float) -> tuple[FloatArray, list[FloatArray]]:
        """A grid of NMB and each arm's distribution on it. The band and the chance of being higher share it."""
        known = self._last_curves
        if known is None or known[0] != wtp:
            arms = self._arms(wtp)
            grid = shared_grid(arms, SCORES)
            known = self._last_curves = wtp, grid, [arm.cdf(grid) for arm in arms]
        return known[1:]

    def _higher(self, wtp: float, confidence: Confidence) -> Estimate:
        values = chance_of_higher(*self._curves(wtp)[1])
        values[0] = self._higher_value(wtp)
        return self._uncertainty.estimate(values, confidence, "logit")

    def _higher_value(self, wtp: float) -> float:
        arms = self._arms(wtp, slice(1))
        grid = shared_grid(
            arms, np.linspace(-4, 4, 257)
        )  # the estimate can afford a finer grid than the draws
        return float(chance_of_higher(arms[0].cdf(grid), arms[1].cdf(grid))[0])

    def _gap_band(self, wtp: float, level: float) -> pd.DataFrame:
        grid, (new, standard) = self._curves(wtp)
        gaps = (standard - new)[:, CENTRAL]
        lower, upper = self._uncertainty.band(gaps, level)
        return pd.DataFrame({"nmb": grid[CENTRAL], "gap": gaps[0], "lower": lower, "upper": upper})


def distribution(benefits: ModelledBenefits, wtp: float, arm: int) -> tuple[FloatArray, FloatArray]:
    """Values across one arm's range of NMB, and the estimated P(NMB <= value)."""
    benefit = benefits._arms(wtp, slice(1))[arm]
    values = shared_grid((benefit, benefit), np.linspace(-3.2, 3.2, 161))
    return values, benefit.cdf(values)[0]
