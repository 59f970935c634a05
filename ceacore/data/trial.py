"""A two-arm trial: checked patient-level data with its column roles."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ceacore.data import suspects
from ceacore.data.arms import MUCH_MISSING, Arm, exclusion_notes, small_arm_notes
from ceacore.data.centres import Centres
from ceacore.data.choosing import choose_arms, columns_named, require_one_role_each, subset_named
from ceacore.data.covariates import Covariate, Design, covariate_column, require_estimable
from ceacore.data.labels import (
    NOTES,
    VALUE_CODES,
    find_column,
    scoring_notes,
    sorted_labels,
    tidy_labels,
    with_codes,
)
from ceacore.data.raw.records import SPENT, spread_from
from ceacore.data.totals import parts_of_outcome
from ceacore.data.visits import Components, Visits, components_of
from ceacore.errors import InputError
from ceacore.formatting import counted, listing, quote, quoted_list
from ceacore.messages import Incomplete, Note, advised

MAX_EFFECTS = 5
MIN_PATIENTS = 3
NO_ARM = "(no arm)"


class Trial:
    """Patient-level costs and effects in a new and a standard arm.

    Columns and labels match whatever their case.

    Parameters
    ----------
    frame : DataFrame
        One row for each patient.
    arm : str
        The column of arm labels.
    new, standard : object
        The labels of the two arms. `standard` is needed only if there are more.
    cost, effect : str
        The columns of outcomes. With `visits`, they only name the results.
    covariates : sequence of str
        Baseline columns to adjust for.
    categories : sequence of str
        Numeric covariates to treat as categories, as text ones always are.
    centre : str, optional
        The column of centres or clusters.
    other_effects : sequence of str
        Further effects, for the methods that take several.
    lower_is_better : sequence of str
        Effects in which a fall is a gain.
    visits : Visits, optional
        How to build the outcomes from columns of visits.
    cost_covariates, effect_covariates : sequence of str
        Further covariates, for which the bootstrap adjusts only that outcome. Models use them for both.
    imputation_predictors : sequence of str
        Columns that help to impute, and adjust nothing. They may be measured after randomisation.

    Attributes
    ----------
    exclusions : DataFrame
        The rows left out of complete-case results for lack of a needed value.
    notes : tuple of str
        What was assumed or left out.

    Examples
    --------
    >>> import ceacore as cea
    >>> trial = cea.Trial(cea.example(), arm="arm", new="Rehabilitation", cost="cost", effect="qaly")
    >>> trial.new, trial.standard
    ('Rehabilitation', 'Usual care')
    """

    _too_few = "Add patients, or check the arm column."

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
        cost_covariates: Sequence[str] = (),
        effect_covariates: Sequence[str] = (),
        imputation_predictors: Sequence[str] = (),
    ) -> None:
        if not isinstance(frame, pd.DataFrame):
            raise InputError("Trial needs a pandas DataFrame, such as read_table(path).frame.")
        frame = frame.reset_index(drop=True).rename(columns=str)
        self._frame, self.visits = frame, visits
        covariates = self._take_covariates(frame, covariates, cost_covariates, effect_covariates)
        frame = self._take_roles(frame, arm, cost, effect, covariates, centre, other_effects)
        predictors = columns_named(frame, imputation_predictors, "predictor for imputation")
        self.imputation_predictors = tuple(x for x in dict.fromkeys(predictors) if x not in covariates)
        self.categories = subset_named(
            frame, categories, (*covariates, *predictors), "categories", "a covariate"
        )
        self.lower_is_better = subset_named(
            frame, lower_is_better, self.outcomes[1:], "lower_is_better", "an effect"
        )
        labels, notes = tidy_labels(frame[self.arm])
        self.labels = self._choose_arms(
            labels, new, standard, frame.attrs.get(VALUE_CODES, {}).get(self.arm, {})
        )
        self.new, self.standard = self.labels[0], self.labels[-1]
        notes += [*frame.attrs.get(NOTES, ()), *self._take_patients(frame, labels)]
        self._require_enough_patients()
        self._require_varying_outcomes()
        self.design = Design(tuple(Covariate.describe(self.complete[name]) for name in self.covariates))
        if self.covariates:
            matrix = self.design.matrix(self.complete)
            require_estimable(matrix, self.design.terms, "in this trial", "Remove one of these covariates.")
        self.data_notes = tuple(dict.fromkeys((*notes, *self._doubts(frame), *self._outcome_notes())))

    def _choose_arms(
        self, labels: pd.Series, new: object, standard: object, codes: Mapping[str, object]
    ) -> tuple[str, ...]:
        """The standard comes last."""
        return choose_arms(labels, new, standard, codes)

    def _take_covariates(self, frame: pd.DataFrame, *given: Sequence[str]) -> tuple[str, ...]:
        """Returns them all. One that is named for cost and for effect adjusts both, as any other does."""
        both, cost, effect = (columns_named(frame, names, "covariate") for names in given)
        self.cost_covariates = tuple(x for x in cost if x not in (*both, *effect))
        self.effect_covariates = tuple(x for x in effect if x not in (*both, *cost))
        return *both, *(x for x in dict.fromkeys((*cost, *effect)) if x not in both)

    def _take_roles(
        self,
        frame: pd.DataFrame,
        arm: str,
        cost: str,
        effect: str,
        covariates: Sequence[str],
        centre: str | None,
        other_effects: Sequence[str],
    ) -> pd.DataFrame:
        """Returns the frame with an empty column for each outcome that visits will build."""
        visits = self.visits or Visits()
        self.arm = str(find_column(frame, arm, "arm"))
        self.cost = cost if visits.costs else str(find_column(frame, cost, "cost"))
        self.effect = effect if visits.utilities else str(find_column(frame, effect, "effect"))
        self.covariates = columns_named(frame, covariates, "covariate")
        self.outcomes: tuple[str, ...] = (
            self.cost,
            self.effect,
            *columns_named(frame, other_effects, "other effect"),
        )
        if len(self.outcomes) > 1 + MAX_EFFECTS:
            raise InputError(
                f"At most {MAX_EFFECTS} effects can be compared at once, not {len(self.outcomes) - 1}."
            )
        self.centre = None if centre is None else str(find_column(frame, centre, "centre"))
        require_one_role_each([self.arm, *self.outcomes, *self.covariates, *filter(None, [self.centre])])
        return frame.assign(**{name: np.nan for name in self.outcomes if name not in frame})

    def _take_patients(self, frame: pd.DataFrame, labels: pd.Series) -> list[str]:
        """Returns what was assumed. Both tables of patients are indexed by position in the user's table."""
        compared, notes = frame[labels.isin(self.labels)], list[str]()
        if self.centre:
            self._places, notes = tidy_labels(compared[self.centre])
            compared = compared[self._places.notna()]
        self.components, visit_notes = self._read_outcomes(compared)
        columns = {self.arm: labels[compared.index]} | {
            name: part.total for name, part in self.components.items()
        }
        notes += visit_notes
        for name in self.covariates:
            columns[name], merged = covariate_column(compared[name], name in self.categories)
            notes += merged
        self.randomised = pd.DataFrame(columns)
        self.complete = self.randomised.dropna()
        self.exclusions = self._count_exclusions(labels)
        return notes

    def _doubts(self, frame: pd.DataFrame) -> list[str]:
        compared, arms = frame.loc[self.randomised.index], self.randomised[self.arm]
        notes = suspects.summary_rows(compared, arms, self.randomised[self.cost])
        if self.visits and self.visits.costs:
            spent = spread_from(frame, frame.attrs.get(SPENT, ()))
            notes += suspects.unused_costs(
                frame, {*self.randomised, *self.components[self.cost].values, *spent}
            )
        notes += suspects.repeated_ids(compared, arms + self._places[compared.index] if self.centre else arms)
        for values in (
            *(part.values for part in self.components.values()),
            self.randomised[list(self.covariates)],
        ):
            for _, column in values.select_dtypes("number").items():
                notes += suspects.missing_codes(column)
        if self.centre:
            notes += self.centres_of(self.arms).notes(self.labels)
        return notes

    def __repr__(self) -> str:
        sizes = ", ".join(f"{arm.label!r}: {arm.size}" for arm in self.arms)
        return f"Trial({sizes}, excluded: {self.excluded})"

    @cached_property
    def arms(self) -> tuple[Arm, ...]:
        """The complete cases of the new arm and of the standard arm."""
        return tuple(
            Arm(label, rows[list(self.outcomes)].to_numpy(), self.design.matrix(rows), rows.index.to_numpy())
            for label in self.labels
            for rows in [self.complete[self.complete[self.arm] == label]]
        )

    def centres_of(self, arms: Sequence[Arm]) -> Centres:
        """Which centre each patient is in.

        Parameters
        ----------
        arms : sequence of Arm
            The new arm and the standard, complete or imputed.

        Returns
        -------
        Centres
        """
        places = [self._places[arm.rows] for arm in arms]
        return Centres.of(places, sorted_labels(pd.concat(places)))

    def with_patients(self, arms: tuple[Arm, ...], centres: Centres | None) -> "Trial":
        """A trial of these patients, with their cost and first effect, for simulation studies.

        Parameters
        ----------
        arms : (Arm, Arm)
            The new arm and the standard.
        centres : Centres or None
            Where their patients are.

        Returns
        -------
        Trial
        """
        return _Drawn(self, arms, centres)

    def without_centres(self) -> "Trial":
        """The same patients, as if they had no centres.

        Returns
        -------
        Trial
        """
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
        return complete_case_notes(self)

    @property
    def never_analysed(self) -> pd.DataFrame:
        """The exclusions that imputation does not undo."""
        rows = self.exclusions
        return rows[~rows["arm"].isin(self.labels) | (rows["reason"] == f"missing {self.centre}")]

    @property
    def incomplete(self) -> int:
        """Patients in the two arms who lack an outcome or a covariate."""
        return len(self.randomised) - len(self.complete)

    @cached_property
    def imputable(self) -> int:
        """Patients who are incomplete, or whose cost for the period in which they died is unknown."""
        return self.incomplete + _final_costs_unknown(self)

    def _read_outcomes(self, frame: pd.DataFrame) -> tuple[dict[str, Components], list[str]]:
        built, notes = components_of(self.visits, frame) if self.visits else ({}, [])
        notes += [note for name in self.outcomes for note in scoring_notes(frame, name)]
        frame = with_codes(frame)
        by_name = {{"cost": self.cost, "qaly": self.effect}[kind]: part for kind, part in built.items()}
        parts = {name: by_name.get(name) or parts_of_outcome(frame, name) for name in self.outcomes}
        require_one_role_each([name for part in parts.values() for name in part.values])
        return parts, notes

    def _count_exclusions(self, labels: pd.Series) -> pd.DataFrame:
        """One row for each arm and reason. Every excluded patient is counted once."""
        gaps = self.randomised.isna()
        gaps = gaps[gaps.any(axis=1)]
        records = []
        for label in self.labels:
            for pattern, count in gaps[labels[gaps.index] == label].value_counts().items():
                absent = [name for name, is_absent in zip(gaps.columns, pattern, strict=True) if is_absent]
                records.append((label, f"missing {listing(absent)}", count))
        for label, count in labels.drop(self.randomised.index).value_counts().items():
            compared = label in self.labels
            records.append((label, f"missing {self.centre}" if compared else "not in a compared arm", count))
        if unlabelled := int(labels.isna().sum()):
            records.append((NO_ARM, f"missing {self.arm}", unlabelled))
        return pd.DataFrame(records, columns=["arm", "reason", "patients"])

    def _require_enough_patients(self) -> None:
        for label in self.labels:
            rows = self.randomised[self.randomised[self.arm] == label]
            if (size := len(rows.dropna())) < MIN_PATIENTS:
                visits = [part.values.loc[rows.index] for part in self.components.values()]
                gaps = pd.concat([*visits, rows[list(self.covariates)]], axis=1).isna().sum()
                remedy = self._too_few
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


class _Drawn(Trial):
    """Thousands are made in a coverage check, so the tables that few callers want wait until they are asked for."""

    def __init__(self, source: Trial, arms: tuple[Arm, ...], centres: Centres | None) -> None:
        for name in ("arm", "cost", "effect", "new", "standard", "covariates", "categories", "design"):
            setattr(self, name, getattr(source, name))
        self.cost_covariates, self.effect_covariates = source.cost_covariates, source.effect_covariates
        self.labels, self.imputation_predictors = source.labels, ()
        self.outcomes, self.visits, self.imputable = source.outcomes[:2], None, 0
        self.lower_is_better = tuple(name for name in source.lower_is_better if name in self.outcomes)
        self.centre, self._centres = (source.centre or "centre") if centres else None, centres
        self.data_notes, self.notes = (), tuple(small_arm_notes(arms))
        new, standard = (replace(arm, outcomes=arm.outcomes[:, :2]) for arm in arms)
        self.arms = new, standard

    def centres_of(self, arms: Sequence[Arm]) -> Centres:
        if self._centres is None:
            raise InputError("These patients have no centres.")
        return self._centres

    def __getattr__(self, name: str) -> object:
        if name not in ("randomised", "complete", "components", "exclusions"):
            raise AttributeError(name)
        outcomes, matrix = (
            np.vstack([getattr(arm, part) for arm in self.arms]) for part in ("outcomes", "matrix")
        )
        columns = {self.arm: np.repeat([self.new, self.standard], [arm.size for arm in self.arms])}
        self.randomised = self.complete = pd.DataFrame(
            columns | dict(zip(self.outcomes, outcomes.T, strict=True)) | self.design.columns_of(matrix)
        )
        self.components = {outcome: Components.whole(self.complete[[outcome]]) for outcome in self.outcomes}
        self.exclusions = pd.DataFrame([], columns=["arm", "reason", "patients"])
        return getattr(self, name)


def _final_costs_unknown(trial: Trial) -> int:
    """Complete cases whose cost for the period in which they died is empty."""
    complete = trial.randomised.index.isin(trial.complete.index)
    return int(trial.components[trial.cost].unrecorded[complete].any(axis=1).sum())


def complete_case_notes(trial: Trial, can_impute: bool = True) -> tuple[str, ...]:
    notes = [*trial.data_notes, *exclusion_notes(trial.exclusions, len(trial.complete))]
    if (share := trial.incomplete / len(trial.randomised)) > MUCH_MISSING:
        finding = f"{share:.1%} of patients are incomplete, so complete cases may be biased."
        notes.append(
            advised(finding, "Compare this with the result under imputation.", Incomplete)
            if can_impute
            else finding
        )
    if trial.imputation_predictors and trial.imputable and can_impute:
        notes.append(Note(f"Complete cases make no use of {quoted_list(trial.imputation_predictors)}."))
    if count := _final_costs_unknown(trial):
        notes.append(
            advised(
                f"For {counted(count, 'patient')}, the cost of the period in which they died is empty and counts "
                "as zero, which understates it.",
                "Imputation estimates it.",
            )
        )
    return (*notes, *small_arm_notes(trial.arms))


def rows_of(trial: Trial) -> pd.DataFrame:
    """The user's own columns, for the patients in the compared arms."""
    return trial._frame.loc[trial.randomised.index]


def equations(trial: Trial, design: Design) -> NDArray[np.bool_] | None:
    """For cost and for effect, which of the design's terms adjust it. None if all adjust both."""
    if not (trial.cost_covariates or trial.effect_covariates):
        return None
    owners = ["", *(x.name for x in design.covariates for _ in x.terms)]
    return np.array(
        [[x not in other for x in owners] for other in (trial.effect_covariates, trial.cost_covariates)]
    )


def led_by(trial: Trial, effect: str) -> Trial:
    """The same patients, with one of their other effects as the one that means are compared on."""
    turned = copy.copy(trial)
    turned.effect, turned.outcomes = effect, tuple(dict.fromkeys((trial.cost, effect, *trial.outcomes)))
    turned.components = {name: trial.components[name] for name in turned.outcomes}
    vars(turned).pop("arms", None)
    return turned


def with_known_costs(trial: Trial) -> Trial:
    """For judging a model that will impute: without those whose last cost is only a placeholder."""
    unknown = trial.randomised.index[trial.components[trial.cost].unrecorded.any(axis=1)]
    known = copy.copy(trial)
    known.complete = trial.complete.drop(unknown, errors="ignore")
    vars(known).pop("arms", None)
    return known if min(arm.size for arm in known.arms) >= MIN_PATIENTS else trial
