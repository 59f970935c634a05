"""Costs that are added once the table has one row for each patient: episodes of care, and the intervention."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ceacore.data.columns import number_column
from ceacore.data.guess.columns import says
from ceacore.data.ids import names_a_time
from ceacore.data.labels import find_column, label_key, label_text, sorted_labels, tidy_labels
from ceacore.data.raw.joining import id_keys
from ceacore.data.raw.pricing import counts_of
from ceacore.data.raw.records import SPENT, USES, recorded, unused_name
from ceacore.data.raw.unit_costs import Rows, prices
from ceacore.data.times import PER_YEAR, unit_in
from ceacore.errors import InputError, require_choice, require_finite
from ceacore.formatting import counted, data_rows, quote, quoted_list
from ceacore.messages import Note

EPISODES, INTERVENTION = "episode cost", "intervention cost"
UNITS = r"\b(nights|bed ?days|los|length of stay|units|quantity|count)\b"


def add_episodes(
    frame: pd.DataFrame,
    episodes: pd.DataFrame,
    unit_costs: Rows,
    *,
    on: str,
    code: str,
    count: str | None = None,
    time: str | None = None,
    visits: Sequence[float] = (),
    time_unit: str = "months",
    price_index: Rows | None = None,
    price_year: int | None = None,
    perspectives: Sequence[str] | None = None,
    ids: str = "ask",
) -> pd.DataFrame:
    """The table with each patient's "episode cost", added to any from other episodes. No episode costs nothing.

    Parameters
    ----------
    frame : DataFrame
        One row for each patient.
    episodes : DataFrame
        One row for each episode.
    unit_costs, price_index, price_year, perspectives : optional
        As for `price`, with tariff codes as the items.
    on, code : str
        The columns of the patient's id and of the tariff code.
    count : str, optional
        A column of units, such as nights. Otherwise each episode is one.
    time : str, optional
        A column of times from randomisation. Each episode then belongs to the next of `visits`, as in
        "episode cost_6", and those before the trial or after its last visit are left out.
    visits : sequence of float
        Their times.
    time_unit : {"months", "weeks", "days", "years"}
        Of `visits`, and of `time` unless its name gives another.
    ids : {"ask", "alike", "exact"}
        As for `join`.

    Returns
    -------
    DataFrame

    Examples
    --------
    >>> import pandas as pd
    >>> import ceacore as cea
    >>> frame, stays = pd.DataFrame({"id": [1, 2]}), pd.DataFrame({"id": [2, 2], "hrg": ["A", "A"]})
    >>> cea.add_episodes(frame, stays, [{"item": "A", "unit_cost": 900}], on="id", code="hrg")["episode cost"].tolist()
    [0.0, 1800.0]
    """
    frame, episodes = frame.reset_index(drop=True), episodes.reset_index(drop=True)
    table, notes = prices(unit_costs, price_index, price_year, perspectives)
    patients, owners = episode_ids(frame, episodes, on, ids)
    if patients.duplicated().any():
        raise InputError(f"Episodes need one row for each patient, but column {quote(on)} repeats ids.")
    codes = episodes[find_column(episodes, code, "tariff code")].astype(object).fillna("")
    by_code = table["price"].where(table["counts"], 0).rename(label_key)
    costs = codes.map({x: by_code.get(label_key(x), np.nan) for x in codes.unique()}).astype(float)
    if len(unpriced := codes[costs.isna()]):
        raise InputError(
            f"In the episodes, column {quote(code)} has {quoted_list(unpriced.unique())}, which has no price, in "
            f"{data_rows(unpriced.index)}. Add it to the table of unit costs."
        )
    if count:
        costs *= counts_in(episodes, count, "count")
    elif units := [x for x in episodes.select_dtypes("number") if says(UNITS, str(x)) and x != time]:
        notes.append(
            f"Each episode was charged once, whatever its {quoted_list(units)}. If prices are for each of those, "
            "name it as the episodes' count."
        )
    if len(strangers := owners[~owners.isin(patients)].unique()):
        notes.append(
            f"Episodes of {counted(len(strangers), 'id')} not in the trial were left out: {quoted_list(strangers)}."
        )
    periods = episode_periods(episodes, time, visits, time_unit)
    if time:
        if outside := int((~pd.DataFrame(periods).any(axis=1)).sum()):
            text = f"Left out {counted(outside, 'episode')} from before the trial or after its last visit."
            notes.append(
                f"{text} Check the unit of {quote(time)}." if outside > len(episodes) / 2 else Note(text)
            )
    elif dated := [x for x in episodes if names_a_time(x) and x not in (on, code, count)]:
        notes.append(
            f"Every episode was charged, undiscounted, though {quoted_list(dated)} may say when it was. Name it as "
            "their time to leave out those outside the trial."
        )
    totals = {}
    for period, rows in periods.items():
        own = costs[rows].groupby(owners[rows]).sum(skipna=False).reindex(patients, fill_value=0.0)
        name = unused_name(frame, period)
        totals[name] = frame.get(name, 0.0) + own.to_numpy()
    return recorded(frame.assign(**totals), notes, made=dict.fromkeys(totals, "cost"))


def counts_in(frame: pd.DataFrame, name: str, role: str) -> pd.Series:
    return counts_of(frame, {name: str(find_column(frame, name, role))}, "missing")[0][name]


def episode_ids(
    frame: pd.DataFrame, episodes: pd.DataFrame, on: str, ids: str
) -> tuple[pd.Series, pd.Series]:
    patients, owners = (own[find_column(own, on, "patient's id")] for own in (frame, episodes))
    return id_keys(patients, owners, ids, ("the trial", "the episodes"))


def episode_periods(
    episodes: pd.DataFrame, time: str | None, visits: Sequence[float], unit: str
) -> dict[str, pd.Series]:
    """By the name of each period's cost, which episodes belong to it."""
    if not time:
        return {EPISODES: pd.Series(True, episodes.index)}
    column = episodes[find_column(episodes, time, "episode's time")]
    require_choice("time_unit", unit, PER_YEAR)
    factor = PER_YEAR[unit] / PER_YEAR[unit_in(str(column.name)) or unit]
    times, ends = pd.Series(number_column(column) * factor), sorted({x for x in visits if x > 0})
    if times.isna().any() or not ends:
        fault = (
            f"is empty in {data_rows(times.index[times.isna()])}" if ends else "needs the times of the visits"
        )
        raise InputError(f"In the episodes, column {quote(column.name)} {fault}.")
    return {
        f"{EPISODES}_{label_text(end)}": times.between(start, end, "right" if start else "both")
        for start, end in zip([0, *ends], ends, strict=False)
    }


def in_arm(frame: pd.DataFrame, arm: str, label: object) -> pd.Series:
    labels = tidy_labels(frame[find_column(frame, arm, "arm")])[0]
    if not (members := labels.map(label_key) == label_key(label)).any():
        raise InputError(
            f"Column {quote(arm)} has no arm {quote(label)}. It has {quoted_list(sorted_labels(labels))}."
        )
    return members


def add_intervention(
    frame: pd.DataFrame,
    *,
    arm: str,
    label: object,
    per_patient: float = 0.0,
    shared: float = 0.0,
    uses: str | None = None,
    per_use: float = 0.0,
) -> pd.DataFrame:
    """The table with an "intervention cost" for one arm, added to any that it has for another.

    Parameters
    ----------
    frame : DataFrame
        One row for each patient who was randomised.
    arm : str
        The column of arms.
    label : object
        The arm that bears the cost.
    per_patient, shared : float
        An amount for each of its patients, and a fixed sum that they share equally.
    uses : str, optional
        A column of counts, such as sessions.
    per_use : float
        The price of each.

    Returns
    -------
    DataFrame

    Examples
    --------
    >>> import pandas as pd
    >>> import ceacore as cea
    >>> frame = pd.DataFrame({"arm": ["new", "new", "old"]})
    >>> cea.add_intervention(frame, arm="arm", label="new", per_patient=10, shared=100)["intervention cost"].tolist()
    [60.0, 60.0, 0.0]
    """
    frame = frame.reset_index(drop=True)
    members = in_arm(frame, arm, label)
    if min(require_finite("An intervention's cost", x) for x in (per_patient, shared, per_use)) < 0:
        raise InputError("An intervention's cost cannot be negative.")
    if per_use and not uses:
        raise InputError("A price for each use needs the column that counts the uses.")
    costs = pd.Series(per_patient + shared / members.sum(), frame.index)
    if uses and per_use:
        costs += per_use * counts_in(frame, uses, "count of uses")
        frame.attrs |= {USES: (*frame.attrs.get(USES, ()), find_column(frame, uses, "count of uses"))}
    name, notes = unused_name(frame, INTERVENTION), []
    if per_use and label_key(uses) in map(label_key, frame.attrs.get(SPENT, ())):
        notes.append(
            f"{quote(uses)} has a unit cost as well as a price for each use, and was charged for both."
        )
    return recorded(
        frame.assign(**{name: frame.get(name, 0.0) + costs.where(members, 0)}), notes, made={name: "cost"}
    )
