"""Which column is the effect, and which way is better."""

import re

import pandas as pd

from ceacore.data.guess.columns import is_before_trial, plain, says
from ceacore.data.guess.costs import cost_columns, parts_of
from ceacore.data.ids import CENTRE_NAME, IMPUTATION_NAME
from ceacore.data.times import is_time_word, words_in

QALY = r"qaly|quality adjusted"
EFFECT = r"\b(effects?|effectiveness|outcome|respon\w*|recover\w*|remission|success|lys?g?|life ?years?)\b|daly|^e$"
NOT_EFFECT = (
    r"\b(side|adverse|miss\w*|flag|date|time|rate|per|log\w*)\b"
    r"|survey|questionnaire|carer|partner|spouse|parent|family"
)
LESS_IS_BETTER = (
    r"daly|\b(yll|yld|pain|depress\w*|anxi\w*|phq|gad|ham ?d|hdrs|madrs|bdi|hads|panss|bprs|symptom\w*|mortality"
    r"|deaths?|died|dead|relapse\w*|recurr\w*|(re)?admi\w*|hospitali\w*|falls?|fractures?|lost|loss|disab\w*|odi|rmdq"
    r"|womac|hba|hb|exacerb\w*|events?|infect\w*|complic\w*|fail\w*|adverse|sick\w*|fatigue|distress|seizures?|non)\b"
)
TURNED = r"avert|avoid|free|prevent|reduc|improv|gain|saved|without|relief|weight loss"
SPOILT = r"\b(no|non\w*|not|poor|unfav\w*|bad|worse\w*|loss|lost|decrements?|disutil\w*)\b"
GOOD = rf"{QALY}|respon|remission|recover|success"
MORE_IS_BETTER = r"util|eqd|sfd|\b(hui|qol|vas|surviv\w*|alive|cured?|healed|benefit|lys?g?|life ?years?)\b"
DESCRIBES = r"^(age|sex|gender|male|female|bmi|year|index|row|column \d+|unnamed)\b|\b(id|no|number|code)$"


def direction_of(name: str) -> str | None:
    """ "higher" or "lower" is better, as far as the name tells."""
    if says(TURNED, name) and not says(r"^no[nt]?\b", name):
        return "higher"
    if says(SPOILT, name) or (says(LESS_IS_BETTER, name) and not says(GOOD, name)):
        return "lower"
    if says("recover|respon|remission", name) and says(r"\b(days|weeks|time)\b", name):
        return None  # until it, or with it?
    is_bare = all(
        re.fullmatch("e|effects?|effectiveness|outcome|total|primary", x) or is_time_word(x)
        for x in words_in(name)
    )
    return "higher" if is_bare or says(f"{GOOD}|{MORE_IS_BETTER}", name) else None


def effect_candidates(values: pd.DataFrame) -> list[str]:
    """The likeliest first."""
    costs = cost_columns(values)
    names = [
        name
        for name in values
        if name not in costs and not is_before_trial(name) and not says(DESCRIBES, name)
        if not (CENTRE_NAME.fullmatch(name) or IMPUTATION_NAME.fullmatch(name))
    ]
    return sorted(names, key=lambda x: (not says(QALY, x), not says(EFFECT, x), not direction_of(x)))


def effects_named(values: pd.DataFrame, pattern: str) -> list[str]:
    names = [x for x in effect_candidates(values) if says(pattern, x) and not says(NOT_EFFECT, x)]
    return [x for x in names if not (says(r"qalys? [a-z]", x) and set(values[x].dropna()) == {0, 1})]


def guess_effect(values: pd.DataFrame, pattern: str) -> str | None:
    names = effects_named(values, pattern)
    if len(names) < 2:
        return next(iter(names), None)
    usual = [x for x in names if re.fullmatch(r"(total ?)?(qalys?|effects?)( ?total)?", plain(x))]
    by_period = all(x in usual or any(map(is_time_word, words_in(x))) for x in names)
    if len(usual) == 1 and (by_period or pattern == EFFECT):
        return usual[0]
    scaled = 1000 * values[names]
    return next((x for x in names if len(parts_of(scaled, x, names)) == len(names) - 1 > 1), None)
