"""Which centre each patient was at, and what that says about the design."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ceacore.data.limits import MAX_CENTRES
from ceacore.errors import InputError
from ceacore.formatting import counted, quote


@dataclass(frozen=True, eq=False)
class Centres:
    labels: tuple[str, ...]
    codes: tuple[NDArray[np.int64], NDArray[np.int64]]  # each arm's patients' centres

    @classmethod
    def of(cls, new: pd.Series, standard: pd.Series, order: list[str]) -> "Centres":
        if not 1 < len(order) <= MAX_CENTRES:
            fault = (
                f"only one centre, {quote(order[0])}" if len(order) == 1 else f"over {MAX_CENTRES:,} centres"
            )
            raise InputError(
                f"Column {quote(new.name)} has {fault}. Check the column, or analyse without a centre."
            )
        index = pd.Index(order)
        return cls(tuple(order), (index.get_indexer(new), index.get_indexer(standard)))

    @property
    def sizes(self) -> NDArray[np.int64]:
        """(centre, arm)."""
        return np.column_stack([np.bincount(codes, minlength=len(self.labels)) for codes in self.codes])

    @property
    def randomised_whole(self) -> bool:
        return bool((self.sizes.min(axis=1) == 0).all())

    @property
    def design(self) -> str:
        return "cluster-randomised" if self.randomised_whole else "multi-centre"

    def notes(self) -> list[str]:
        sizes = self.sizes
        notes = [f"This is a {self.design} trial with {counted(len(sizes), 'centre')}."]
        if not self.randomised_whole and sizes.min(axis=1).sum() < 0.1 * sizes.sum():
            mixed = self.labels[int(np.argmax(sizes.min(axis=1) > 0))]
            notes.append(
                f"Nearly every centre has one arm, but {quote(mixed)} has both. If centres were randomised "
                "whole, correct that: the intervals depend on it."
            )
        return notes

    def require_replication(self, arms: tuple[str, str]) -> None:
        for label, count in zip(arms, (self.sizes > 0).sum(axis=0), strict=True):
            if self.randomised_whole and count < 2:
                raise InputError(
                    f"Arm {quote(label)} is a single centre, so the treatment cannot be told apart from the "
                    "centre. Each arm needs two or more. Without a centre column, the result is descriptive only."
                )
