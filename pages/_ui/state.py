"""This visitor's data sets and choices. They live in the session, so no other visitor can reach them."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import streamlit as st

from ceacore import Summary
from ceacore.analysis.cache import Cache
from ceacore.analysis.episodes import following_visits
from ceacore.analysis.plan import Plan
from ceacore.analysis.study import Study
from ceacore.data.examples import DEFAULT_EXAMPLE, EXAMPLES
from ceacore.data.limits import most_draws
from ceacore.data.visits import discounts
from ceacore.errors import InputError
from ceacore.formatting import Units, listing, quote
from ceacore.methods.base import Settings, SummaryInput
from ceacore.topics.paths import changed, read

UPLOAD, EARLIER, SUMMARY = "upload", "earlier", "summary"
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


@dataclass(eq=False)
class Session:
    """Each data set keeps its own plan, so a look at an example loses nothing."""

    chosen: str = DEFAULT_EXAMPLE
    studies: dict[str, Study] = field(default_factory=dict)
    cache: Cache = field(default_factory=Cache)
    generation: int = 0  # rises when a study is replaced, to give its widgets a fresh start
    image_format: str = "png"
    waiting: Study | None = None  # an opened analysis whose data file has yet to be uploaded
    refusal: str = ""
    notice: str = ""
    uploads: int = 0  # rises with each, to empty the uploader
    unread: tuple[str, str, bytes, str] | None = (
        None  # an uploader's name, then a file's name, content and error
    )
    gone: str = ""  # why the data that this visit had cannot be shown
    shelf: dict[object, Any] = field(default_factory=dict)  # choices out of use, for when the user returns

    @property
    def titles(self) -> dict[str, str]:
        marks = {UPLOAD: "", EARLIER: " (earlier upload)"}
        own = {
            name: self.studies[name].title() + mark for name, mark in marks.items() if name in self.studies
        }
        return (
            own | {name: example.title for name, example in EXAMPLES.items()} | {SUMMARY: "A typed summary"}
        )

    @property
    def contents(self) -> list[bytes]:
        files = [
            x for study in (*self.studies.values(), self.waiting or Study()) for x in study.files.values()
        ]
        return [*(x.content for x in files if x.content), *([self.unread[2]] if self.unread else [])]

    @property
    def has_own_work(self) -> bool:
        return bool(self.contents or self.waiting or SUMMARY in self.studies)

    def choose(self, name: str) -> None:
        if name == EARLIER:
            self.open(UPLOAD, with_survey_of(study(), study(EARLIER)))
        else:
            self.studies[name], self.chosen, self.gone = with_survey_of(study(), study(name)), name, ""

    def open(self, name: str, opened: Study) -> None:
        """An upload that it replaces stays at hand, in case the new file was a mistake."""
        replaced = self.studies.get(UPLOAD) if name == UPLOAD else None
        if replaced and (replaced.plan.roles.arm or EARLIER not in self.studies):
            self.studies[EARLIER] = replaced
        self.studies[name], self.chosen, self.gone = replace(opened, cache=self.cache), name, ""
        self.generation += 1

    def drop_results(self) -> None:
        self.cache, self.shelf = Cache(), {}
        self.studies = {name: replace(x, cache=self.cache) for name, x in self.studies.items()}
        self.waiting = self.waiting and replace(self.waiting, cache=self.cache)

    def forget(self, reason: str) -> None:
        vars(self).update(
            vars(Session(generation=self.generation + 1, uploads=self.uploads + 1, gone=reason))
        )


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
    """Within the host's limit on draws."""
    if name == SUMMARY:
        fresh = Study(Plan(summary=STARTING_SUMMARY, settings=Settings("fiducial"), units=Units("", "QALY")))
    else:
        fresh = Study() if name == UPLOAD else Study.of_example(name)
    settings = fresh.plan.settings
    return fresh.with_plan(settings=replace(settings, draws=min(settings.draws, most_draws())))


def study(name: str | None = None) -> Study:
    """The chosen study, or another by name."""
    current = session()
    name = name or current.chosen
    if name not in current.studies:
        current.studies[name] = replace(fresh_study(name), cache=current.cache)
    return current.studies[name]


def keep(new: Study) -> None:
    session().studies[session().chosen] = following_visits(new)


def keep_and_tell(new: Study) -> None:
    """A change to the steps can take away a column, and with it a choice that is out of sight."""
    before, after = study().plan.roles, new.plan.roles
    kept = *after.every_covariate, *after.imputation_predictors
    lost = [quote(x) for x in (*before.every_covariate, *before.imputation_predictors) if x not in kept]
    lost += ["the discounting"] if before.visits and discounts(before.visits) and not after.visits else []
    if lost and new.plan.steps != study().plan.steps:
        session().notice = f"With that change, the analysis no longer uses {listing(lost, 12)}."
    keep(new)


def change(alter: Callable[[Study], Study]) -> None:
    """For callbacks, which run outside the page's own handling of errors."""
    try:
        keep_and_tell(alter(study()))
    except InputError as error:
        session().refusal = str(error)


def shelved(key: object, default: Any = None) -> Any:
    return session().shelf.get((session().chosen, session().generation, key), default)


def shelve(key: object, choice: Any) -> None:
    session().shelf[session().chosen, session().generation, key] = choice


def value(path: str) -> Any:
    return read(study().plan, path)


def write(path: str, new: Any) -> None:
    keep(replace(study(), plan=changed(study().plan, path, new)))
