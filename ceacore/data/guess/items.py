"""Which columns are EQ-5D items, and in what order."""

import re

import pandas as pd

from ceacore.data.guess.columns import says
from ceacore.data.labels import label_text
from ceacore.data.times import words_in

DIMENSIONS = (
    r"mob\w*|mo|walk\w*",
    r"self|care|selfcare|sc|wash\w*",
    r"usual|act|activ\w*|usualact\w*|ua",
    r"pain\w*|discomfort|pd",
    r"anx\w*|depress\w*|dep|ad|worr\w*",
)
FILLERS = r"eq|eqd\w*|q|item|level|l|profile|state|health"


def _visit(words: list[str]) -> str:
    return " ".join(word for word in words if not re.fullmatch(FILLERS, word))


def guess_items(frame: pd.DataFrame) -> dict[str, tuple[str, ...]]:
    """By visit: the five items in their proper order, or one column of profiles."""
    named: dict[str, dict[int, str]] = {}
    numbered: dict[str, dict[int, str]] = {}
    profiles: dict[str, tuple[str, ...]] = {}
    for name in frame:
        sample, words = frame[name].iloc[:2000].dropna().unique(), list(words_in(name))
        is_eq5d = says(r"\b(eq|eqd\w*)\b", name)
        if (is_eq5d or says("profile|state", name)) and len(sample):
            digits = [bool(re.fullmatch("[1-59]{5}", label_text(x))) for x in sample[:50]]
            profiles |= {_visit(words): (name,)} if sum(digits) > 0.6 * len(digits) else {}
        if len(sample) > 15 or any(isinstance(x, float) and x % 1 for x in sample):
            continue
        for place, pattern in enumerate(DIMENSIONS):
            if len(rest := [word for word in words if not re.fullmatch(pattern, word)]) < len(words):
                named.setdefault(_visit(rest), {})[place] = name
        # As in eq5d_q1 or eq5d1_6m, where the first number is the item's.
        if is_eq5d and (number := next((x for x in words if x[0].isdigit()), "")) in list("12345"):
            words.remove(number)
            numbered.setdefault(_visit(words), {})[int(number) - 1] = name
    for groups in (named, numbered):
        if whole := {
            visit: tuple(own[k] for k in range(5)) for visit, own in groups.items() if len(own) == 5
        }:
            return whole if len(whole) > 1 else {"": next(iter(whole.values()))}
    return profiles if len(profiles) != 1 else {"": next(iter(profiles.values()))}
