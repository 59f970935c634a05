"""A two-arm trial: checked patient-level data with its column roles."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ceacore.data import suspects
from ceacore.data.centres import Centres
from ceacore.data.columns import number_column
from ceacore.data.covariates import Covariate, Design, covariate_column, require_estimable
from ceacore.data.labels import VALUE_CODES, find_column, label_key, sorted_labels, tidy_labels, with_codes
from ceacore.data.visits import Components, Visits
from ceacore.errors import InputError
from ceacore.formatting import counted, listing, quote, quoted_list

MAX_EFFECTS = 5
MIN_PATIENTS = 3
SMALL_ARM = 20
MUCH_MISSING = 0.05
NO_ARM = "(no arm)"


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


class Trial:
    """Patient-level costs and effects in a new and a standard arm.

    Columns and labels match whatever their case. Text covariates are categories, and numeric ones
    are too if named in `categories`. Effects in `lower_is_better` count a fall as a gain. Rows
    that lack a needed value are left out of complete-case results and counted in `exclusions`.
    With `visits`, the outcomes are built from them, and `cost` and `effect` only name the results.
    """

    _given_centres: Centres | None = None

    def __init__(
        self,
        frame: pd.DataFrame,
        *,
        arm: str,
        new: object,
        cost: str,
        effect: str,
        standard: object = None,
        covariates: Sequence[str] = (),
        categories: Sequence[str] = (),
        centre: str | None = None,
        other_effects: Sequence[str] = (),
        lower_is_better: Sequence[str] = (),
        visits: Visits | None = None,
    ) -> None:
        if not isinstance(frame, pd.DataFrame):
            raise InputError("Trial needs a pandas DataFrame, such as read_table(path).frame.")
        frame = frame.reset_index(drop=True).rename(columns=str)
        self.arm = str(find_column(frame, arm, "arm"))
        self.visits = visits
        self.cost = cost if visits and visits.costs else str(find_column(frame, cost, "cost"))
        self.effect = effect if visits and visits.utilities else str(find_column(frame, effect, "effect"))
        self.covariates = _columns(frame, covariates, "covariate")
        self.outcomes: tuple[str, ...] = (
            self.cost,
            self.effect,
            *_columns(frame, other_effects, "other effect"),
        )
        if len(self.outcomes) > 1 + MAX_EFFECTS:
            raise InputError(
                f"At most {MAX_EFFECTS} effects can be compared at once, not {len(self.outcomes) - 1}."
            )
        self.centre = None if centre is None else str(find_column(frame, centre, "centre"))
        _require_one_role_each([self.arm, *self.outcomes, *self.covariates, *filter(None, [self.centre])])
        frame = frame.assign(**{name: np.nan for name in self.outcomes if name not in frame})
        self.categories = _subset(frame, categories, self.covariates, "categories", "a covariate")
        self.lower_is_better = _subset(
            frame, lower_is_better, self.outcomes[1:], "lower_is_better", "an effect"
        )

        labels, notes = tidy_labels(frame[self.arm])
        self.new, self.standard = _choose_arms(
            labels, new, standard, frame.attrs.get(VALUE_CODES, {}).get(self.arm, {})
        )
        compared = frame[labels.isin([self.new, self.standard])]
        if self.centre:
            self._places, merged = tidy_labels(compared[self.centre])
            compared = compared[self._places.notna()]
            notes += merged
        columns = {self.arm: labels[compared.index]}
        self.components, visit_notes = self._read_outcomes(with_codes(compared))
        columns |= {name: part.total for name, part in self.components.items()}
        notes += visit_notes
        for name in self.covariates:
            columns[name], merged = covariate_column(compared[name], name in self.categories)
            notes += merged
        # Both frames are indexed by position in the user's table.
        self.randomised = pd.DataFrame(columns)
        self.complete = self.randomised.dropna()
        self.exclusions = self._count_exclusions(labels)

        self._require_enough_patients()
        self._require_varying_outcomes()
        self.design = Design(tuple(Covariate.describe(self.complete[name]) for name in self.covariates))
        if self.covariates:
            matrix = self.design.matrix(self.complete)
            require_estimable(matrix, self.design.terms, "in this trial", "Remove one of these covariates.")

        notes += suspects.summary_rows(compared, columns[self.arm], columns[self.cost])
        if visits and visits.costs:
            notes += suspects.unused_costs(frame, {*columns, *self.components[self.cost].values})
        notes += suspects.repeated_ids(
            compared, within=columns[self.arm] + (self._places[compared.index] if self.centre else "")
        )
        for values in (
            *(part.values for part in self.components.values()),
            self.randomised[list(self.covariates)],
        ):
            for _, column in values.select_dtypes("number").items():
                notes += suspects.missing_codes(column)
        if self.centre:
            notes += self.centres_of(self.arms).notes((self.new, self.standard))
        self.data_notes = tuple(dict.fromkeys((*notes, *self._outcome_notes())))

    def __repr__(self) -> str:
        new, standard = self.arms
        return f"Trial({new.label!r}: {new.size}, {standard.label!r}: {standard.size}, excluded: {self.excluded})"

    @cached_property
    def arms(self) -> tuple[Arm, Arm]:
        """The complete cases of the new arm and of the standard arm."""
        new, standard = (
            Arm(label, rows[list(self.outcomes)].to_numpy(), self.design.matrix(rows), rows.index.to_numpy())
            for label in (self.new, self.standard)
            for rows in [self.complete[self.complete[self.arm] == label]]
        )
        return new, standard

    def centres_of(self, arms: Sequence[Arm]) -> Centres:
        if self._given_centres:
            return self._given_centres
        new, standard = (self._places[arm.rows] for arm in arms)
        return Centres.of(new, standard, sorted_labels(pd.concat([new, standard])))

    def with_patients(self, arms: tuple[Arm, Arm], centres: Centres | None) -> "Trial":
        """A light stand-in that holds only these patients' cost and first effect, for simulation studies."""
        light = Trial.__new__(Trial)
        kept = ("arm", "cost", "effect", "new", "standard", "covariates", "lower_is_better", "design")
        vars(light).update({name: getattr(self, name) for name in kept}, outcomes=self.outcomes[:2], notes=())
        light.imputable, light.randomised = 0, self.randomised
        light.arms = (
            replace(arms[0], outcomes=arms[0].outcomes[:, :2]),
            replace(arms[1], outcomes=arms[1].outcomes[:, :2]),
        )
        light.centre, light._given_centres = self.centre if centres else None, centres
        return light

    def without_centres(self) -> "Trial":
        """The same patients, as if they had no centres."""
        plain = copy.copy(self)
        plain.centre = None
        return plain

    @property
    def signs(self) -> NDArray[np.float64]:
        """For each outcome, -1 where a fall counts as a gain in effect, and otherwise 1."""
        return np.array([-1.0 if name in self.lower_is_better else 1.0 for name in self.outcomes])

    @property
    def excluded(self) -> int:
        """Rows left out of a complete-case analysis, other arms included."""
        return int(self.exclusions["patients"].sum())

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What a reader of any complete-case result should know."""
        notes = [*self.data_notes, *exclusion_notes(self.exclusions)]
        if (share := self.incomplete / len(self.randomised)) > MUCH_MISSING:
            notes.append(
                f"{share:.1%} of patients are incomplete, so complete cases may be biased. "
                "Compare this with the result under imputation."
            )
        if count := int(self._final_cost_unknown.sum()):
            notes.append(
                f"For {counted(count, 'patient')}, the cost of the period in which they died is empty and counts "
                "as zero, which understates it. Imputation estimates it."
            )
        return (*notes, *small_arm_notes(self.arms))

    @property
    def never_analysed(self) -> pd.DataFrame:
        """The exclusions that imputation does not undo."""
        rows = self.exclusions
        return rows[
            ~rows["arm"].isin([self.new, self.standard]) | (rows["reason"] == f"missing {self.centre}")
        ]

    @property
    def incomplete(self) -> int:
        """Patients in the two arms who lack an outcome or a covariate."""
        return len(self.randomised) - len(self.complete)

    @cached_property
    def imputable(self) -> int:
        """Patients who are incomplete, or whose cost for the period in which they died is unknown."""
        return self.incomplete + int(self._final_cost_unknown.sum())

    @property
    def _final_cost_unknown(self) -> NDArray[np.bool_]:
        """Among the complete cases."""
        complete = self.randomised.index.isin(self.complete.index)
        return self.components[self.cost].unrecorded[complete].sum(axis=1) > 0

    def _read_outcomes(self, frame: pd.DataFrame) -> tuple[dict[str, Components], list[str]]:
        built, notes = self.visits._components(frame) if self.visits else ({}, [])
        by_name = {{"cost": self.cost, "qaly": self.effect}[kind]: part for kind, part in built.items()}
        parts = {
            name: by_name.get(name)
            or Components.whole(pd.Series(number_column(frame[name]), frame.index, name=name))
            for name in self.outcomes
        }
        _require_one_role_each([name for part in parts.values() for name in part.values])
        return parts, notes

    def _count_exclusions(self, labels: pd.Series) -> pd.DataFrame:
        """One row for each arm and reason. Every excluded patient is counted once."""
        gaps = self.randomised.isna()
        gaps = gaps[gaps.any(axis=1)]
        records = []
        for label in (self.new, self.standard):
            for pattern, count in gaps[labels[gaps.index] == label].value_counts().items():
                absent = [name for name, is_absent in zip(gaps.columns, pattern, strict=True) if is_absent]
                records.append((label, f"missing {listing(absent)}", count))
        for label, count in labels.drop(self.randomised.index).value_counts().items():
            compared = label in (self.new, self.standard)
            records.append((label, f"missing {self.centre}" if compared else "not in a compared arm", count))
        if unlabelled := int(labels.isna().sum()):
            records.append((NO_ARM, f"missing {self.arm}", unlabelled))
        return pd.DataFrame(records, columns=["arm", "reason", "patients"])

    def _require_enough_patients(self) -> None:
        for label in (self.new, self.standard):
            rows = self.randomised[self.randomised[self.arm] == label]
            if (size := len(rows.dropna())) < MIN_PATIENTS:
                visits = [part.values.loc[rows.index] for part in self.components.values()]
                gaps = pd.concat([*visits, rows[list(self.covariates)]], axis=1).isna().sum()
                remedy = "Add patients, or check the arm column."
                if gaps.any():
                    remedy = (
                        f"Column {quote(gaps.idxmax())} is empty for {gaps.max()} of its {len(rows)} rows."
                    )
                raise InputError(
                    f"Too few patients: arm {quote(label)} has {size} with complete data, "
                    f"and at least {MIN_PATIENTS} are needed. {remedy}"
                )

    def _require_varying_outcomes(self) -> None:
        for name in self.outcomes:
            values = self.complete[name]
            if values.min() == values.max():
                raise InputError(
                    f"Column {quote(name)} is constant: it is {quote(values.iloc[0])} for every analysed "
                    "patient, so the arms cannot be compared on it. Choose another column."
                )

    def _outcome_notes(self) -> list[str]:
        notes = []
        if negative := int((self.randomised[self.cost] < 0).sum()):
            notes.append(
                f"Column {quote(self.cost)} has {counted(negative, 'negative cost')}, used as given."
            )
        spread = self.complete.groupby(self.arm)[list(self.outcomes)].nunique()
        for name in self.outcomes:
            for label in spread.index[spread[name] == 1]:
                notes.append(
                    f"Column {quote(name)} is the same for every patient in arm {quote(label)}, "
                    "so intervals treat that arm's mean as known."
                )
        return notes


def exclusion_notes(exclusions: pd.DataFrame) -> list[str]:
    if exclusions.empty:
        return []
    parts = [
        f"{rows['patients'].sum():,} in {quote(arm)} ("
        + "; ".join(f"{count:,} {reason}" for reason, count in rows[["reason", "patients"]].to_numpy()[:4])
        + ("; others)" if len(rows) > 4 else ")")
        for arm, rows in exclusions.groupby("arm", sort=False)
    ]
    return [f"Excluded {counted(int(exclusions['patients'].sum()), 'row')}: {listing(parts, 6)}."]


def small_arm_notes(arms: Iterable[Arm]) -> list[str]:
    return [
        f"Arm {quote(arm.label)} has only {arm.size} patients with complete data, so intervals may be too narrow."
        for arm in arms
        if arm.size < SMALL_ARM
    ]


def _columns(frame: pd.DataFrame, names: Sequence[str] | None, role: str) -> tuple[str, ...]:
    given = [] if names is None else [names] if isinstance(names, str) else names
    return tuple(str(find_column(frame, name, role)) for name in given)


def _subset(
    frame: pd.DataFrame, names: Sequence[str], allowed: Sequence[str], option: str, kind: str
) -> tuple[str, ...]:
    chosen = _columns(frame, names, option)
    for name in chosen:
        if name not in allowed:
            raise InputError(f"Column {quote(name)} is listed under {option}, but it is not {kind}.")
    return chosen


def _require_one_role_each(names: list[str]) -> None:
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"Column {quote(name)} is chosen twice. Give each column one role.")


def _choose_arms(
    labels: pd.Series, new: object, standard: object, codes: Mapping[str, object]
) -> tuple[str, str]:
    found = sorted_labels(labels)
    column = quote(labels.name)
    if len(found) < 2:
        holds = f"only one arm, {quote(found[0])}" if found else "no arm labels"
        raise InputError(f"Column {column} has {holds}. A comparison needs two arms: check the arm column.")

    def match(given: object) -> str:
        for label, spelling in (*zip(found, found, strict=True), *((x, codes.get(x, x)) for x in found)):
            if label_key(spelling) == label_key(given):
                return label
        raise InputError(f"Column {column} has no arm {quote(given)}. Its arms are {quoted_list(found)}.")

    new_label = match(new)
    others = [label for label in found if label != new_label]
    if standard is None and len(others) > 1:
        raise InputError(
            f"Column {column} has {len(found):,} arms: {quoted_list(found)}. "
            f"Say which one is the standard to compare with {quote(new_label)}."
        )
    standard_label = others[0] if standard is None else match(standard)
    if standard_label == new_label:
        raise InputError(f"The new and the standard arm are both {quote(new_label)}. Choose two arms.")
    return new_label, standard_label


def led_by(trial: Trial, effect: str) -> Trial:
    """The same patients, with one of their other effects as the one that means are compared on."""
    turned = copy.copy(trial)
    turned.effect, turned.outcomes = effect, tuple(dict.fromkeys((trial.cost, effect, *trial.outcomes)))
    turned.components = {name: trial.components[name] for name in turned.outcomes}
    vars(turned).pop("arms", None)
    return turned
