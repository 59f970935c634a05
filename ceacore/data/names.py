"""Names to show in place of a file's own. They change no number."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from ceacore.data.choosing import choose_arms
from ceacore.data.guess.columns import follow_up_columns
from ceacore.data.labels import NOTES, VALUE_CODES, find_column, label_key, sorted_labels, tidy_labels
from ceacore.data.raw.records import FOLLOW_UP, SUMS
from ceacore.data.roles import COVARIATES, Roles
from ceacore.data.visits import KNOWN_PART
from ceacore.errors import InputError
from ceacore.formatting import quote


@dataclass(frozen=True)
class Names:
    arms: dict[str, str] = field(default_factory=dict)  # by label
    columns: dict[str, str] = field(default_factory=dict)

    def column(self, name: str) -> str:
        return next((shown for own, shown in self.columns.items() if label_key(own) == label_key(name)), name)

    def arm(self, label: str) -> str:
        return next((shown for own, shown in self.arms.items() if label_key(own) == label_key(label)), label)

    def with_arms(self, frame: pd.DataFrame, roles: Roles) -> tuple[pd.DataFrame, Roles]:
        if not (self.arms and roles.arm and roles.new):
            return frame, roles
        column = str(find_column(frame, roles.arm, "arm"))
        labels, codes = tidy_labels(frame[column])[0], frame.attrs.get(VALUE_CODES, {}).get(column, {})
        shown = {label: self.arm(label) for label in sorted_labels(labels)}
        _require_distinct(list(shown.values()), "arms")
        new, standard = choose_arms(labels, roles.new, roles.standard, shown | codes)
        named = frame.assign(**{column: labels.map(shown)})
        named.attrs |= {NOTES: tuple(_with_names(note, shown) for note in frame.attrs.get(NOTES, ()))}
        return named, replace(
            roles, new=shown[new], standard=shown[standard], arms=tuple(map(self.arm, roles.arms))
        )

    def with_columns(self, frame: pd.DataFrame, roles: Roles) -> tuple[pd.DataFrame, Roles]:
        if not self.columns:
            return frame, roles
        parts = {KNOWN_PART + own: KNOWN_PART + shown for own, shown in self.columns.items()}
        named = frame.rename(columns=self.column).rename(columns=parts)
        _require_distinct(
            [x for x, own in zip(named, frame, strict=True) if x != own], "columns", list(named)
        )
        named.attrs |= {VALUE_CODES: {self.column(k): x for k, x in frame.attrs.get(VALUE_CODES, {}).items()}}
        later = follow_up_columns(frame, (roles.cost, roles.effect))
        sums = {self.column(k): tuple(map(self.column, x)) for k, x in frame.attrs.get(SUMS, {}).items()}
        named.attrs |= {FOLLOW_UP: tuple(map(self.column, later)), SUMS: sums}
        changes: dict[str, Any] = {
            x: getattr(roles, x) and self.column(getattr(roles, x))
            for x in ("arm", "cost", "effect", "centre")
        }
        for role in (*COVARIATES, "categories", "lower_is_better", "other_effects"):
            changes[role] = tuple(map(self.column, getattr(roles, role)))
        if visits := roles.visits:
            changes["visits"] = replace(
                visits,
                utilities={self.column(name): time for name, time in visits.utilities.items()},
                costs={self.column(name): time for name, time in visits.costs.items()},
                death=visits.death and self.column(visits.death),
                start_date=visits.start_date and self.column(visits.start_date),
                death_status=visits.death_status and self.column(visits.death_status),
            )
        return named, replace(roles, **changes)


def replaced(text: str, changes: dict[str, str], after: str = "") -> str:
    """All at once, since two names may have been swapped."""
    pattern = f"(?<={after})({'|'.join(map(re.escape, changes))})"
    return re.sub(pattern, lambda found: changes[found[0]], text) if changes else text


def _with_names(note: str, shown: dict[str, str]) -> str:
    """Steps run before arms are named, and count patients as in `12 in "A"`."""
    counts = {f" in {quote(label)}": f" in {quote(name)}" for label, name in shown.items()}
    changed = replaced(note, counts, after=r"\d")
    return note if changed == note else type(note)(changed)


def _require_distinct(names: list[str], what: str, among: list[str] | None = None) -> None:
    keys = list(map(label_key, among or names))
    for name in (x for x in names if not x.strip() or keys.count(label_key(x)) > 1):
        raise InputError(f"The name {quote(name)} is empty, or would belong to two {what}. Choose another.")
