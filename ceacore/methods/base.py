"""What every method offers, and the settings that methods read."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ceacore.calls import Call, Variable
from ceacore.data.covariates import Profile
from ceacore.data.summary import Summary
from ceacore.data.trial import Trial
from ceacore.engines.mapping.mapped_trial import MappedTrial
from ceacore.engines.simulation import DEFAULT_DRAWS, DEFAULT_SEED, Engine
from ceacore.numerics.families import FAMILIES
from ceacore.options import option

METHODS: dict[str, "Method"] = {}
EVERY_METHODS = frozenset({"method", "draws", "seed"})
SCALES = ("imputed_effect_scale", "imputed_cost_scale", "scaled_arms")
IMPUTING = frozenset({"missing", *SCALES})
# These serve other results too, so they may be set whatever the method.
GENERAL = EVERY_METHODS | IMPUTING | {"cost_family", "effect_family", "copula"}
FAMILY_TITLES = {None: "Suggested"} | {name: name.capitalize() for name in FAMILIES}
SCALE_HELP = "If missing {} are not missing at random: {} makes them a tenth {} than imputed."
ARMS = {"both": "Every arm", "new": "The new arm or arms", "standard": "The standard arm"}
FAMILY_HELP = "Under the bootstrap, the model is used only for results about single patients."


@dataclass(frozen=True)
class Settings:
    """The choices that change the draws."""

    method: str = option(
        "bootstrap",
        "Method",
        "The bootstrap assumes no distribution. A model assumes a family.",
        choices=METHODS,
    )
    slopes: str = option(
        "by-arm", "Covariate slopes", choices={"by-arm": "For each arm", "common": "Common (ANCOVA)"}
    )
    cost_family: str | None = option(None, "Cost family", FAMILY_HELP, choices=FAMILY_TITLES)
    effect_family: str | None = option(None, "Effect family", FAMILY_HELP, choices=FAMILY_TITLES)
    draws: int = option(DEFAULT_DRAWS, "Draws", limits=(100, 100_000), step=1000)
    seed: int = option(DEFAULT_SEED, "Seed", "The same seed gives the same numbers.", limits=(0, 2**31 - 1))
    missing: str = option(
        "complete",
        "Incomplete patients",
        choices={"complete": "Leave them out", "impute": "Impute what they lack"},
    )
    centres: str = option("random", "Centres", choices={"random": "Random", "fixed": "Fixed"})
    residuals: str = option(
        "by-arm", "Residual covariance", choices={"by-arm": "By arm", "by-centre": "By centre and arm"}
    )
    centre_weights: str = option(
        "patients", "Centre weights", choices={"patients": "By patients", "equal": "Equal"}
    )
    copula: str = option(
        "best", "Copula", choices={"best": "Lower AIC", "frank": "Frank", "clayton": "Clayton"}
    )
    imputed_effect_scale: float = option(
        1.0,
        "Scale imputed effects by",
        SCALE_HELP.format("utilities", "0.9", "lower"),
        limits=(0, 10),
        step=0.05,
    )
    imputed_cost_scale: float = option(
        1.0, "Scale imputed costs by", SCALE_HELP.format("costs", "1.1", "higher"), limits=(0, 100), step=0.05
    )
    scaled_arms: str = option("both", "Scale them in", choices=ARMS)

    @property
    def imputing(self) -> dict[str, Any]:
        """The library's arguments about missing outcomes."""
        scales = {name: getattr(self, name) for name in SCALES[:2] if self.missing == "impute"}
        pairs = {
            k: {"new": (x, 1.0), "standard": (1.0, x)}.get(self.scaled_arms, x) for k, x in scales.items()
        }
        return {"missing": self.missing} | {name: x for name, x in pairs.items() if scales[name] != 1}


@dataclass(frozen=True)
class SummaryInput:
    new: Summary
    standard: Summary
    lower_is_better: bool = False


Source = Trial | SummaryInput | MappedTrial


class Method:
    """It is given settings whose families are chosen, if it uses them."""

    name: str
    title: str
    uses = frozenset[str]()  # the settings that it reads, besides draws and seed
    adjusts = True  # for covariates
    allows_for_centres = False
    needs_centres = False
    compares_many_arms = False
    in_coverage_check = True
    takes_any_effect = True  # even one that is negative or has few values
    wider = ""  # a method that widens its draws, and is always worked out beside it
    cep_interval = ""  # if its draws describe single patients too

    def __str__(self) -> str:
        return self.title

    def refusal(self, source: Source, settings: Settings) -> str | None:
        """Why it cannot serve these data."""
        if not isinstance(source, Trial):
            return f"The {self.name} method needs patient-level data, and a summary has none."
        if self.needs_centres and not source.centre:
            return f"The {self.name} model needs a centre column. Set one, or use another method."
        if settings.missing == "impute" and source.imputable and "missing" not in self.uses:
            return (
                f"The {self.name} model cannot impute. Leave incomplete patients out, or use another method."
            )
        return None

    def intervals(self, settings: Settings, has_centres: bool) -> tuple[str, ...]:
        """Its own first."""
        return "percentile", "normal"

    def checked_intervals(self, settings: Settings, has_centres: bool) -> tuple[str, ...]:
        return self.intervals(settings, has_centres)[:1]

    def call(self, source: Source, settings: Settings) -> Call:
        """The public call that gives its engine."""
        raise NotImplementedError

    def engine(self, source: Source, settings: Settings, run: Callable[[Call], Any]) -> Engine:
        return run(self.call(source, settings))

    def comparison_call(self, source: Source, settings: Settings, profile: Profile | None) -> Call:
        return self.call(source, settings).then("compare", *([profile] if profile else []))

    def describe(self, source: Source, settings: Settings) -> str:
        """Its sentences in the methods section."""
        raise NotImplementedError

    def describe_imputation(self, trial: Trial) -> str:
        return "with results pooled over imputations"


def on_trial(function: Callable[..., Any], trial: Source, settings: Settings, **options: Any) -> Call:
    return Call(function, Variable("trial", trial), **options, draws=settings.draws, seed=settings.seed)
