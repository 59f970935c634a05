"""Covariates, and the design matrix that they make."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ceacore.data.columns import UNDECIDED, as_numbers, number_column
from ceacore.data.labels import label_key, means_missing, sorted_labels, tidy_labels
from ceacore.data.limits import MAX_LEVELS, MAX_TERMS
from ceacore.errors import InputError
from ceacore.formatting import counted, exact, quote, quoted_list

Profile = Mapping[str, object]
FEW_IN_CATEGORY = 10


def covariate_column(column: pd.Series, is_category: bool) -> tuple[pd.Series, list[str]]:
    """Floats for a numeric covariate, or tidy text for a categorical one."""
    if not is_category and not isinstance(column.dtype, pd.CategoricalDtype):
        numbers, is_text = as_numbers(column)
        # Numbers with a few typing errors must not turn into categories unnoticed.
        mostly_numbers = numbers.nunique() >= column[is_text].nunique()
        if mostly_numbers or column[is_text].astype(str).str.fullmatch(UNDECIDED).all():
            values = number_column(column, ", or mark the column as a category")
            return pd.Series(values, index=column.index, name=column.name), []
    labels, notes = tidy_labels(column)
    if blanks := [label for label in sorted_labels(labels) if means_missing(label)]:
        notes.append(
            f"In column {quote(column.name)}, {quoted_list(blanks)} became a category of its own. "
            "If it means missing, list it as a missing code."
        )
    return labels, notes


@dataclass(frozen=True)
class Covariate:
    name: str
    levels: tuple[str, ...] = ()  # none for a numeric covariate; the first is the reference
    low: float = 0.0
    high: float = 0.0
    typical: float | str = 0.0
    quartiles: tuple[float, ...] = ()
    is_binary: bool = False

    @classmethod
    def describe(cls, column: pd.Series) -> "Covariate":
        name = str(column.name)
        if column.nunique() < 2:
            raise InputError(
                f"Covariate {quote(name)} is {quote(column.iloc[0])} for every analysed patient, "
                "so it cannot explain anything. Remove it from the covariates."
            )
        if pd.api.types.is_numeric_dtype(column):
            low, first, median, third, high = column.quantile(
                [0, 0.25, 0.5, 0.75, 1], interpolation="nearest"
            )
            is_binary = column.nunique() == 2
            rounded = [float(min(max(float(f"{x:.4g}"), low), high)) for x in (median, first, third)]
            quartiles = (low, high) if is_binary else tuple(dict.fromkeys(rounded[1:]))
            return cls(name, (), low, high, rounded[0], quartiles, is_binary)
        if column.nunique() > MAX_LEVELS:
            raise InputError(
                f"Covariate {quote(name)} has {column.nunique():,} categories, and the limit is "
                f"{MAX_LEVELS}. Merge categories, or remove it from the covariates."
            )
        return cls(name, tuple(sorted_labels(column)), typical=str(column.mode().iloc[0]))

    @property
    def terms(self) -> list[str]:
        return [f"{self.name} = {level}" for level in self.levels[1:]] or [self.name]

    def encode(self, column: pd.Series) -> NDArray[np.float64]:
        if not self.levels:
            return column.to_numpy(dtype=float)[:, None]
        return np.column_stack([(column == level).to_numpy(dtype=float) for level in self.levels[1:]])

    def terms_at(self, value: float | str) -> list[float]:
        return [float(value == level) for level in self.levels[1:]] or [float(value)]

    def value(self, given: object) -> float | str:
        """A profile's entry as one of the levels, or as a number."""
        if self.levels:
            for level in self.levels:
                if label_key(level) == label_key(given):
                    return level
            raise InputError(
                f"The profile gives {quote(given)} for {quote(self.name)}, but no analysed patient has that "
                f"category. Choose from {quoted_list(self.levels, 12)}."
            )
        try:
            number = float(given)  # type: ignore[arg-type]
        except (TypeError, ValueError):
            number = math.nan
        if not math.isfinite(number):
            raise InputError(f"The profile needs a number for {quote(self.name)}, not {quote(given)}.")
        return number


@dataclass(frozen=True)
class Design:
    """An intercept, then each numeric covariate, or an indicator for each category after the first."""

    covariates: tuple[Covariate, ...] = ()

    def __post_init__(self) -> None:
        if len(self.terms) > MAX_TERMS:
            raise InputError(
                f"The covariates make {len(self.terms):,} model terms, and the limit is {MAX_TERMS}. "
                "Use fewer covariates, or merge categories."
            )

    @property
    def terms(self) -> list[str]:
        return ["intercept", *(term for covariate in self.covariates for term in covariate.terms)]

    def matrix(self, frame: pd.DataFrame) -> NDArray[np.float64]:
        blocks = [covariate.encode(frame[covariate.name]) for covariate in self.covariates]
        return np.column_stack([np.ones(len(frame)), *blocks])

    def columns_of(self, matrix: NDArray[np.float64]) -> dict[str, NDArray[np.generic]]:
        """The covariates that a design matrix was made from."""
        ends = np.cumsum([1, *(len(covariate.terms) for covariate in self.covariates)])
        return {
            x.name: np.array(x.levels)[np.column_stack([1 - block.sum(axis=1), block]).argmax(axis=1)]
            if x.levels
            else block[:, 0]
            for x, block in zip(self.covariates, np.hsplit(matrix, ends)[1:], strict=False)
        }

    def resolve(self, profile: Profile) -> dict[str, float | str]:
        """The profile under the trial's own names and labels. It must give every covariate."""
        if not isinstance(profile, Mapping | pd.Series):
            raise InputError(f"A profile maps covariates to values, as in {{'age': 60}}, not {profile!r}.")
        names = [covariate.name for covariate in self.covariates]
        if list(profile.keys()) == names:
            return {covariate.name: covariate.value(profile[covariate.name]) for covariate in self.covariates}
        known = {} if set(profile.keys()) <= set(names) else {label_key(name): name for name in names}
        given = {key if key in names else known.get(label_key(key), key): v for key, v in profile.items()}
        if unknown := [key for key in given if key not in names]:
            remedy = f"The covariates are {quoted_list(names, 30)}." if names else "This trial has none."
            raise InputError(f"The profile names {quoted_list(unknown)}, which is not a covariate. {remedy}")
        if absent := [name for name in names if name not in given]:
            raise InputError(f"The profile gives no value for {quoted_list(absent)}. Give every covariate.")
        return {covariate.name: covariate.value(given[covariate.name]) for covariate in self.covariates}

    def row(self, profile: Profile) -> NDArray[np.float64]:
        row = [1.0]
        for covariate, value in zip(self.covariates, self.resolve(profile).values(), strict=True):
            row += covariate.terms_at(value)
        return np.array(row)

    def outside_range(self, profile: Profile) -> list[str]:
        return [
            f"The profile's {quote(covariate.name)} of {exact(value)} is outside the data's range, "
            f"{covariate.low:,.6g} to {covariate.high:,.6g}, so its result is an extrapolation."
            for covariate, value in zip(self.covariates, self.resolve(profile).values(), strict=True)
            if isinstance(value, float) and not covariate.low <= value <= covariate.high
        ]

    def _categories(self, profile: Profile) -> Iterator[tuple[str, float | str, slice, list[float]]]:
        """Each of the profile's categories: its name and value, and its columns in a design matrix with theirs."""
        start = 1
        for covariate, value in zip(self.covariates, self.resolve(profile).values(), strict=True):
            part = slice(start, start := start + max(len(covariate.levels) - 1, 1))
            if covariate.levels or (covariate.is_binary and value in (covariate.low, covariate.high)):
                yield covariate.name, value, part, covariate.terms_at(value)

    def members(self, profile: Profile, matrix: NDArray[np.float64]) -> dict[str, NDArray[np.bool_]]:
        """For each of the profile's categories, the rows of a design matrix that are in it."""
        return {
            f"{quote(name)} = {quote(value)}": _rows_with(matrix[:, part], own)
            for name, value, part, own in self._categories(profile)
        }

    def rare_categories(self, profile: Profile, arms: Mapping[str, NDArray[np.float64]]) -> list[str]:
        """Warn where a profile rests on a handful of patients. `arms` holds design matrices by label."""
        categories = list(self._categories(profile))
        return [
            f"Arm {quote(label)} has only {counted(count, 'patient')} with {quote(name)} = {quote(value)}, "
            "so this profile's interval is likely to be too narrow."
            for label, matrix in arms.items()
            for name, value, part, own in categories
            if (count := int(np.count_nonzero(_rows_with(matrix[:, part], own)))) < FEW_IN_CATEGORY
        ]


def _rows_with(columns: NDArray[np.float64], values: list[float]) -> NDArray[np.bool_]:
    return columns[:, 0] == values[0] if len(values) == 1 else (columns == values).all(axis=1)


def require_estimable(matrix: NDArray[np.float64], terms: Sequence[str], where: str, remedy: str) -> None:
    """Name the first term that adds nothing to those before it. Column 0 is the intercept."""
    rows, columns = matrix.shape
    if rows < columns + 2:
        raise InputError(
            f"Too few patients {where}: {rows} cannot support {counted(columns, 'model term')}. "
            f"At least {columns + 2} are needed. Use fewer covariates."
        )
    if columns == 1:
        return
    rest = matrix[:, 1:]
    for term, is_constant in zip(terms[1:], np.ptp(rest, axis=0) == 0, strict=True):
        if is_constant:
            raise InputError(
                f"Covariate {quote(term)} does not vary {where}, so its slope cannot be estimated. {remedy}"
            )
    centred = rest - rest.mean(axis=0)
    triangle = np.asarray(np.linalg.qr(centred / np.linalg.norm(centred, axis=0), mode="r"))
    for index in np.flatnonzero(np.abs(np.diag(triangle)) < 1e-6)[:1].tolist():
        weights = np.linalg.solve(triangle[:index, :index], triangle[:index, index])
        partners = [terms[1 + other] for other in np.flatnonzero(np.abs(weights) > 1e-4).tolist()]
        raise InputError(
            f"Covariate {quote(terms[1 + index])} is collinear with {quoted_list(partners)} {where}: "
            f"it can be worked out exactly from the rest. {remedy}"
        )
