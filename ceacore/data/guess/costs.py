"""Which columns are costs, and which are totals of others."""

import re
from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd

from ceacore.data.guess.columns import is_before_trial, plain, says
from ceacore.data.times import is_time_word, time_in, words_in

COST = r"cost|kost|\bco[uû]ts?\b|custos?\b|expend|expens|spend|charges|\b(gbp|eur|usd|price|fees?)\b"
NOT_COST = (
    r"\b(log\w*|ln\w*|sqrt|index|miss\w*|flag|n|income|wage|salary|wtp|nmb|inb|benefit|ratio|rank)\b"
    r"|year of|price year|\bper (?!patient|person|participant)"
)
TOTAL = r"tot|gesamt|\b(tc|sum|overall|all|cumulative)\b"
PLAIN_WORDS = r"(tot(al)?)?(cost[oe]?s?|kosten|co[uû]ts?)(tot(al)?)?|t?c|tot(al)?|gbp|eur|usd|in|per|patient"
TREATMENT = r"interv|treat|\b(int|trt|tx|program\w*)\b"
MOST_PARTS = 12  # for trying every subset


def cost_columns(values: pd.DataFrame) -> list[str]:
    """`values` holds a table's measurements, here and below."""

    def is_cost(name: str) -> bool:
        first, *rest = words_in(name) or [""]
        is_short = first in ("c", "tc", "cbl", "cbase") and (
            all(map(is_time_word, rest)) or values[name].max() > 100
        )
        is_unit_cost = says(r"\bunit (cost|price)", name) and values[name].nunique() < 3
        is_named = bool(is_short or says(COST, name) or re.search("[£$€]", name))
        return is_named and not (says(NOT_COST, name) or is_unit_cost or set(values[name].dropna()) == {0, 1})

    found = list(filter(is_cost, values))
    # Beside costs that it exceeds, a bare "Total" is one too.
    bare = [
        x
        for x in values
        if found and says("^(grand )?total$", x) and (values[x] >= values[found].max(axis=1)).mean() > 0.7
    ]
    return [name for name in values if name in found or name in bare]


def is_plain(name: str) -> bool:
    """Whether it says only that it is a cost, and perhaps when."""
    return all(re.fullmatch(PLAIN_WORDS, word) or is_time_word(word) for word in words_in(name))


def parts_of(values: pd.DataFrame, total: str, names: Sequence[str]) -> list[str]:
    """The most of these columns that add up to `total` for nine patients in ten, apart from rounding."""
    names = [name for name in names if name != total]
    rows = values[[total, *names]].dropna(subset=total)
    rows = (rows.dropna() if len(rows.dropna()) >= 5 else rows.fillna(0)).iloc[:100]
    wanted, parts = rows[total].to_numpy(), rows[names].to_numpy()
    if len(rows) < 3 or not names or not np.isfinite(rows).all(axis=None) or not wanted.any():
        return []
    subsets = np.array(
        list(product((1, 0), repeat=len(names)))[:-1]
        if len(names) <= MOST_PARTS
        else [np.linalg.lstsq(parts, wanted)[0].round().clip(0, 1), [not is_before_trial(x) for x in names]]
    )
    rounding = (0.5 if (wanted % 1 == 0).all() else 0.05) * (1 + subsets.sum(axis=1))
    agrees = (np.abs(parts @ subsets.T - wanted[:, None]) <= rounding + 1e-6 * np.abs(wanted)[:, None]).mean(
        axis=0
    )
    best = max(subsets[agrees >= 0.9], key=sum, default=np.zeros(len(names)))
    return [name for name, is_part in zip(names, best, strict=True) if is_part]


def total_among(values: pd.DataFrame, names: Sequence[str]) -> str | None:
    """The one that is the sum of the rest, or else the one whose name says no more than "cost" or "total"."""
    if len(names) == 1:
        return names[0]
    if len([name for name in names if says(TOTAL, name) and not is_plain(name)]) > 1:
        return None  # totals from several points of view
    largest = max(names, key=lambda name: np.nan_to_num(values[name].median()), default=None)
    named = [name for name in names if is_plain(name)]
    if (
        largest
        and len(parts := parts_of(values, largest, names)) > 1
        and not any(says(TOTAL, x) for x in parts)
    ):
        return largest
    named = [name for name in names if says(TOTAL, name)] or named
    return named[0] if len(named) == 1 else None


def guess_total(values: pd.DataFrame) -> str | None:
    names = [name for name in cost_columns(values) if not is_before_trial(name)]
    timed = [name for name in names if time_in(name, "months")]
    if len(names) == 1:
        return names[0]
    for name in sorted(names, key=lambda name: -np.nan_to_num(values[name].median()))[:1]:
        if name in timed and len(parts := parts_of(values, name, names)) > 1 and len(parts) == len(names) - 1:
            return name if len({time_in(x, "months") for x in parts}) > 1 else None
    untimed = [name for name in names if name not in timed]
    total = total_among(values, untimed) if untimed else None
    if total and timed and not parts_of(values, total, cost_columns(values)):
        # Beside costs by visit, a lone column may be just one more part.
        says_total = says(TOTAL, total) or (is_plain(total) and plain(total) in ("cost", "costs", "c"))
        return total if says_total else None
    return total


def left_out(values: pd.DataFrame, used: Sequence[str]) -> list[str]:
    """Costs in the trial that are neither used, nor part of what is used, nor a total of it."""
    every, used = cost_columns(values), [name for name in used if name in values]
    spare = [x for x in every if x not in used and not is_before_trial(x) and values[x].fillna(0).any()]
    inside, waiting = set(used), list(used) if spare else []
    while waiting:
        name = waiting.pop()
        own_time = [x for x in every if time_in(x, "months") == time_in(name, "months")]
        found = parts_of(values, name, own_time) or parts_of(values, name, every)
        if (
            not found and says(TOTAL, name) and is_plain(name)
        ):  # discounted, or with parts that are not in the file
            found = [x for x in spare if not says(TOTAL, x) and (values[x] > values[name] + 1).mean() < 0.02]
        waiting += [x for x in found if x not in inside]
        inside.update(found)
    # Earlier running totals, and costs at a first visit that is numbered 1, come before every cost in use.
    first = min((time for name in used if (time := time_in(name, "months"))), default=0)
    earlier = [x for x in spare if 0 < (time_in(x, "months") or 0) < first and _stem(x) in map(_stem, used)]
    return [x for x in spare if x not in (*inside, *earlier) and not parts_of(values, x, sorted(inside))]


def _stem(name: str) -> list[str]:
    return [word for word in words_in(name) if not is_time_word(word)]


def only_in_one_arm(values: pd.DataFrame, arms: pd.Series, used: Sequence[str]) -> list[str]:
    """Unused costs from the start that randomisation cannot explain, and so may be the treatment's."""
    every, found = cost_columns(values), []
    inside = {x for name in used if name in values for x in (name, *parts_of(values, name, every))}
    for name in (x for x in every if is_before_trial(x) and x not in inside):
        groups = (
            values[name]
            .fillna(0)
            .groupby(arms.reindex(values.index))
            .agg(["mean", "sem"])
            .sort_values("mean")
        )
        (low, low_error), (high, high_error) = groups.to_numpy()[[0, -1]]
        # Randomising clusters can double a mean by chance, so a smaller gap needs more evidence.
        if high > 1.5 * low and high - low > (3 if high > 4 * low else 6) * np.hypot(low_error, high_error):
            found.append(name)
    return found
