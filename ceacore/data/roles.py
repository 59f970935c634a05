"""Which column plays which part, and a first guess at it."""

import re
from dataclasses import dataclass, replace

import pandas as pd

from ceacore.data.labels import label_key, sorted_labels, tidy_labels, with_codes
from ceacore.data.suspects import id_column
from ceacore.data.trial import Trial
from ceacore.data.visits import Visits
from ceacore.errors import InputError
from ceacore.formatting import listing

MOST_ARMS = 50
# Each list runs from the surest name to the least sure.
ARM_NAMES = (r"arm|trt|treat(ment)?|group|allocation", r".*\b(arm|trt|treat\w*|group|alloc\w*|random\w*)\b.*")
COST_NAMES = (
    r"(total )?costs?( total)?|tc|c",
    r".*\btotal\b.*cost.*|.*cost.*\btotal\b.*",
    r".*(cost|kosten|coût).*",
)
EFFECT_NAMES = (
    r"(total )?(qalys?|effects?|effectiveness)|e",
    r".*(qaly|effect|outcome|respon|utility|daly).*",
)
CENTRE_NAME = r"(?i)(study.?)?(cent(re|er)|site|cluster|clinic|hospital|practice)(.?(id|no|code))?"
NUMBER = r"\W*[\d.,]+(e[-+]?\d+)?\W*|True|False"
BASELINE = r".*(\bbase(line)?\b|^bl|\bpre\b|\b0\b|[a-z]0$).*"
STANDARD_LABELS = r"0|false|no|c|ctrl|tau|soc|.*\b(control|placebo|standard|usual|comparator|old|sham)\b.*"
NEW_LABELS = r"true|yes|.*\b(new|intervention|treat\w*|active|experimental)\b.*"


@dataclass(frozen=True)
class Roles:
    arm: str | None = None
    new: str | None = None
    standard: str | None = None
    cost: str | None = None
    effect: str | None = None
    covariates: tuple[str, ...] = ()
    categories: tuple[str, ...] = ()
    lower_is_better: tuple[str, ...] = ()
    visits: Visits | None = None
    centre: str | None = None
    other_effects: tuple[str, ...] = ()

    def trial(self, frame: pd.DataFrame) -> Trial:
        if unset := [role for role in ("arm", "cost", "effect") if getattr(self, role) is None]:
            raise InputError(f"Choose the column that holds the {listing(unset)}.")
        return Trial(frame, **vars(self))

    @property
    def columns(self) -> list[str]:
        """Those of the table that the analysis reads."""
        visits = self.visits or Visits()
        outcomes = [*(visits.costs or [self.cost]), *(visits.utilities or [self.effect])]
        return [x for x in (self.arm, *outcomes, *self.covariates, self.centre, visits.death) if x]

    def in_use(self, several: bool = False) -> "Roles":
        """The roles that apply now. On a page, a choice outlives its use, so that it is there on a return.

        Other effects count only where asked for, so that their gaps exclude nobody from the main result.
        """
        visits = self.visits or Visits()
        cost = "total cost" if visits.costs else self.cost
        effect = "QALYs" if visits.utilities else self.effect
        others = tuple(
            name for name in self.other_effects if several and name not in (cost, effect, *self.covariates)
        )
        return replace(
            self,
            cost=cost,
            effect=effect,
            other_effects=others,
            categories=_among(self.categories, self.covariates),
            lower_is_better=_among(self.lower_is_better, (effect, *others)),
        )


def _among(names: tuple[str, ...], allowed: tuple[str | None, ...]) -> tuple[str, ...]:
    return tuple(name for name in names if label_key(name) in map(label_key, allowed))


def arm_labels(frame: pd.DataFrame, arm: str | None) -> list[str]:
    if arm is None or arm not in frame or frame[arm].nunique() > 20 * MOST_ARMS:
        return []
    return sorted_labels(tidy_labels(frame[arm])[0])[:MOST_ARMS]


def guess_arms(labels: list[str]) -> tuple[str | None, str | None]:
    """The new and the standard arm."""
    if len(labels) < 2:
        return next(iter(labels), None), None
    standard = next((x for x in labels if re.fullmatch(STANDARD_LABELS, label_key(x))), None)
    others = [label for label in labels if label != standard]
    new = next(
        (x for x in others if re.fullmatch(NEW_LABELS, label_key(x))),
        others[-1 if labels[0].isdigit() else 0],
    )
    return new, standard or next(label for label in labels if label != new)


def guess_roles(frame: pd.DataFrame) -> Roles:
    """Covariates are never guessed: adjusting changes the answer, so it is the user's choice."""
    sample = with_codes(frame).iloc[:: max(len(frame) // 5000, 1)]
    free = [name for name in frame.columns if name != id_column(frame)]

    def take(patterns: tuple[str, ...], candidates: list[str]) -> str | None:
        plain = {name: re.sub(r"[\W_]+", " ", label_key(name)).strip() for name in candidates if name in free}
        ranked = [name for pattern in patterns for name in plain if re.fullmatch(pattern, plain[name])]
        name = min(ranked, key=lambda name: bool(re.fullmatch(BASELINE, plain[name])), default=None)
        if name is not None:
            free.remove(name)
        return name

    numeric = [name for name in free if sample[name].dropna().astype(str).str.fullmatch(NUMBER).mean() > 0.5]
    arm = take(ARM_NAMES, list(free)) or take((".*",), [name for name in free if sample[name].nunique() == 2])
    cost = take(COST_NAMES, numeric)
    effect = take(EFFECT_NAMES, numeric)
    if cost and not effect and len([name for name in numeric if name in free]) == 1:
        effect = take((".*",), numeric)
    new, standard = guess_arms(arm_labels(frame, arm))
    return Roles(arm, new, standard, cost, effect)


def likely_centre(frame: pd.DataFrame) -> str | None:
    """Only ever offered, because setting it changes every interval."""
    return next(
        (name for name in frame.columns if re.fullmatch(CENTRE_NAME, name) and frame[name].nunique() > 1),
        None,
    )


def likely_utility(frame: pd.DataFrame) -> str:
    return next(
        (name for name in frame.columns if re.search("(?i)util|eq.?5d|sf.?6d", name)), frame.columns[-1]
    )
