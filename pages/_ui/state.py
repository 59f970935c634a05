"""This visitor's data sets and choices. They live in the session, so no other visitor can reach them."""

from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from ceacore import Summary
from ceacore.analysis.memory import Memory
from ceacore.analysis.plan import Plan, Settings, SummaryInput
from ceacore.analysis.saving import Saved
from ceacore.analysis.study import Study
from ceacore.data import examples
from ceacore.data.examples import DEFAULT_EXAMPLE, EXAMPLES
from ceacore.formatting import Units

UPLOAD, SUMMARY, SURVEY = "upload", "summary", "survey"
STARTING_SUMMARY = SummaryInput(
    Summary(
        label="New", n=150, cost_mean=6200, cost_sd=3400, effect_mean=0.74, effect_sd=0.2, correlation=-0.2
    ),
    Summary(
        label="Standard",
        n=150,
        cost_mean=5400,
        cost_sd=3100,
        effect_mean=0.68,
        effect_sd=0.21,
        correlation=-0.2,
    ),
)


@dataclass
class Session:
    """Each data set keeps its own plan, so a look at an example loses nothing."""

    chosen: str = DEFAULT_EXAMPLE
    studies: dict[str, Study] = field(default_factory=dict)
    generation: int = 0  # rises when a study is replaced, to give its widgets a fresh start
    image_format: str = "png"
    waiting: Saved | None = None  # an opened analysis whose data file has yet to be uploaded
    refusal: str = ""
    sandbox: Memory = field(default_factory=lambda: Memory(4))

    @property
    def titles(self) -> dict[str, str]:
        upload = {UPLOAD: self.studies[UPLOAD].title} if UPLOAD in self.studies else {}
        return (
            upload
            | {name: example.title for name, example in EXAMPLES.items()}
            | {SUMMARY: "A typed summary"}
        )

    def open(self, name: str, opened: Study) -> None:
        self.studies[name], self.chosen = opened, name
        self.generation += 1


def session() -> Session:
    if "session" not in st.session_state:
        st.session_state["session"] = Session()
    return st.session_state["session"]


def fresh_study(name: str) -> Study:
    if name == SURVEY:
        return Study(examples.SURVEY.title, Plan(), example=examples.SURVEY)
    if name == SUMMARY:
        plan = Plan(summary=STARTING_SUMMARY, settings=Settings("fiducial"), units=Units("", "QALY"))
        return Study("A typed summary", plan)
    return Study.of_example(name)


def study(name: str | None = None) -> Study:
    """The chosen study, or another by name."""
    current = session()
    name = name or current.chosen
    if name not in current.studies:
        current.studies[name] = fresh_study(name)
    return current.studies[name]


def read(holder: Any, path: str) -> Any:
    """The value at a dotted path, such as "settings.draws" or "view.target"."""
    if isinstance(holder, dict):
        return holder.get(path)  # a key may hold a column's name, dots and all
    name, _, rest = path.partition(".")
    return read(getattr(holder, name), rest) if rest else getattr(holder, name)


def changed(holder: Any, path: str, value: Any) -> Any:
    """A copy of a frozen plan with one value replaced."""
    name, _, rest = path.partition(".")
    if isinstance(holder, dict):
        return holder | {path: value}
    return replace(holder, **{name: changed(getattr(holder, name), rest, value) if rest else value})


def _locate(path: str) -> tuple[Study, str]:
    """A path is in the chosen study's plan, unless it starts with "survey:"."""
    within = path.removeprefix(f"{SURVEY}:")
    return study(None if within == path else SURVEY), within


def value(path: str) -> Any:
    owner, path = _locate(path)
    return read(owner.plan, path)


def write(path: str, new: Any) -> None:
    owner, path = _locate(path)
    owner.plan = changed(owner.plan, path, new)
