"""One arm as a paper reports it."""

import math
from dataclasses import dataclass

from ceacore.errors import InputError, require_finite, require_whole


@dataclass(frozen=True, kw_only=True)
class Summary:
    """An arm's size, means, spreads and the correlation of cost with effect.

    Give each spread once: as a standard deviation, or as a standard error.

    Parameters
    ----------
    n : int
        The number of patients.
    cost_mean, effect_mean : float
        The arm's means.
    correlation : float
        Between patients' costs and effects.
    cost_sd, effect_sd : float, optional
        The patients' standard deviations.
    cost_se, effect_se : float, optional
        The means' standard errors.
    label : str, optional
        The arm's name.

    Examples
    --------
    >>> import ceacore as cea
    >>> shared = {"n": 150, "cost_sd": 3000, "effect_sd": 0.2, "correlation": -0.2}
    >>> new = cea.Summary(cost_mean=6200, effect_mean=0.74, **shared)
    >>> new.means
    (6200, 0.74)
    """

    n: int
    cost_mean: float
    effect_mean: float
    correlation: float
    cost_sd: float | None = None
    cost_se: float | None = None
    effect_sd: float | None = None
    effect_se: float | None = None
    label: str | None = None

    def __post_init__(self) -> None:
        where = f" in {self.label}" if self.label else ""
        require_whole(f"The number of patients{where}", self.n, 3, 10**9)
        if not -1 < require_finite(f"The correlation{where}", self.correlation) < 1:
            raise InputError(f"The correlation{where} must lie between -1 and 1, not {self.correlation:g}.")
        for outcome in ("cost", "effect"):
            require_finite(f"The mean {outcome}{where}", getattr(self, f"{outcome}_mean"))
            given = [
                x for x in (getattr(self, f"{outcome}_sd"), getattr(self, f"{outcome}_se")) if x is not None
            ]
            if len(given) != 1:
                raise InputError(f"Give either the SD or the SE of {outcome}{where}, and not both.")
            if require_finite(f"The SD or SE of {outcome}{where}", given[0]) <= 0:
                raise InputError(f"The SD or SE of {outcome}{where} must be above zero, not {given[0]:g}.")

    @property
    def means(self) -> tuple[float, float]:
        return self.cost_mean, self.effect_mean

    @property
    def sds(self) -> tuple[float, float]:
        root = math.sqrt(self.n)
        return self.cost_sd or root * (self.cost_se or 0), self.effect_sd or root * (self.effect_se or 0)
