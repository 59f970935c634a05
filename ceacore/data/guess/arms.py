"""Which column is the arm, and which arm is new."""

import re

import pandas as pd

from ceacore.data.guess.columns import plain, says
from ceacore.data.ids import CENTRE_NAME, IMPUTATION_NAME
from ceacore.data.labels import label_key, tidy_labels
from ceacore.data.roles import arm_labels

MOST_ARMS = 12
ARM = r"arm|trt|tx|rx|trt p|treat|treatment|tmt|group|grp|gp|alloc\w*|assign\w*|rand|random\w*|intervention|condition"
PLAIN_NAME = rf"((study|trial|redcap|planned|itt) ?)?({ARM})( ?({ARM}|to|code|label|name|num|n|no|id|cd))*"
OTHER_THINGS = (
    r"\b(age\w*|sex|gender|ethnic\w*|blood|risk|bmi|income|severity|diagnos\w*|strat\w*|sub\w*|prior|prev\w*|date"
    r"|received|actual|as treated|complet\w*|adher\w*|compli\w*|cross\w*|switch\w*|sessions?|costs?|days?|weeks?"
    r"|months?|dose|visits?|site|cent(re|er)|block|no|number|id|respon\w*|success|fail\w*|effects?|outcome)\b"
)
# "Tight control" is a treatment, and "attention control" is not.
CONTROL = r"(^|\b(active|attention|list|waitlist|placebo|sham|care|matched|historical) )(controls?|ctrl?|comparator)\b"
STANDARD = (
    rf"{CONTROL}|^non?\b|\b(placebo|standard|usual|tau|soc|uc|cau|old|sham|conventional|routine|current|wait\w*"
    r"|delayed|deferred|minimal|untreated|reference|kontroll\w*|contr[oô]le|témoin)\b"
)
ADDED = r"[+&]|\b(plus|and|with|enhanced)\b"
NEW = r"\b(new|novel|interventions?|int|treat\w*|active|experimental|exp|test|therapy)\b"
ARM_LABEL = rf"{CONTROL}|placebo|usual|\btau\b|standard (of )?care|intervention"
NOT_ARMS = {"male", "female", "left", "right"}
PAIRS = [
    ("1", "0"),
    ("true", "false"),
    ("yes", "no"),
    ("y", "n"),
    ("i", "c"),
    ("t", "c"),
    ("e", "c"),
    ("n", "s"),
]


def guess_arms(labels: list[str], column: str = "") -> tuple[str | None, str | None]:
    """The new and the standard arm. Under a name such as "control_group", 1 need not be new."""
    keys = {label_key(label): label for label in labels}
    for new, standard in PAIRS:
        if keys.keys() == {new, standard}:
            return (None, None) if says(f"control|{STANDARD}", column) else (keys[new], keys[standard])
    usual = [x for x in labels if says(STANDARD, x) and not re.search(ADDED, x.lower())]
    usual = usual if len(usual) == 1 else [x for x in usual if says(CONTROL, x)]
    others = [x for x in labels if x not in usual]
    novel = others if len(others) == 1 else [x for x in others if says(NEW, x)]
    if len(novel) == 1 and len(labels) == 2 and says(r"\b(new|novel|intervention|experimental)\b", novel[0]):
        usual = [x for x in labels if x not in novel]
    if len(usual) != 1 or not others:
        return None, None
    return novel[0] if len(novel) == 1 else None, usual[0]


def arm_candidates(frame: pd.DataFrame) -> dict[str, int]:
    """Columns with a few values, the likeliest first. 2 or more is good evidence, and 0 none."""
    scores = {}
    for name in frame:
        if (
            CENTRE_NAME.fullmatch(name)
            or IMPUTATION_NAME.fullmatch(name)
            or not 2 <= frame[name].nunique() <= 60
        ):
            continue
        if 2 <= len(labels := arm_labels(frame, name)) <= MOST_ARMS:
            short = plain(re.sub(r"\(.*\)", "", name))
            by_name = 2 if re.fullmatch(PLAIN_NAME, short) else 1 if says(rf"\b({ARM})\b", name) else 0
            is_other = (by_name < 2 and says(OTHER_THINGS, name)) or bool(
                NOT_ARMS & set(map(label_key, labels))
            )
            sizes = frame[name].value_counts()
            if re.fullmatch(r"((study|trial|treatment) ?)?arm", short):
                by_name = 4
            elif len(sizes) == 2 and sizes.max() > 4 * sizes.min():  # more like a flag than an allocation
                by_name = min(by_name, 1)
            by_labels = any(says(ARM_LABEL, label) for label in labels)
            if short == "gp" and len(sizes) > 3:  # visits to a general practitioner, and not a group
                is_other = True
            scores[name] = 0 if is_other else by_name + (2 if by_labels else 0), -len(labels)
    return {name: scores[name][0] for name in sorted(scores, key=scores.__getitem__, reverse=True)}


def guess_arm(frame: pd.DataFrame) -> str | None:
    scores = arm_candidates(frame)
    likely = [name for name, score in scores.items() if score >= 2]
    if not likely:  # a column named as the arm is still the arm, and an error will say what is wrong with it
        return next((name for name in frame if plain(name) == "arm" and name not in scores), None)
    rivals = [name for name in likely[1:] if not _same_groups(frame[likely[0]], frame[name])]
    # "arm", or a column with labels such as "control", outweighs a "group" that has only its name.
    return None if any(scores[name] > scores[likely[0]] - 2 for name in rivals) else likely[0]


def _same_groups(first: pd.Series, second: pd.Series) -> bool:
    """As a code and its label are."""
    pairs = pd.concat([tidy_labels(first)[0], tidy_labels(second)[0]], axis=1).dropna().drop_duplicates()
    return bool((pairs.nunique() == len(pairs)).all())
