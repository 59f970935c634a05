"""The joint model, with three sources of uncertainty."""

from ceacore.calls import Call, Variable
from ceacore.data.trial import Trial
from ceacore.engines.joint.fitting import fit_joint
from ceacore.engines.joint.from_summary import fit_summary
from ceacore.methods.base import IMPUTING, Method, Settings, Source, SummaryInput


def fit_call(source: Source, settings: Settings) -> Call:
    cost, effect = settings.cost_family, settings.effect_family
    if isinstance(source, SummaryInput):
        return Call(
            fit_summary,
            source.new,
            source.standard,
            cost=cost,
            effect=effect,
            lower_is_better=source.lower_is_better,
        )
    several = isinstance(source, Trial) and len(source.outcomes) > 2
    effects = {source.effect: effect} if isinstance(source, Trial) and several else effect
    return Call(
        fit_joint,
        Variable("trial", source),
        cost=cost,
        effect=effects,
        **settings.imputing,
        seed=settings.seed,
    )


class Joint(Method):
    uses = IMPUTING | {"cost_family", "effect_family"}

    def __init__(self, name: str, words: str, intervals: tuple[str, ...], cep_interval: str) -> None:
        self.name, self.title, self.cep_interval = name, f"Model: {words}", cep_interval
        self._words, self._intervals = words, intervals

    def refusal(self, source: Source, settings: Settings) -> str | None:
        return None

    def intervals(self, settings: Settings, has_centres: bool) -> tuple[str, ...]:
        return self._intervals

    def call(self, source: Source, settings: Settings) -> Call:
        return fit_call(source, settings).then(
            "simulate", self.name, draws=settings.draws, seed=settings.seed
        )

    def describe(self, source: Source, settings: Settings) -> str:
        families = f"{settings.cost_family} cost and {settings.effect_family} effect"
        return f"A joint model with {families} was fitted in each arm. Source of uncertainty: {self._words}."


JOINT = (
    Joint("fiducial", "fiducial draws", ("percentile", "normal"), "percentile"),
    Joint("parametric-bootstrap", "parametric bootstrap", ("percentile", "normal"), "percentile"),
    Joint("delta", "delta method", ("normal",), "logit"),
)
