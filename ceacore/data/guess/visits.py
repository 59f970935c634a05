"""How a file holds its visits and its deaths."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from ceacore.data import deaths
from ceacore.data.dates import holds_dates
from ceacore.data.guess.columns import is_before_trial, says
from ceacore.data.guess.costs import TOTAL, TREATMENT, cost_columns, is_plain, parts_of
from ceacore.data.ids import IMPUTATION_NAME, names_a_time, repeating_id
from ceacore.data.labels import tidy_labels
from ceacore.data.long_form import differ_between_patients, elapsed, from_redcap
from ceacore.data.times import PER_YEAR, is_time_word, time_in, times_in, unit_in, words_in
from ceacore.data.visits import Visits
from ceacore.errors import InputError

UTILITY = r"(?<!dis)util(?!i[sz])|\b(eqd\w*|sfd|hui|chud|aqold?|h?r?qol|hsuv?|ubl|ubase)\b|^u\b"
DERIVED = r"\b(change|diff\w*|delta|mean|avg|average|auc|total|miss\w*|flag|date|qalys?|gain|carer|partner)\b"
DEATH = r"death|\b(died|dead|dod|deceased|mortality|ttd|dth\w*|vital)\b"
START = r"rand|base|enrol|entry|start|consent|index|recruit"
Families = dict[str, list[str]]


def time_columns(frame: pd.DataFrame, patient: str) -> list[str]:
    """Those that tell a patient's rows apart, the likeliest first."""
    found = {}
    for name in (x for x in frame if x != patient and not IMPUTATION_NAME.fullmatch(x)):
        is_named, count = names_a_time(name) and not says("death|birth|cost", name), frame[name].nunique()
        if count > 1 and (is_named or count <= 12):
            rows = from_redcap(frame, patient, name)[0][[patient, name]]
            if rows[name].notna().mean() > 0.9 and rows.duplicated().mean() < 0.05:
                has_unit = bool(unit_in(name) or unit_in(str(rows[name].dropna().iloc[-1])))
                found[name] = (
                    not is_named,
                    differ_between_patients(rows[patient], rows[name]),
                    not has_unit,
                    count,
                )
    return sorted(found, key=found.__getitem__)


def guess_long(frame: pd.DataFrame) -> tuple[str, str] | None:
    """The patient and time columns, if each row looks like a visit."""
    if (patient := repeating_id(frame)) is None or frame[patient].duplicated().mean() < 0.3:
        return None
    return next(((patient, name) for name in time_columns(frame, patient)[:1] if names_a_time(name)), None)


def guess_schedule(frame: pd.DataFrame, patient: str, time: str) -> tuple[float, ...]:
    """Where times differ between patients: the typical time of each visit, among those who missed none."""
    ids = tidy_labels(frame[patient])[0]
    try:
        own = elapsed(frame[time], ids) if differ_between_patients(ids, frame[time]) else None
    except InputError:
        return ()
    if own is None:
        return ()
    counts = own.groupby(ids).transform("count")
    whole = own[counts == counts.quantile(0.75, interpolation="nearest")]
    middles = whole.groupby(whole.groupby(ids).rank(method="first")).median().to_numpy()
    month = 1 if holds_dates(frame[time]) else PER_YEAR[unit_in(time) or "months"] / 12
    nearest = np.where(
        np.abs(middles / month - (middles / month).round()) < 0.25, (middles / month).round() * month, middles
    )
    return tuple(map(float, np.unique(nearest.round(0 if month > 1 else 2))))


def could_be_utility(column: pd.Series) -> bool:
    """Not if it holds a questionnaire's levels, even when most are 1."""
    values = column.dropna()
    return bool(
        values.between(-1, 1.0001).mean() > 0.5
        and not ((values % 1 == 0).all() and values.isin([2, 3]).any())
    )


def visit_of(name: str) -> str:
    """What a utility's name and a cost's share if they are from one visit."""
    return " ".join(words_in(name)[-1:])


def utility_families(values: pd.DataFrame) -> Families:
    """Columns that are named as one measure at several visits, whatever their scale."""
    names = [
        x for x in values if says(UTILITY, x) and not says(DERIVED, x) and x not in cost_columns(values[[x]])
    ]
    stems = {x: " ".join(w for w in words_in(x) if not is_time_word(w)) for x in names}
    stems = {name: "u" if stem in ("ubl", "ubase") else stem for name, stem in stems.items()}
    families: Families = {}
    for name in (x for x in names if time_in(x, "months") is not None):
        families.setdefault(stems[name], []).append(name)
    for name in (x for x in names if time_in(x, "months") is None):
        # "utility_Final" belongs with "utility_0".
        owners = [stem for stem in families if set(stem.split()) <= set(stems[name].split())]
        if owners or any(map(is_time_word, words_in(name))):
            families.setdefault(max(owners, key=len, default=stems[name]), []).append(name)
    for stem in sorted(families, key=len, reverse=True):
        if len(families[stem]) == 1 and (
            owners := [x for x in families if set(x.split()) < set(stem.split())]
        ):
            families[max(owners, key=len)] += families.pop(stem)
    return {stem: own for stem, own in families.items() if len(own) > 1}


def true_utilities(values: pd.DataFrame) -> Families:
    families = {
        stem: [x for x in own if could_be_utility(values[x])]
        for stem, own in utility_families(values).items()
    }
    return {stem: own for stem, own in families.items() if len(own) > 1}


def guess_visits(values: pd.DataFrame, time_column: str = "", utilities: list[str] | None = None) -> Visits:
    """Costs at the first visit were spent before the trial, so they are left out of the total."""
    if utilities is None:
        families = list(true_utilities(values).values())
        utilities = families[0] if len(families) == 1 else []
    utilities = [name for name in utilities if (time_in(name, "months") or 0) >= 0]
    every = cost_columns(values)
    untimed = {visit_of(name) for name in utilities if time_in(name, "months") is None}
    costs = [x for x in every if time_in(x, "months") is not None or visit_of(x) in untimed]
    # A name with a number and no unit is in months, unless the file's time column says otherwise.
    units = [unit_in(name) for name in (*utilities, *costs) if time_in(name, "months")]
    unit = unit_in(time_column) or (units[0] if units and all(units) else None) or "months"
    times = times_in([*utilities, *costs], unit, bool(unit_in(time_column)))
    first = min(utilities, key=lambda name: time_in(name, unit) or 0, default=None) if not untimed else None
    opening = visit_of(first) if first and math.isnan(times[first]) else None
    costs = _one_for_each_visit(
        values, [x for x in costs if not is_before_trial(x) and visit_of(x) != opening]
    )
    # The treatment's own cost seldom has a time in its name.
    extras = [x for x in every if costs and x not in times and says(TREATMENT, x) and not is_before_trial(x)]
    extras = [x for x in extras if not any(x in parts_of(values, total, every) for total in costs)]

    def in_order(names: list[str]) -> dict[str, float]:
        places = {name: (time_in(name, unit) is None, time_in(name, unit) or 0) for name in names}
        return {name: times[name] for name in sorted(names, key=places.__getitem__)}

    return Visits(
        utilities=in_order(utilities), costs=dict.fromkeys(extras, 0.0) | in_order(costs), time_unit=unit
    )


def _one_for_each_visit(values: pd.DataFrame, names: list[str]) -> list[str]:
    """A visit's total if it has one, and otherwise all its parts."""
    visits: dict[object, list[str]] = {}
    for name in names:
        visits.setdefault(time_in(name, "months") or visit_of(name), []).append(name)
    chosen = []
    for own in visits.values():
        sums = [x for x in own if len(own) > 2 and len(parts_of(values, x, own)) == len(own) - 1]
        chosen += (sums or [x for x in own if says(TOTAL, x)] or list(filter(is_plain, own)))[:1] or own
    return chosen


def death_columns(frame: pd.DataFrame) -> dict[str, str]:
    """By name, what each holds: a "time", a "date", a "flag" or something "unclear"."""
    kinds = {}
    for name, column in frame.items():
        is_text = not pd.api.types.is_numeric_dtype(column) and column.nunique() <= 20
        if is_text and any(deaths.says_dead(x) for x in column.dropna().unique()):
            kinds[name] = "flag"
        elif not says(f"{DEATH}|alive|surviv", name) or says("cause|reason|cost|place", name):
            continue
        elif says(r"alive|surviv|\bage\b", name):
            kinds[name] = "unclear"
        elif holds_dates(column):
            kinds[name] = "date"
        elif deaths.looks_like_a_flag(column, unit_in(name) or "months"):
            flags = deaths.flags_in(column)
            kinds |= {name: "unclear"} if flags is None else {name: "flag"} if flags.any() else {}
        elif column.notna().any():
            is_time = (
                pd.api.types.is_numeric_dtype(column) and column.isna().any() and not (column <= 0).any()
            )
            kinds[name] = "time" if is_time else "unclear"
    return kinds


def start_dates(frame: pd.DataFrame) -> list[str]:
    names = [name for name in frame if holds_dates(frame[name]) and not says(f"{DEATH}|birth|dob", name)]
    return [name for name in names if says(START, name) or time_in(name, "months") == 0] or names


def with_death(visits: Visits, frame: pd.DataFrame, name: str) -> Visits:
    if (kind := death_columns(frame).get(name)) == "date":
        return replace(visits, death=name, death_unit="date", start_date=next(iter(start_dates(frame)), None))
    unit = unit_in(name) if unit_in(name) != visits.time_unit else None
    return replace(visits, death=name, death_unit="flag" if kind == "flag" else unit, start_date=None)


def _some_in_time(column: pd.Series, years: float) -> bool:
    """Unlike a calendar year of death."""
    return not column.min() / PER_YEAR[unit_in(str(column.name)) or "months"] > 3 * years


def guess_death(visits: Visits, frame: pd.DataFrame) -> Visits:
    """A flag needs an assumption, and a time with no unit may be in another, so those are left to the user."""
    kinds, last = death_columns(frame), max([*visits.utilities.values(), *visits.costs.values()])
    starts = start_dates(frame) if "date" in kinds.values() else []
    sure = [
        x
        for x, kind in kinds.items()
        if kind == "time"
        and (
            _some_in_time(frame[x], last / PER_YEAR[visits.time_unit])
            if unit_in(x)
            else (visits.time_unit == "months" and last / 12 < frame[x].max() <= last)
        )
    ]
    sure = sure or [
        x
        for x, kind in kinds.items()
        if kind == "date" and len(starts) == 1 and says(f"{START}| 0$", starts[0])
    ]
    return with_death(visits, frame, sure[0]) if sure else visits
