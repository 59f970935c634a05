"""One data set under one set of settings. Each simulation runs once, when it is first needed."""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

from ceacore.analysis.cache import Cache
from ceacore.analysis.plan import WHOLE_TRIAL, NamedProfile
from ceacore.calls import Call, Variable
from ceacore.data.covariates import Design
from ceacore.data.gaps import Scale, arm_scales, randomised_design, scale_text
from ceacore.data.many_arms import ManyArms, shown_order
from ceacore.data.trial import Trial, with_known_costs
from ceacore.engines.bootstrap.linear import LinearResamples
from ceacore.engines.distribution_free import pairs
from ceacore.engines.joint.diagnostics import OutcomeCheck, check_outcome
from ceacore.engines.joint.fitting import families_named, fit_model
from ceacore.engines.joint.model import JointModel
from ceacore.engines.joint.simulation import JointSimulation
from ceacore.engines.mapping.mapped_trial import MappedTrial
from ceacore.engines.simulation import Engine
from ceacore.errors import InputError
from ceacore.formatting import listing, quoted_list
from ceacore.messages import Note
from ceacore.methods import METHODS, Method, Settings
from ceacore.methods.base import EVERY_METHODS, SCALES, Source, SummaryInput
from ceacore.methods.joint import fit_call
from ceacore.options import choices_of, options_of
from ceacore.results.arms import Arms
from ceacore.results.comparison import Comparison
from ceacore.results.pairs import Pairs
from ceacore.results.patient import Patient
from ceacore.results.two_patients import TwoPatients

OWN_SLOPES = "Common slopes apply only to the bootstrap of means. This model has slopes for each arm."
P = ParamSpec("P")
T = TypeVar("T")


def remembered(function: Callable[Concatenate["Analysis", P], T]) -> Callable[Concatenate["Analysis", P], T]:
    """Keep a result in the cache of the analysis that it came from."""

    @wraps(function)
    def cached(analysis: "Analysis", /, *args: P.args, **kwargs: P.kwargs) -> T:
        key = analysis.key, function, args, tuple(kwargs.items())
        return analysis.cache.get(key, lambda: function(analysis, *args, **kwargs))

    return cached


class Analysis:
    def __init__(
        self, source: Source, settings: Settings, cache: Cache | None = None, method: Method | None = None
    ) -> None:
        self.source, self.settings, self.cache = source, settings, cache or Cache()
        self.method = method or METHODS[settings.method]
        self.key = source, settings, self.method
        self.trial = source if isinstance(source, Trial) else None
        self.imputes = bool(self.trial and self.trial.imputable and settings.missing == "impute")

    def with_settings(self, **changes: Any) -> "Analysis":
        return Analysis(self.source, replace(self.settings, **changes), self.cache)

    @property
    @remembered
    def design(self) -> Design:
        if self.trial is None or not self.method.adjusts:
            return Design()
        return randomised_design(self.trial) if self.imputes else self.trial.design

    @property
    def labels(self) -> tuple[str, str]:
        if isinstance(self.source, Trial):
            return self.source.new, self.source.standard
        if isinstance(self.source, MappedTrial):
            return self.source.labels
        return self.source.new.label or "new", self.source.standard.label or "standard"

    @property
    def lower_is_better(self) -> bool:
        return bool(self.trial.signs[1] < 0 if self.trial else getattr(self.source, "lower_is_better", False))

    @property
    def adjusted_apart(self) -> tuple[list[str], ...]:
        """The covariates of cost and of the effect. Empty if the same ones adjust both."""
        trial = self.trial
        if not (
            trial and (trial.cost_covariates or trial.effect_covariates) and "slopes" in self.method.uses
        ):
            return ()
        others = trial.effect_covariates, trial.cost_covariates
        return tuple([x for x in trial.covariates if x not in other] for other in others)

    @property
    def scaling_text(self) -> str:
        """Empty unless imputed values are multiplied by a factor."""
        if not (self.trial and self.imputes):
            return ""
        factors = (self.settings.imputing.get(f"imputed_{x}_scale", 1) for x in ("cost", "effect"))
        return scale_text(self.trial.labels, arm_scales(self.trial, "impute", *factors))

    @property
    def common_slopes(self) -> bool:
        return (
            "slopes" in self.method.uses and self.settings.slopes == "common" and bool(self.design.covariates)
        )

    @property
    def chose_a_model(self) -> bool:
        return bool(self.method.cep_interval or self.settings.cost_family or self.settings.effect_family)

    @property
    def sizes(self) -> tuple[int, int]:
        """The analysed patients in each arm."""
        if isinstance(self.source, Trial):
            return self.patients[self.source.new], self.patients[self.source.standard]
        if isinstance(self.source, MappedTrial):
            return len(self.source.costs[0]), len(self.source.costs[1])
        return self.source.new.n, self.source.standard.n

    @property
    def patients(self) -> dict[str, int]:
        """As `sizes`, for any number of arms."""
        if self.trial is None:
            return dict(zip(self.labels, self.sizes, strict=True))
        arms = (self.trial.randomised if self.imputes else self.trial.complete)[self.trial.arm]
        return {label: int((arms == label).sum()) for label in shown_order(self.trial)}

    @property
    def excluded(self) -> int:
        if isinstance(self.source, MappedTrial):
            return self.source.excluded
        if self.trial is None:
            return 0
        return self.trial.excluded - self.trial.incomplete if self.imputes else self.trial.excluded

    def patient_data(self, purpose: str) -> Trial:
        if isinstance(self.source, MappedTrial):
            raise InputError(
                f"{purpose} needs each patient's own effect. Mapped utilities serve only for means."
            )
        if self.trial is None:
            raise InputError(f"{purpose} needs patient-level data, and a summary has none.")
        return self.trial

    @remembered
    def checks(self) -> tuple[OutcomeCheck, ...]:
        trial = with_known_costs(self.trial) if self.trial and self.imputes else self.trial
        return tuple(check_outcome(trial, place) for place in range(len(trial.outcomes))) if trial else ()

    def families(self) -> tuple[str, str]:
        cost, effect = self.settings.cost_family, self.settings.effect_family
        if self.trial is None:
            return cost or "normal", effect or "normal"
        return cost or self.checks()[0].suggested, effect or self.checks()[1].suggested

    def _with_families(self) -> Settings:
        cost, effect = self.families()
        return replace(self.settings, cost_family=cost, effect_family=effect)

    @property
    def settings_in_use(self) -> Settings:
        return self._with_families() if "cost_family" in self.method.uses else self.settings

    def misfit(self) -> str:
        """Why no model describes single patients here. Empty if one does."""
        return listing(check.misfit for check in self.checks() if check.misfit)

    def _run(self, call: Call) -> Any:
        """Analyses of one source share a fit or a simulation whenever they ask for it in the same words."""
        return self.cache.get((self.source, str(call)), lambda: call.run(self._run))

    def _model_call(self, adjusted: bool) -> Call:
        if not isinstance(self.source, SummaryInput):
            trial = self.patient_data("The joint model")
            if len(trial.outcomes) > 2 or (trial.covariates and not adjusted):
                families = (
                    *self.families(),
                    *(x.suggested for x in (self.checks()[2:] if len(trial.outcomes) > 2 else ())),
                )
                return Call(
                    _joint_model,
                    Variable("trial", trial),
                    families,
                    self.settings.seed,
                    adjusted,
                    **self.settings.imputing,
                )
        return fit_call(self.source, self._with_families())

    def model(self, adjusted: bool) -> JointModel:
        """Unadjusted, it describes the trial's patients as a whole."""
        return self._run(self._model_call(adjusted))

    def simulation(self, adjusted: bool, method: str | None = None) -> JointSimulation:
        method = method or (self.method.name if self.method.cep_interval else "fiducial")
        return self._run(
            self._model_call(adjusted).then(
                "simulate", method, draws=self.settings.draws, seed=self.settings.seed
            )
        )

    def engine(self) -> Engine:
        if isinstance(self.source, ManyArms) and not self.method.compares_many_arms:
            raise InputError(
                f"The {self.method.name} method compares two arms, and this analysis has {len(self.source.labels)}. "
                "Use the bootstrap, or compare only two."
            )
        if reason := self.method.refusal(self.source, self.settings):
            raise InputError(reason)
        return self.method.engine(self.source, self.settings_in_use, self._run)

    def compare(self, who: NamedProfile = WHOLE_TRIAL) -> Comparison:
        return self._compare(who.values)

    @property
    def is_simulated(self) -> bool:
        return (self.key, "simulated") in self.cache

    @remembered
    def _compare(self, values: tuple[tuple[str, float | str], ...]) -> Comparison:
        means = self.engine().compare(dict(values) or None)
        self.cache.get((self.key, "simulated"), tuple)
        return replace(means, notes=means.notes + self._unused_settings())

    @remembered
    def compare_arms(self, who: NamedProfile) -> Arms:
        engine = self.engine()
        assert isinstance(engine, LinearResamples)
        self.cache.get((self.key, "simulated"), tuple)
        arms = engine.all_arms(who.profile)
        return replace(arms, notes=arms.notes + self._unused_settings())

    def _unused_settings(self) -> tuple[str, ...]:
        unused = [
            f"{declared.label}: {(choices_of(self.settings, name, None) or {}).get(value, value)}"
            for name, declared in options_of(Settings).items()
            if (value := getattr(self.settings, name)) != getattr(Settings, name)
            and (name not in self.method.uses or (name in SCALES and not self.imputes))
            if name not in EVERY_METHODS or (name == "method" and value != self.method.name)
        ]
        return (
            (Note(f"The {self.method.name} method does not use {quoted_list(unused)} for these means."),)
            if unused
            else ()
        )

    @remembered
    def modelled_patient(self, who: NamedProfile) -> Patient:
        """Under the bootstrap, the suggested families stand in only if they fit."""
        if not self.chose_a_model and (misfit := self.misfit()):
            raise InputError(
                f"No model describes single patients here: {misfit}. Distribution-free results are available "
                "for the whole trial. To use a model anyway, choose its families in the method settings."
            )
        return self.simulation(bool(who.values)).patient(who.profile)

    @remembered
    def pairs(self) -> Pairs:
        return pairs(self.patient_data("A result for single patients"))

    def two_patients(self, who: NamedProfile) -> TwoPatients:
        """The bootstrap assumes no family, so its whole-trial CEP is the distribution-free one."""
        if not self.method.cep_interval and not who.values:
            return self.pairs()
        return self.modelled_patient(who)

    def patient_notes(self, patients: TwoPatients, who: NamedProfile) -> tuple[str, ...]:
        notes = list(patients.notes)
        if isinstance(patients, Patient) and (misfit := self.misfit()):
            notes.append(f"The model fits single patients poorly: {misfit}.")
        if self.trial and self.imputes and not isinstance(patients, Patient):
            notes = [note for note in notes if note in self.trial.data_notes or note not in self.trial.notes]
            deaths = ", and count an empty cost in the period of death as zero"
            notes.append(
                "Distribution-free results for single patients use complete cases only"
                f"{deaths if self.trial.imputable > self.trial.incomplete else ''}."
            )
        if isinstance(patients, Patient) and who.values and self.settings.slopes == "common":
            notes.append(OWN_SLOPES)
        if self.trial and self.trial.covariates and not who.values:
            notes.append(
                Note(
                    "Results for single patients, such as CEP, are not adjusted for covariates, except in a profile."
                )
            )
        return tuple(notes)


def _joint_model(
    trial: Trial,
    families: tuple[str, ...],
    seed: int,
    adjusted: bool,
    missing: str,
    imputed_cost_scale: Scale = 1.0,
    imputed_effect_scale: Scale = 1.0,
) -> JointModel:
    scales = arm_scales(trial, missing, imputed_cost_scale, imputed_effect_scale)
    return JointModel(fit_model(trial, families_named(*families), missing, seed, adjusted, scales))
