"""Which centre each patient was at, and what that says about the design."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ceacore.data.limits import MAX_CENTRES
from ceacore.errors import InputError
from ceacore.formatting import counted, listing, quote
from ceacore.messages import Note

FEWEST_TO_RESAMPLE = 6
FEW_CLUSTERS = 4
MANY_UNMATCHED = 0.1  # of patients


@dataclass(frozen=True, eq=False)
class Centres:
    labels: tuple[str, ...]
    codes: tuple[NDArray[np.int64], ...]  # each arm's patients' centres

    @classmethod
    def of(cls, arms: Sequence[pd.Series], order: list[str]) -> "Centres":
        if not 1 < len(order) <= MAX_CENTRES:
            fault = (
                f"only one centre, {quote(order[0])}" if len(order) == 1 else f"over {MAX_CENTRES:,} centres"
            )
            raise InputError(
                f"Column {quote(arms[0].name)} has {fault}. Check the column, or analyse without a centre."
            )
        index = pd.Index(order)
        return cls(tuple(order), tuple(map(index.get_indexer, arms)))

    @property
    def sizes(self) -> NDArray[np.int64]:
        """(centre, arm)."""
        return np.column_stack([np.bincount(codes, minlength=len(self.labels)) for codes in self.codes])

    @property
    def randomised_whole(self) -> bool:
        return not self.mixed.any()

    @property
    def design(self) -> str:
        return "cluster-randomised" if self.randomised_whole else "multi-centre"

    @property
    def mixed(self) -> NDArray[np.bool_]:
        """The centres that have more than one arm."""
        return np.count_nonzero(self.sizes, axis=1) > 1

    @property
    def resampled_whole(self) -> bool:
        """Otherwise there are too few to stand for other centres, and patients are resampled within them."""
        return self.randomised_whole or int(self.mixed.sum()) >= FEWEST_TO_RESAMPLE

    @property
    def strata(self) -> list[NDArray[np.int64]]:
        """The sets of centres whose number a resample keeps: each arm's, or those with both arms and the rest."""
        kinds = (self.sizes > 0).T if self.randomised_whole else (self.mixed, ~self.mixed)
        return [np.flatnonzero(kind) for kind in kinds if kind.any()]

    def notes(self, arms: Sequence[str]) -> list[str]:
        sizes = self.sizes
        notes: list[str] = [Note(f"This is a {self.design} trial with {counted(len(sizes), 'centre')}.")]
        if self.randomised_whole:
            counts = zip(arms, map(len, self.strata), strict=True)
            if few := [
                f"{counted(n, 'cluster')} in {quote(label)}" for label, n in counts if n < FEW_CLUSTERS
            ]:
                notes.append(
                    f"With only {listing(few)}, how much clusters vary is barely known. "
                    "Intervals are wide and approximate, and EVPI is unreliable."
                )
        elif sizes.sum() - sizes.max(axis=1).sum() < 0.1 * sizes.sum():
            notes.append(
                f"Nearly every centre has one arm, but {quote(self.labels[int(np.argmax(self.mixed))])} has "
                "both. If centres were randomised whole, correct that: the result depends on it."
            )
        return notes

    def one_armed_notes(self) -> tuple[str, ...]:
        """For a comparison within centre."""
        alone = self.sizes[~self.mixed]
        if not len(alone):
            return ()
        note = (
            f"The arms are compared within centre, so {counted(int(alone.sum()), 'patient')} at "
            f"{counted(len(alone), 'centre')} with only one arm add nothing to the difference."
        )
        if alone.sum() > MANY_UNMATCHED * self.sizes.sum():
            return (f"{note} The multilevel model with random centres uses them.",)
        return (Note(note),)

    def require_replication(self, arms: Sequence[str]) -> None:
        for label, count in zip(arms, (self.sizes > 0).sum(axis=0), strict=True):
            if self.randomised_whole and count < 2:
                raise InputError(
                    f"Arm {quote(label)} is a single centre, so the treatment cannot be told apart from the "
                    "centre. Each arm needs two or more. Without a centre column, the result is descriptive only."
                )
