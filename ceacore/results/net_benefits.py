"""Questions about single patients' net monetary benefit (NMB). A model or the raw values can answer them."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import pandas as pd

from ceacore.errors import InputError, require_choice, require_finite, require_probability, require_wtp
from ceacore.results.estimate import Confidence, Estimate

ARMS = ("new", "standard")


class NetBenefits(ABC):
    """With several effects, NMB counts only the first, which is the one that `wtp` prices."""

    def nmb_percentile(
        self, wtp: float, share: float, *, arm: str = "new", level: float = 0.95, side: str = "both"
    ) -> Estimate:
        """The NMB below which a share of patients lie.

        With side="lower", the lower limit is the (1 - share, level) tolerance limit.

        Parameters
        ----------
        wtp : float
            Willingness to pay for a unit of effect.
        share : float
            From 0.001 to 0.999.
        arm : {"new", "standard", "difference"}
            The last is between two independent patients.
        level : float
            The confidence level.
        side : {"both", "lower", "upper"}
            The open end of a one-sided interval is infinite.

        Returns
        -------
        Estimate
        """
        require_choice("arm", arm, (*ARMS, "difference"))
        share = require_probability("The share of patients", share)
        if not 0.001 <= share <= 0.999:
            raise InputError(f"No trial can tell a percentile as extreme as {share:g}. Use 0.001 to 0.999.")
        return self._percentile(require_wtp(wtp), share, arm, Confidence(level, side))

    def dominance(
        self,
        wtp: float,
        between: Sequence[float],
        *,
        dominant: str = "new",
        level: float = 0.95,
        side: str = "both",
    ) -> Estimate:
        """The smallest gap, over t in a range, by which P(NMB >= t) is higher in the dominant arm.

        That arm is stochastically dominant over the range if the lower limit is above zero.

        Parameters
        ----------
        wtp : float
            Willingness to pay for a unit of effect.
        between : (float, float)
            The range of net benefit, low end first.
        dominant : {"new", "standard"}
            The arm that is claimed to dominate.
        level : float
            The confidence level.
        side : {"both", "lower", "upper"}
            The open end of a one-sided interval is infinite.

        Returns
        -------
        Estimate
        """
        require_choice("dominant", dominant, ARMS)
        if len(between) != 2:
            raise InputError(f"A range of net benefit is a low and a high value, not {between!r}.")
        low, high = (require_finite("Each end of the range", end) for end in between)
        if low >= high:
            fault = "empty" if low == high else "reversed"
            raise InputError(
                f"The range from {low:,.12g} to {high:,.12g} is {fault}. Give a low end, then a higher one."
            )
        return self._dominance(
            require_wtp(wtp), low, high, 1 - 2 * ARMS.index(dominant), Confidence(level, side)
        )

    def probability_higher_nmb(self, wtp: float, *, level: float = 0.95, side: str = "both") -> Estimate:
        """P(a patient on the new treatment has a higher NMB than one on the standard). This is not the CEAC.

        Parameters
        ----------
        wtp : float
            Willingness to pay for a unit of effect.
        level : float
            The confidence level.
        side : {"both", "lower", "upper"}
            The open end of a one-sided interval is infinite.

        Returns
        -------
        Estimate
        """
        return self._higher(require_wtp(wtp), Confidence(level, side))

    @abstractmethod
    def _percentile(self, wtp: float, share: float, arm: str, confidence: Confidence) -> Estimate: ...

    @abstractmethod
    def _dominance(
        self, wtp: float, low: float, high: float, sign: int, confidence: Confidence
    ) -> Estimate: ...

    @abstractmethod
    def _higher(self, wtp: float, confidence: Confidence) -> Estimate: ...

    @abstractmethod
    def _higher_value(self, wtp: float) -> float: ...

    @abstractmethod
    def _gap_band(self, wtp: float, level: float) -> pd.DataFrame:
        """Columns nmb, gap, lower and upper: P(NMB >= t), new minus standard, with a simultaneous band."""


def gap_band(benefits: NetBenefits, wtp: float, level: float) -> pd.DataFrame:
    return benefits._gap_band(wtp, level)


def chance_of_higher_benefit(benefits: NetBenefits, wtp: float) -> float:
    """The estimate alone, which is quick enough for a curve."""
    return benefits._higher_value(wtp)
