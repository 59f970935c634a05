"""QALYs and total cost from visits."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import get_args

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ceacore.data import deaths
from ceacore.data.columns import number_column
from ceacore.data.labels import find_column, with_codes
from ceacore.data.times import PER_YEAR, TimeUnit, unit_in
from ceacore.errors import InputError, require_choice, require_finite
from ceacore.formatting import counted, listing, quote, quoted_list
from ceacore.messages import Note

GRACE = 0.01  # of a year: day 366 or week 52.2 still closes the first year
KNOWN_PART = "known part of "  # before a cost's name: what the answered counts came to, if some were blank
LONGEST = 150  # years


@dataclass(frozen=True)
class Components:
    """The values behind one outcome, which is the row sum of values times weights."""

    values: pd.DataFrame
    weights: NDArray[np.float64]
    after_death: NDArray[np.bool_]  # cells for a time when the patient was not, or not always, alive
    # Where a cost is blank for the period in which the patient died, the share of it lived. Otherwise zero.
    unrecorded: NDArray[np.float64]

    @classmethod
    def whole(cls, values: pd.DataFrame) -> "Components":
        """For the whole trial, and not by visit."""
        shape = values.shape
        return cls(values, np.ones(shape), np.zeros(shape, dtype=bool), np.zeros(shape))

    @property
    def total(self) -> pd.Series:
        return (self.values * self.weights).sum(axis=1, skipna=False)


@dataclass(frozen=True, kw_only=True)
class Visits:
    """How to build outcomes from columns of visits.

    Parameters
    ----------
    utilities, costs : mapping
        From column to time. A cost's time is the end of the period that it covers.
    time_unit : {"months", "weeks", "days", "years"}
        Of those times, and of death.
    discount_effect, discount_cost : float
        Yearly rates, as in 0.035, which start after the first year.
    death : str, optional
        The column with the time of death, which is empty for the living.
    death_unit : {"months", "weeks", "days", "years", "date", "flag"}, optional
        If it is not `time_unit`. A flag puts death halfway from the last visit with data to the next.
    start_date : str, optional
        The column with the date of randomisation, from which a date of death is counted.
    death_status : str, optional
        A column that says who died, where `death` holds the end of follow-up for the living too.

    Examples
    --------
    >>> import pandas as pd
    >>> import ceacore as cea
    >>> visits = cea.Visits(utilities={"u0": 0, "u12": 12})
    >>> visits.outcomes(pd.DataFrame({"u0": [0.5], "u12": [1.0]}))["qaly"].tolist()
    [0.75]
    """

    utilities: Mapping[str, float] = field(default_factory=dict)
    costs: Mapping[str, float] = field(default_factory=dict)
    time_unit: TimeUnit = "months"
    discount_effect: float = 0.0
    discount_cost: float = 0.0
    death: str | None = None
    death_unit: deaths.DeathUnit | None = None
    start_date: str | None = None
    death_status: str | None = None

    def __hash__(self) -> int:
        return hash(repr(self))

    def outcomes(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Each patient's "cost" and "qaly". One missing visit leaves its outcome missing.

        Parameters
        ----------
        frame : DataFrame
            One row for each patient.

        Returns
        -------
        DataFrame
        """
        parts = components_of(self, frame.reset_index(drop=True))[0]
        return pd.DataFrame({name: part.total for name, part in parts.items()}).set_axis(frame.index)


def components_of(visits: Visits, frame: pd.DataFrame) -> tuple[dict[str, Components], list[str]]:
    _check(visits)
    death, parts, notes = _death(visits, frame), {}, [Note(recipe(visits)), *_death_notes(visits)]
    frame = with_codes(frame)
    if visits.costs:
        values, years = _read(visits, frame, visits.costs, "cost")
        for name, end in zip(values, years, strict=True):
            if f"{KNOWN_PART}{name}" in frame:  # after death, blanks are zero item by item
                values[name] = values[name].fillna(
                    frame[f"{KNOWN_PART}{name}"].where((death <= end) & (end > 0))
                )
        parts["cost"] = _costs(visits, values, years, death)
        gone = parts["cost"].after_death & values.isna().to_numpy() & (parts["cost"].unrecorded == 0)
        if count := int(gone.any(axis=1).sum()):
            notes.append(
                Note(f"Empty costs for periods after death count as zero, for {counted(count, 'patient')}.")
            )
    if visits.utilities:
        values, years = _read(visits, frame, visits.utilities, "utility")
        settled = years >= death[:, None]
        notes += _utility_notes(visits, values, settled, years)
        moments, place = np.unique(np.where(death > years[-1], np.inf, death), return_inverse=True)
        weights = np.array([_area_weights(years, moment, visits.discount_effect) for moment in moments])
        parts["qaly"] = Components(values.mask(settled, 0), weights[place], settled, np.zeros(settled.shape))
    return parts, notes + _idle_discounts(visits) + _horizon_notes(visits)


def _costs(
    visits: Visits, values: pd.DataFrame, years: NDArray[np.float64], death: NDArray[np.float64]
) -> Components:
    """Each cost covers the period since the last earlier one."""
    starts = np.array([years[years < end].max(initial=0) for end in years])
    after_death = (death[:, None] <= years) & (years > 0)
    lived = ((death[:, None] - starts) / np.where(years > 0, years - starts, 1)).clip(0, 1)
    blank = after_death & values.isna().to_numpy()
    weights = (1 + visits.discount_cost) ** -np.maximum(np.ceil(years - GRACE) - 1, 0)
    return Components(
        values.mask(blank, 0), np.tile(weights, (len(values), 1)), after_death, np.where(blank, lived, 0)
    )


def horizons(visits: Visits) -> dict[str, float]:
    """The last visit of each outcome that is built from visits."""
    built = {"QALYs": visits.utilities, "costs": visits.costs}
    return {name: max(times.values()) for name, times in built.items() if times}


def discounts(visits: Visits) -> dict[str, float]:
    """The rates that change something. The first year is not discounted."""
    rates, year = {"QALYs": visits.discount_effect, "costs": visits.discount_cost}, PER_YEAR[visits.time_unit]
    first_year = {"QALYs": year, "costs": year * (1 + GRACE)}
    return {
        name: rates[name]
        for name, last in horizons(visits).items()
        if rates[name] and last > first_year[name]
    }


def _idle_discounts(visits: Visits) -> list[str]:
    reasons = {
        True: "every visit falls in the first year",
        False: "a total cannot be discounted, only visits",
    }
    return [
        f"The {100 * rate:g}% discount on {name} was not applied: {reasons[name in horizons(visits)]}."
        for name, rate in (("QALYs", visits.discount_effect), ("costs", visits.discount_cost))
        if rate and name not in discounts(visits)
    ]


def _horizon_notes(visits: Visits) -> list[str]:
    ends = horizons(visits)
    if len(set(ends.values())) < 2:
        return []
    return [
        f"QALYs run to {ends['QALYs']:g} {visits.time_unit}, but costs to {ends['costs']:g}, "
        "so their time horizons differ."
    ]


def recipe(visits: Visits) -> str:
    """Said beside every result, because a wrong time or a forgotten column gives no other sign."""
    parts = []
    if visits.utilities:
        times = sorted(visits.utilities.values())
        parts.append(
            f"QALYs come from utilities at {listing((f'{x:g}' for x in times), 12)} {visits.time_unit}."
        )
    if visits.costs:
        parts.append(f"Total cost sums {quoted_list(visits.costs, 12)}.")
    if rates := [f"{name} {100 * rate:g}%" for name, rate in discounts(visits).items()]:
        parts.append(f"Yearly discount: {', '.join(rates)}.")
    return " ".join(parts)


def _check(visits: Visits) -> None:
    require_choice("The unit of time", visits.time_unit, PER_YEAR)
    require_choice("The unit of deaths", visits.death_unit or visits.time_unit, get_args(deaths.DeathUnit))
    for name, rate in (("effects", visits.discount_effect), ("costs", visits.discount_cost)):
        if not 0 <= require_finite(f"The discount rate for {name}", rate) < 1:
            raise InputError(f"The discount rate for {name} cannot be {rate:g}. Write 3.5% as 0.035.")
    if not (isinstance(visits.utilities, Mapping) and isinstance(visits.costs, Mapping)):
        raise InputError("Give each visit's column with its time, as in {'u0': 0, 'u6': 6}.")
    if not (visits.utilities or visits.costs):
        raise InputError("Choose the columns that hold the visits' utilities, costs or both.")
    if len(visits.utilities) == 1:
        raise InputError("QALYs need utilities at two visits or more.")
    for name, time in (*visits.utilities.items(), *visits.costs.items()):
        if isinstance(time, float) and math.isnan(time):
            raise InputError(
                f"Give the time of {quote(name)} and the other visits, in {visits.time_unit} from randomisation."
            )
        if (
            not 0
            <= require_finite(f"The time of {quote(name)}", time)
            <= LONGEST * PER_YEAR[visits.time_unit]
        ):
            raise InputError(f"{quote(name)} cannot be at {time:g} {visits.time_unit} from randomisation.")
    times = list(visits.utilities.values())
    if clashing := [name for name, time in visits.utilities.items() if times.count(time) > 1]:
        raise InputError(f"Utilities {quoted_list(clashing)} share a time. Give each visit its own.")
    if both := visits.utilities.keys() & visits.costs.keys():
        raise InputError(f"{quoted_list(sorted(both))} cannot be both a utility and a cost.")


def _read(
    visits: Visits, frame: pd.DataFrame, times: Mapping[str, float], role: str
) -> tuple[pd.DataFrame, NDArray[np.float64]]:
    order = sorted(times, key=times.__getitem__)
    names = [find_column(frame, name, f"visit's {role}") for name in order]
    values = pd.DataFrame({name: number_column(frame[name]) for name in names}, index=frame.index)
    return values, np.array([times[name] for name in order]) / PER_YEAR[visits.time_unit]


def _death(visits: Visits, frame: pd.DataFrame) -> NDArray[np.float64]:
    """Years from randomisation, infinite for the living."""
    if visits.death is None:
        return np.full(len(frame), np.inf)
    column, unit = (
        frame[find_column(frame, visits.death, "time of death")],
        visits.death_unit or visits.time_unit,
    )
    if visits.death_status:
        column = deaths.of_the_dead(column, frame[find_column(frame, visits.death_status, "status")])
    if unit == "flag":
        values, times = _read(visits, frame, visits.utilities or visits.costs, "outcome")
        years = deaths.from_flags(column, values.notna().to_numpy(), times)
    elif unit != "date":
        years = deaths.from_times(column, unit, bool(visits.death_unit))
    elif visits.start_date:
        years = deaths.from_dates(column, frame[find_column(frame, visits.start_date, "start date")])
    else:
        raise InputError(
            "A date of death needs a start date. Name the column with the date of randomisation."
        )
    return np.where(np.isnan(years), np.inf, years)


def death_text(visits: Visits) -> str:
    name, unit = quote(visits.death), visits.death_unit or visits.time_unit
    if unit == "flag":
        return f"{name} says only who died, so death was put halfway from their last visit to the next."
    start = f"as dates counted from {quote(visits.start_date)}" if unit == "date" else f"in {unit}"
    whose = f", where {quote(visits.death_status)} says that the patient died" if visits.death_status else ""
    return f"Deaths come from {name}, {start}{whose}."


def _death_notes(visits: Visits) -> list[str]:
    if (
        visits.death
        and not visits.death_unit
        and (named := unit_in(visits.death)) not in (None, visits.time_unit)
    ):
        return [
            f"{quote(visits.death)} was read in {visits.time_unit}. If it is in {named}, set the unit of deaths."
        ]
    return [death_text(visits)] if visits.death and visits.death_unit == "flag" else []


def _utility_notes(
    visits: Visits, values: pd.DataFrame, settled: NDArray[np.bool_], years: NDArray[np.float64]
) -> list[str]:
    notes = []
    if years[0] > 0:
        notes.append("There is no utility at time 0, so QALYs count only from the first visit given.")
    if high := [name for name in values if (values[name].abs() > 1.0001).any()]:
        notes.append(
            f"Utilities above 1 or below −1 in {quoted_list(high)} were used as given. Check their scale."
        )
    if count := int((settled & (values.fillna(0) != 0)).any(axis=1).sum()):
        notes.append(
            f"Utilities recorded after death were replaced by zero, for {counted(count, 'patient')}."
        )
    return notes


def _area_weights(years: NDArray[np.float64], death: float, rate: float) -> Sequence[float]:
    """What one unit of utility at each visit adds to the discounted area under the curve."""
    alive = years[years < death]
    knots = alive if math.isinf(death) else np.append(alive, death)  # the last line falls to zero at death
    cuts = np.union1d(knots, np.arange(math.ceil(knots[0]), knots[-1]))
    middles = (cuts[1:] + cuts[:-1]) / 2
    widths = np.diff(cuts) * (1 + rate) ** -np.floor(middles)
    weights = [float(np.interp(middles, knots, unit) @ widths) for unit in np.eye(len(knots))[: len(alive)]]
    return weights + [0.0] * (len(years) - len(alive))
