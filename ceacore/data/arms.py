"""An arm's analysed patients, and what to say of those who are not among them."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ceacore.formatting import counted, listing, quote
from ceacore.messages import LeftOut, Note

SMALL_ARM = 20
MUCH_MISSING = 0.05


@dataclass(frozen=True)
class Arm:
    """One arm's analysed patients."""

    label: str
    outcomes: NDArray[np.float64]  # cost, then the effects
    matrix: NDArray[np.float64]  # the design matrix
    rows: NDArray[np.int64]  # positions in the user's table

    @property
    def size(self) -> int:
        return len(self.rows)


def exclusion_notes(exclusions: pd.DataFrame, analysed: int) -> list[str]:
    if exclusions.empty:
        return []
    parts = [
        f"{rows['patients'].sum():,} in {quote(arm)} ("
        + "; ".join(f"{count:,} {reason}" for reason, count in rows[["reason", "patients"]].to_numpy()[:4])
        + ("; others)" if len(rows) > 4 else ")")
        for arm, rows in exclusions.groupby("arm", sort=False)
    ]
    note = f"Excluded {counted(int(exclusions['patients'].sum()), 'row')}: {listing(parts, 6)}."
    return [Note(note) if exclusions["patients"].sum() <= MUCH_MISSING * analysed else LeftOut(note)]


def small_arm_notes(arms: Iterable[Arm]) -> list[str]:
    return [
        f"Arm {quote(arm.label)} has only {arm.size} patients with complete data, so intervals may be too narrow."
        for arm in arms
        if arm.size < SMALL_ARM
    ]
