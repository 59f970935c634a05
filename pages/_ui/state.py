"""This visitor's data sets and choices. They live in the session, so no other visitor can reach them."""

from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from ceacore import Summary
from ceacore.analysis.cache import Cache
from ceacore.analysis.plan import Plan
from ceacore.analysis.study import Study
from ceacore.data.examples import DEFAULT_EXAMPLE, EXAMPLES
from ceacore.formatting import Units
from ceacore.methods.base import Settings, SummaryInput
from ceacore.topics.paths import changed, read

UPLOAD, SUMMARY = "upload", "summary"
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
    cache: Cache = field(default_factory=Cache)
    generation: int = 0  # rises when a study is replaced, to give its widgets a fresh start
    image_format: str = "png"
    waiting: Study | None = None  # an opened analysis whose data file has yet to be uploaded
    refusal: str = ""
    shelf: dict[object, Any] = field(
        default_factory=dict
    )  # choices out of use, for when the user returns to them

    @property
    def titles(self) -> dict[str, str]:
        upload = {UPLOAD: self.studies[UPLOAD].title()} if UPLOAD in self.studies else {}
        return (
            upload
            | {name: example.title for name, example in EXAMPLES.items()}
            | {SUMMARY: "A typed summary"}
        )

    def choose(self, name: str) -> None:
        self.studies[name], self.chosen = with_survey_of(study(), study(name)), name

    def open(self, name: str, opened: Study) -> None:
        self.studies[name], self.chosen = replace(opened, cache=self.cache), name
        self.generation += 1


def with_survey_of(source: Study, target: Study) -> Study:
    """The utility model has nothing to do with the trial, so it stays when the trial changes."""
    files = {role: file for role, file in target.files.items() if role != "survey"}
    files |= {"survey": source.files["survey"]} if "survey" in source.files else {}
    return replace(
        target,
        files=files,
        plan=changed(target.plan, "topics.utilities", read(source.plan, "topics.utilities")),
    )


def session() -> Session:
    if "session" not in st.session_state:
        st.session_state["session"] = Session()
    return st.session_state["session"]


def fresh_study(name: str) -> Study:
    if name == SUMMARY:
        return Study(Plan(summary=STARTING_SUMMARY, settings=Settings("fiducial"), units=Units("", "QALY")))
    return Study.of_example(name)


def study(name: str | None = None) -> Study:
    """The chosen study, or another by name."""
    current = session()
    name = name or current.chosen
    if name not in current.studies:
        current.studies[name] = replace(fresh_study(name), cache=current.cache)
    return current.studies[name]


def keep(new: Study) -> None:
    session().studies[session().chosen] = new


def shelved(key: object, default: Any = None) -> Any:
    return session().shelf.get((session().chosen, session().generation, key), default)


def shelve(key: object, choice: Any) -> None:
    session().shelf[session().chosen, session().generation, key] = choice


def value(path: str) -> Any:
    return read(study().plan, path)


def write(path: str, new: Any) -> None:
    keep(replace(study(), plan=changed(study().plan, path, new)))
