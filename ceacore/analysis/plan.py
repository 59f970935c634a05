"""Everything that a user chooses, as frozen values."""

from dataclasses import dataclass, field
from typing import Any, TypeVar

from ceacore.data.covariates import Profile
from ceacore.data.examples import Example
from ceacore.data.limits import MAX_DRAWS, MIN_DRAWS
from ceacore.data.names import Names
from ceacore.data.roles import Roles
from ceacore.data.table import ReadOptions
from ceacore.errors import InputError, require_probability, require_whole, require_wtp
from ceacore.formatting import Units, exact, listing
from ceacore.methods import Settings
from ceacore.methods.base import SCALES, SummaryInput
from ceacore.methods.mapped import MappingPlan
from ceacore.options import check_choices, check_limits, option, options_of
from ceacore.results.comparison import INTERVALS
from ceacore.steps.base import Step

S = TypeVar("S", bound=Step)


@dataclass(frozen=True)
class NamedProfile:
    name: str
    values: tuple[tuple[str, float | str], ...] = ()  # none for the whole trial

    @classmethod
    def of(cls, name: str, profile: Profile) -> "NamedProfile":
        return cls(
            name, tuple((k, float(v) if isinstance(v, int | float) else str(v)) for k, v in profile.items())
        )

    @property
    def profile(self) -> dict[str, float | str] | None:
        return dict(self.values) or None

    def spelled_out(self, *but: str) -> str:
        return listing(
            (f"{k} = {v if isinstance(v, str) else exact(v)}" for k, v in self.values if k not in but), 30
        )


EVERY_QUESTION = "*"  # in `settled`, for analyses that were saved before any was asked
BASE_CASE = "Base case"
WHOLE_TRIAL = NamedProfile("Whole trial")


Value = bool | float | str | tuple[str, ...]


@dataclass(frozen=True)
class Scenario:
    name: str
    changes: dict[str, Value] = field(default_factory=dict)  # by the keys of `changes_for`


@dataclass(frozen=True)
class Subgroup:
    column: str
    cuts: tuple[float, ...] = ()
    planned: bool = False


@dataclass(frozen=True)
class Context:
    """What a report must state and the data cannot tell, in the user's words."""

    title: str = option("", "Name of the analysis", "It heads the reports and names their files.")
    perspective: str = option("", "Perspective", "Whose costs count.")
    horizon: str = option("", "Time horizon")
    price_year: str = option("", "Price year")
    discounting: str = option("", "Discounting in the data")


@dataclass(frozen=True)
class Plan:
    """`wtp`, `level`, `interval` and `profile` are applied to draws that already exist."""

    reading: ReadOptions = field(default_factory=ReadOptions)
    steps: tuple[Step, ...] = ()
    roles: Roles = field(default_factory=Roles)
    names: Names = field(default_factory=Names)
    settled: tuple[
        str, ...
    ] = ()  # the keys of questions that the user has answered without changing anything
    summary: SummaryInput | None = None  # in place of a file and its roles
    mapping: MappingPlan | None = None  # in place of an effect column
    settings: Settings = field(default_factory=Settings)
    units: Units = field(default_factory=Units)
    wtp: float | None = option(None, "Willingness to pay", "For one unit of effect.", limits=(0, 1e15))
    level: float = option(0.95, "Confidence level", limits=(0.5, 0.999))
    interval: str | None = option(None, "Interval", choices={None: "The method's own", **INTERVALS})
    profiles: tuple[NamedProfile, ...] | None = None  # None until the user edits them
    profile: str = option(WHOLE_TRIAL.name, "Profile", "Whom the results describe.", flag="")
    context: Context = field(default_factory=Context)
    topics: dict[str, Any] = field(
        default_factory=dict
    )  # by name, each topic whose options the user has changed
    include: tuple[str, ...] = ()  # the topics that reports hold after the decision
    scenarios: tuple[Scenario, ...] = ()
    subgroups: tuple[Subgroup, ...] = ()
    thresholds: tuple[float, ...] = option(
        (), "Further thresholds", "At which tables give the probability too. Default: half as much again."
    )
    brief: bool = option(False, "A one-page brief, in place of the full report")

    def step(self, kind: type[S]) -> S | None:
        return next((step for step in self.steps if isinstance(step, kind)), None)

    def steps_of(self, kind: type[S]) -> list[S]:
        return [step for step in self.steps if isinstance(step, kind)]

    def place_of(self, step: Step) -> int:
        """Two steps may be equal, and yet each has its own controls."""
        return next((k for k, x in enumerate(self.steps) if x is step), None) or self.steps.index(step)

    def check(self) -> None:
        for wtp in (self.wtp or 0, *self.thresholds):
            require_wtp(wtp)
        if len({x.name for x in self.scenarios} - {BASE_CASE, ""}) < len(self.scenarios):
            raise InputError("Give each scenario a name of its own.")
        require_probability("The confidence level", self.level)
        require_whole("The number of draws", self.settings.draws, MIN_DRAWS, MAX_DRAWS)
        require_whole("The seed", self.settings.seed, 0, 2**63 - 1)
        for name in SCALES[:2]:
            check_limits(options_of(Settings)[name], getattr(self.settings, name))
        parts = {"": self, "settings.": self.settings, "mapping.": self.mapping or MappingPlan()}
        parts |= {f"topics.{name}.": topic for name, topic in self.topics.items()}
        for where, part in (parts | {f"steps.{k}.": step for k, step in enumerate(self.steps)}).items():
            check_choices(part, f"plan.{where}")

    @classmethod
    def of_example(cls, example: Example) -> "Plan":
        return cls(
            roles=example.roles,
            names=example.names,
            settings=Settings(**example.settings),
            mapping=MappingPlan(**example.mapping) if example.mapping else None,
            units=example.units,
            wtp=float(example.wtp),
            profiles=tuple(NamedProfile.of(name, profile) for name, profile in example.profiles.items())
            or None,
            subgroups=tuple(Subgroup(name, cuts, planned=True) for name, cuts in example.subgroups.items()),
        )
