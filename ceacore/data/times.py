"""The times that columns' names suggest."""

import math
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal

TimeUnit = Literal["months", "weeks", "days", "years"]
PER_YEAR = {"months": 12.0, "weeks": 52.0, "days": 365.25, "years": 1.0}
UNIT_WORDS: dict[TimeUnit, str] = {
    "months": "m|mo|mos|mon|mths?|months?",
    "weeks": "w|wks?|weeks?",
    "days": "d|days?",
    "years": "y|yrs?|years?",
}
INSTRUMENTS = re.compile(r"(?i)eq.?5.?d(.?[35]l|.?y(?![a-z\d]))?|sf.?6d|hui.?[23](?=\D)|chu.?9d|aqol.?[468]d")
REDCAP_ARM = re.compile(r"_arm_(\d+)$")
VISIT_WORDS = "v|vis|visit|fu|fup|followup|up|t|tp|time|timepoint|wave|period|assessment"
BASELINE = re.compile(r"(?i)base(?!d)|(^|[\W_])bl|bl$|(^|[\W_])(randomi[sz]ation|enrol+ment|entry)$")


@lru_cache(maxsize=1 << 12)
def words_in(name: str) -> tuple[str, ...]:
    """In lower case, with numbers as words. An instrument's name is one word, so that its digits mean nothing."""
    text = INSTRUMENTS.sub(
        lambda found: f" {re.sub('[^a-z]', '', found[0].lower())} ", REDCAP_ARM.sub("", name)
    )
    return tuple(re.findall(r"\d+(?:\.\d+)?|[^\W\d_]+", re.sub("(?<=[a-z]{2})(?=[A-Z])", " ", text).lower()))


def _unit(word: str) -> TimeUnit | None:
    return next((unit for unit, forms in UNIT_WORDS.items() if re.fullmatch(forms, word)), None)


def unit_in(name: str) -> TimeUnit | None:
    return next(filter(None, map(_unit, words_in(name)[::-1])), None)


def is_time_word(word: str) -> bool:
    return bool(
        word[0].isdigit() or _unit(word) or re.fullmatch(f"{VISIT_WORDS}|follow|at|bl|base(line)?", word)
    )


def _numbers(name: str) -> list[tuple[float, TimeUnit | None, bool]]:
    """Each with the unit that follows it, and whether it may only count the visits. Calendar years are left out."""
    words = ["", *words_in(name), ""]
    return [
        (float(word), _unit(after), bool(re.fullmatch(VISIT_WORDS, before)) and not _unit(after))
        for before, word, after in zip(words, words[1:], words[2:], strict=False)
        if word[0].isdigit() and not (re.fullmatch(r"(19|20)\d\d", word) and unit_in(name) != "days")
    ]


def time_in(name: str, unit: str) -> float | None:
    """In `unit`: 6 months for "u6", "eq5d_wk26" or "Visit 2 (6 months)", and 0 for a baseline."""
    numbers = _numbers(name)
    if re.search(r"(?i)[1-9]_\d[ _]?y", name):
        return None  # "1_5yr" may be eighteen months
    times = [x for x in numbers if not x[2]]
    if not times and BASELINE.search(REDCAP_ARM.sub("", name)):
        return 0.0
    if not numbers:
        return None
    value, own, _ = (times or numbers)[-1]
    value = -value if re.search(r"[_ ]-\d[\d.]*$", name) else value
    return round(value * PER_YEAR[unit] / PER_YEAR[own or unit_in(name) or unit], 4)


def counts_visits(name: str) -> bool:
    """As "FU1" and "visit 2" do."""
    return [x[2] for x in _numbers(name)] == [True] and not unit_in(name)


def times_in(names: Iterable[str], unit: str, unit_is_known: bool = False) -> dict[str, float]:
    """NaN where a name has no time. 1, 2, 3 with no unit are visit numbers, and say nothing of time."""
    times = {name: time_in(name, unit) for name in names}
    bare = {name: time for name, time in times.items() if (time or 0) > 0 and not unit_in(name)}
    steps = sorted(set(filter(None, bare.values())))
    is_run = bool(steps) and steps[0] <= 2 and steps == [steps[0] + place for place in range(len(steps))]
    skips = (
        bool(steps)
        and steps[-1] < 12
        and all(re.search(r"\b(v|visit) \d", " ".join(words_in(x))) for x in bare)
    )
    numbered = bare if (is_run or skips) and not unit_is_known else {}
    return {name: math.nan if time is None or name in numbered else time for name, time in times.items()}
