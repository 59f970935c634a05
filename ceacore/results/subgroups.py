"""A result for each level of a baseline variable, and the test of whether they differ."""

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ceacore.errors import InputError, require_wtp
from ceacore.formatting import quote
from ceacore.numerics import FloatArray
from ceacore.results.comparison import Comparison, details_of
from ceacore.results.contrasts import Contrasts
from ceacore.results.notebook import as_html


@dataclass(frozen=True, eq=False)
class Interaction:
    """Wald's test that incremental net benefit is the same in every level.

    Attributes
    ----------
    p_value : float
        NaN if there are too few centres for this many levels.
    differences : DataFrame
        For each later level, the "value" and "se" of its net benefit less the first level's.
    """

    p_value: float
    differences: pd.DataFrame = field(repr=False)


@dataclass(frozen=True, eq=False)
class Subgroups:
    """The analysis, repeated within each level of a baseline variable.

    Attributes
    ----------
    by : str
        The variable.
    levels : dict
        A `Comparison` for each level that could be analysed.
    problems : dict
        For each other level, why it could not.
    patients : DataFrame
        How many were analysed, or would have been, by level and arm.
    notes : tuple of str
        What to bear in mind.
    """

    by: str
    levels: dict[str, Comparison] = field(repr=False)
    problems: dict[str, str]
    patients: pd.DataFrame
    notes: tuple[str, ...] = ()

    def _repr_html_(self) -> str:
        increments = pd.DataFrame(
            {level: x.point for level, x in self.levels.items()}, ["Incremental cost", "Incremental effect"]
        )
        problems = (f"{level}: {text}" for level, text in self.problems.items())
        return as_html(self.patients.join(increments.T).rename_axis(self.by), *problems, notes=self.notes)

    def interaction(self, wtp: float) -> Interaction:
        """Whether the levels differ. One that excludes zero beside one that does not is no evidence that they do.

        Parameters
        ----------
        wtp : float
            Willingness to pay for a unit of effect.

        Returns
        -------
        Interaction
        """
        if (count := len(self.levels)) < 2:
            raise InputError(
                f"Fewer than two levels of {quote(self.by)} could be analysed, so there is no test."
            )
        results, weights = list(self.levels.values()), np.array([-1, require_wtp(wtp)])
        changes = np.eye(count)[1:] - np.eye(count)[0]
        both = np.kron(changes, np.eye(2))
        contrasts = Contrasts(
            changes @ np.array([x.point for x in results]),
            both @ np.block([[_covariance(a, b) for b in results] for a in results]) @ both.T,
            min(details_of(x).freedom for x in results),
        )
        blocks = [contrasts.covariance[2 * k : 2 * k + 2, 2 * k : 2 * k + 2] for k in range(count - 1)]
        errors = [math.sqrt(max(weights @ block @ weights, 0)) for block in blocks]
        table = pd.DataFrame({"value": contrasts.point @ weights, "se": errors}, list(self.levels)[1:])
        return Interaction(contrasts.p_value(wtp), table)


def _covariance(first: Comparison, second: Comparison) -> FloatArray:
    """Levels share no patients. Centres tie them, as the jackknife shows by leaving each out of both."""
    if first is second:
        return first.covariance
    own, other = details_of(first).by_centre, details_of(second).by_centre
    return sum((np.outer(own[centre], other[centre]) for centre in own if centre in other), np.zeros((2, 2)))
