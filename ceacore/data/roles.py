"""Which column plays which part."""

import re
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from ceacore.data.ids import CENTRE_NAME
from ceacore.data.labels import label_key, sorted_labels, tidy_labels
from ceacore.data.many_arms import ManyArms
from ceacore.data.trial import Trial
from ceacore.data.visits import Visits
from ceacore.errors import InputError
from ceacore.formatting import listing

MOST_ARMS = 50
COVARIATES = ("covariates", "cost_covariates", "effect_covariates", "imputation_predictors")


@dataclass(frozen=True)
class Roles:
    arm: str | None = None
    new: str | None = None
    standard: str | None = None
    cost: str | None = None
    effect: str | None = None
    covariates: tuple[str, ...] = ()
    categories: tuple[str, ...] = ()
    lower_is_better: tuple[str, ...] = ()
    visits: Visits | None = None
    centre: str | None = None
    other_effects: tuple[str, ...] = ()
    cost_covariates: tuple[str, ...] = ()
    effect_covariates: tuple[str, ...] = ()
    imputation_predictors: tuple[str, ...] = ()
    # To compare more than two, their labels with the standard's first. `new` and `standard` are then any pair.
    arms: tuple[str, ...] = ()

    @property
    def every_covariate(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.covariates, *self.cost_covariates, *self.effect_covariates)))

    def _require_columns(self) -> None:
        if unset := [role for role in ("arm", "cost", "effect") if getattr(self, role) is None]:
            raise InputError(f"Choose the column that holds the {listing(unset)}.")

    def trial(self, frame: pd.DataFrame) -> Trial:
        self._require_columns()
        if self.new is None and len(arm_labels(frame, self.arm)) > 1:
            raise InputError("Choose which arm is the new treatment.")
        return Trial(frame, **self.arguments)

    @property
    def arguments(self) -> dict[str, Any]:
        """For `Trial`."""
        return {name: x for name, x in vars(self).items() if name != "arms"}

    def every_arm(self, frame: pd.DataFrame) -> Trial:
        self._require_columns()
        arguments: dict[str, Any] = self.arguments | {"new": self.arms, "standard": self.arms[0]}
        return ManyArms(frame, **arguments)

    @property
    def columns(self) -> list[str]:
        """Those of the table that the analysis reads."""
        visits = self.visits or Visits()
        outcomes = [*(visits.costs or [self.cost]), *(visits.utilities or [self.effect])]
        return [
            x
            for x in (
                self.arm,
                *outcomes,
                *self.every_covariate,
                self.centre,
                visits.death,
                visits.start_date,
                visits.death_status,
            )
            if x
        ]

    def in_use(self, several: bool = False) -> "Roles":
        """The roles that apply now. On a page, a choice outlives its use, so that it is there on a return.

        Other effects count only where asked for, so that their gaps exclude nobody from the main result.
        """
        visits = self.visits or Visits()
        cost = "total cost" if visits.costs else self.cost
        effect = "QALYs" if visits.utilities else self.effect
        others = tuple(
            name
            for name in self.other_effects
            if several and name not in (cost, effect, *self.every_covariate)
        )
        return replace(
            self,
            cost=cost,
            effect=effect,
            other_effects=others,
            categories=_among(self.categories, (*self.every_covariate, *self.imputation_predictors)),
            lower_is_better=_among(self.lower_is_better, (effect, *others)),
        )


def among_columns(roles: Roles, frame: pd.DataFrame) -> dict[str, tuple[str, ...]]:
    """The covariates of each kind that the table still has."""
    return {role: tuple(x for x in getattr(roles, role) if x in frame) for role in COVARIATES}


def _among(names: tuple[str, ...], allowed: tuple[str | None, ...]) -> tuple[str, ...]:
    return tuple(name for name in names if label_key(name) in map(label_key, allowed))


def arm_labels(frame: pd.DataFrame, arm: str | None) -> list[str]:
    if arm is None or arm not in frame or frame[arm].nunique() > 20 * MOST_ARMS:
        return []
    return sorted_labels(tidy_labels(frame[arm])[0])[:MOST_ARMS]


def likely_centre(frame: pd.DataFrame) -> str | None:
    """Only ever offered, because setting it changes every interval."""
    return next(
        (name for name in frame.columns if CENTRE_NAME.fullmatch(name) and frame[name].nunique() > 1),
        None,
    )


def likely_utility(frame: pd.DataFrame) -> str:
    return next(
        (name for name in frame.columns if re.search("(?i)util|eq.?5d|sf.?6d", name)), frame.columns[-1]
    )
