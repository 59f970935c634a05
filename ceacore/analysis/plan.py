"""Everything that a user chooses, as frozen values."""

from dataclasses import dataclass, field
from typing import Literal, get_args

from ceacore.data.covariates import Profile
from ceacore.data.examples import Example
from ceacore.data.roles import Roles
from ceacore.data.summary import Summary
from ceacore.data.table import ReadOptions
from ceacore.engines.simulation import DEFAULT_DRAWS, DEFAULT_SEED
from ceacore.formatting import Units

Method = Literal["bootstrap", "fiducial", "parametric-bootstrap", "delta", "multilevel", "copula"]
FamilyName = Literal["normal", "lognormal", "gamma"]
Slopes = Literal["by-arm", "common"]
CentreEffects = Literal["random", "fixed"]
Residuals = Literal["by-arm", "by-centre"]
CentreWeights = Literal["patients", "equal"]
CopulaName = Literal["best", "frank", "clayton"]
MappedBy = Literal["shared", "by-arm"]
Link = Literal["linear", "probit", "logit", "two-part"]
MappingMethod = Literal["analytic", "bootstrap"]
Missing = Literal["complete", "impute"]
Interval = Literal["percentile", "normal", "bca", "symmetric-t"]
METHODS: tuple[Method, ...] = get_args(Method)
FAMILY_NAMES: tuple[FamilyName, ...] = get_args(FamilyName)
INTERVALS: tuple[Interval, ...] = get_args(Interval)
Scalar = bool | int | float | str | None


@dataclass(frozen=True)
class Settings:
    """The choices that change the draws. A family of None means the suggested one."""

    method: Method = "bootstrap"
    slopes: Slopes = "by-arm"
    cost_family: FamilyName | None = None
    effect_family: FamilyName | None = None
    draws: int = DEFAULT_DRAWS
    seed: int = DEFAULT_SEED
    missing: Missing = "complete"
    centres: CentreEffects = "random"
    residuals: Residuals = "by-arm"
    centre_weights: CentreWeights = "patients"
    copula: CopulaName = "best"

    @property
    def uses_joint_model(self) -> bool:
        return self.method in ("fiducial", "parametric-bootstrap", "delta")

    @property
    def chose_a_model(self) -> bool:
        return bool(self.uses_joint_model or self.cost_family or self.effect_family)

    def intervals(self, has_centres: bool) -> tuple[Interval, ...]:
        """The intervals that these settings allow, the default first."""
        if self.method == "bootstrap" and not has_centres:
            return tuple(name for name in INTERVALS if name != "bca" or self.missing == "complete")
        return ("normal",) if self.method in ("delta", "multilevel") else ("percentile", "normal")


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


WHOLE_TRIAL = NamedProfile("Whole trial")


@dataclass(frozen=True)
class SummaryInput:
    new: Summary
    standard: Summary
    lower_is_better: bool = False


@dataclass(frozen=True)
class LongForm:
    """The columns that identify a row, in a file with one row for each visit."""

    patient: str
    time: str


@dataclass(frozen=True)
class MappingPlan:
    """How utilities come from a questionnaire. A published mapping is kept as typed."""

    source: Literal["file", "own", "published"] = "file"
    utility: str | None = None
    predictors: tuple[str, ...] = ()
    categories: tuple[str, ...] = ()
    by: MappedBy = "shared"
    link: Link = "linear"
    method: MappingMethod = "analytic"
    horizon: float = 1.0
    coefficients: str = ""
    covariance: str = ""
    reading: ReadOptions = field(default_factory=ReadOptions)  # for the reference file
    robust: bool = False

    @property
    def method_in_use(self) -> MappingMethod:
        return self.method if self.link == "linear" or self.source == "published" else "bootstrap"


@dataclass(frozen=True)
class Context:
    """What a report must state and the data cannot tell, in the user's words."""

    perspective: str = ""
    horizon: str = ""
    price_year: str = ""
    discounting: str = ""


@dataclass(frozen=True)
class Plan:
    """`wtp`, `level`, `interval` and `profile` are applied to draws that already exist."""

    reading: ReadOptions = field(default_factory=ReadOptions)
    long: LongForm | None = None
    roles: Roles = field(default_factory=Roles)
    summary: SummaryInput | None = None  # in place of a file and its roles
    mapping: MappingPlan | None = None  # in place of an effect column
    settings: Settings = field(default_factory=Settings)
    units: Units = field(default_factory=Units)
    wtp: float | None = None  # None until the user sets it
    level: float = 0.95
    interval: Interval | None = None
    profiles: tuple[NamedProfile, ...] | None = None  # None until the user edits them
    profile: str = WHOLE_TRIAL.name
    context: Context = field(default_factory=Context)
    view: dict[str, Scalar | tuple[Scalar, ...]] = field(default_factory=dict)  # each page's own controls

    @classmethod
    def of_example(cls, example: Example) -> "Plan":
        return cls(
            roles=example.roles,
            settings=Settings(**example.settings),
            mapping=MappingPlan(**example.mapping) if example.mapping else None,
            units=example.units,
            wtp=float(example.wtp),
            profiles=tuple(NamedProfile.of(name, profile) for name, profile in example.profiles.items())
            or None,
        )
