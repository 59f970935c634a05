"""One data set under one set of settings. Each simulation runs once, when it is first needed."""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import Concatenate, ParamSpec, TypeVar

from ceacore.analysis.memory import Memory
from ceacore.analysis.plan import WHOLE_TRIAL, NamedProfile, Settings, SummaryInput
from ceacore.data.covariates import Design
from ceacore.data.gaps import randomised_design
from ceacore.data.trial import Trial, with_known_costs
from ceacore.engines.bootstrap import resample, resample_imputing
from ceacore.engines.bootstrap.linear import LinearResamples
from ceacore.engines.centres.fitting import fit_centres
from ceacore.engines.centres.model import CentreModel
from ceacore.engines.copula.model import fit_copula
from ceacore.engines.distribution_free import pairs
from ceacore.engines.joint.diagnostics import OutcomeCheck, check_outcome
from ceacore.engines.joint.fitting import families_named, fit_model
from ceacore.engines.joint.from_summary import fit_summary
from ceacore.engines.joint.model import JointModel
from ceacore.engines.joint.simulation import JointSimulation
from ceacore.engines.mapping.mapped_trial import MappedTrial
from ceacore.engines.simulation import Engine
from ceacore.errors import InputError
from ceacore.formatting import listing
from ceacore.messages import Note
from ceacore.results.comparison import Comparison
from ceacore.results.pairs import Pairs
from ceacore.results.patient import Patient
from ceacore.results.two_patients import TwoPatients

OWN_SLOPES = "Common slopes apply only to the bootstrap of means. This model has slopes for each arm."
Source = Trial | SummaryInput | MappedTrial
P = ParamSpec("P")
T = TypeVar("T")


def _kept_in(
    memory: str,
) -> Callable[[Callable[Concatenate["Analysis", P], T]], Callable[Concatenate["Analysis", P], T]]:
    def decorate(
        function: Callable[Concatenate["Analysis", P], T],
    ) -> Callable[Concatenate["Analysis", P], T]:
        @wraps(function)
        def cached(analysis: "Analysis", /, *args: P.args, **kwargs: P.kwargs) -> T:
            key = function, args, tuple(kwargs.items())
            return getattr(analysis, memory).get(key, lambda: function(analysis, *args, **kwargs))

        return cached

    return decorate


def remembered(function: Callable[Concatenate["Analysis", P], T]) -> Callable[Concatenate["Analysis", P], T]:
    """Cache a small result on the analysis that it came from."""
    return _kept_in("_results")(function)


def remembered_draws(
    function: Callable[Concatenate["Analysis", P], T],
) -> Callable[Concatenate["Analysis", P], T]:
    """Cache a result that holds draws. Few are kept, and any can be read again from the simulation."""
    return _kept_in("_draws")(function)


def once(function: Callable[Concatenate["Analysis", P], T]) -> Callable[Concatenate["Analysis", P], T]:
    """Cache a fit or a simulation for the life of the analysis."""
    return _kept_in("_simulations")(function)


class Analysis:
    def __init__(self, source: Source, settings: Settings, mapping_method: str = "analytic") -> None:
        self.source, self.settings, self.mapping_method = source, settings, mapping_method
        self.trial = source if isinstance(source, Trial) else None
        self.design = self.trial.design if self.trial else Design()
        self.imputes = bool(self.trial and self.trial.imputable and settings.missing == "impute")
        if self.trial and self.imputes:
            self.design = randomised_design(self.trial)
        if settings.method == "copula":
            self.design = Design()
        self._simulations, self._draws, self._results = Memory(100), Memory(40), Memory(400)

    @property
    def labels(self) -> tuple[str, str]:
        if isinstance(self.source, Trial):
            return self.source.new, self.source.standard
        if isinstance(self.source, MappedTrial):
            return self.source.labels
        return self.source.new.label or "new", self.source.standard.label or "standard"

    @property
    def common_slopes(self) -> bool:
        return (
            self.settings.method == "bootstrap"
            and self.settings.slopes == "common"
            and bool(self.design.covariates)
        )

    @property
    def sizes(self) -> tuple[int, int]:
        """The analysed patients in each arm."""
        if isinstance(self.source, Trial):
            arms = (self.source.randomised if self.imputes else self.source.complete)[self.source.arm]
            return int((arms == self.source.new).sum()), int((arms == self.source.standard).sum())
        if isinstance(self.source, MappedTrial):
            return len(self.source.costs[0]), len(self.source.costs[1])
        return self.source.new.n, self.source.standard.n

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

    @once
    def checks(self) -> tuple[OutcomeCheck, ...]:
        trial = with_known_costs(self.trial) if self.trial and self.imputes else self.trial
        return tuple(check_outcome(trial, place) for place in range(len(trial.outcomes))) if trial else ()

    def families(self) -> tuple[str, str]:
        cost, effect = self.settings.cost_family, self.settings.effect_family
        if self.trial is None:
            return cost or "normal", effect or "normal"
        return cost or self.checks()[0].suggested, effect or self.checks()[1].suggested

    def misfit(self) -> str:
        """Why no model describes single patients here. Empty if one does."""
        return listing(check.misfit for check in self.checks() if check.misfit)

    @once
    def model(self, adjusted: bool, /) -> JointModel:
        cost, effect = self.families()
        if isinstance(self.source, SummaryInput):
            new, standard, lower = self.source.new, self.source.standard, self.source.lower_is_better
            return fit_summary(new, standard, cost=cost, effect=effect, lower_is_better=lower)
        families = families_named(cost, effect, *(check.suggested for check in self.checks()[2:]))
        return JointModel(
            fit_model(
                self.patient_data("The joint model"),
                families,
                self.settings.missing,
                self.settings.seed,
                adjusted,
            )
        )

    def simulation(self, adjusted: bool) -> JointSimulation:
        return self.simulation_by(
            adjusted, self.settings.method if self.settings.uses_joint_model else "fiducial"
        )

    @once
    def simulation_by(self, adjusted: bool, method: str, /) -> JointSimulation:
        if adjusted and not self.design.covariates:
            return self.simulation_by(False, method)
        return self.model(adjusted).simulate(method, draws=self.settings.draws, seed=self.settings.seed)

    @once
    def engine(self) -> Engine:
        settings = self.settings
        if settings.uses_joint_model:
            return self.simulation(True)
        if settings.method == "multilevel":
            return self.centre_model(settings.centres)
        if settings.method == "copula":
            if self.imputes:
                raise InputError(
                    "The copula model cannot impute. Leave incomplete patients out, or use another method."
                )
            trial = self.patient_data("The copula model")
            return fit_copula(trial, copula=settings.copula, draws=settings.draws, seed=settings.seed)
        if self.imputes:
            return self.imputing_bootstrap()
        trial = self.patient_data("The bootstrap")
        return resample(
            trial, draws=settings.draws, seed=settings.seed, slopes=settings.slopes, missing="complete"
        )

    @once
    def centre_model(self, centres: str, /) -> CentreModel:
        settings, (cost, effect) = self.settings, self.families()
        return fit_centres(
            self.patient_data("The multilevel model"),
            cost=cost,
            effect=effect,
            centres=centres,
            residuals=settings.residuals,
            weights=settings.centre_weights,
            missing=settings.missing,
            draws=settings.draws,
            seed=settings.seed,
        )

    @once
    def imputing_bootstrap(self) -> LinearResamples:
        trial, settings = self.patient_data("Imputation"), self.settings
        return resample_imputing(trial, draws=settings.draws, seed=settings.seed, slopes=settings.slopes)

    def compare(self, who: NamedProfile = WHOLE_TRIAL) -> Comparison:
        return self._compare_profile(who.values) if who.values else self._compare_whole_trial()

    @once
    def _compare_whole_trial(self) -> Comparison:
        if isinstance(self.source, MappedTrial):
            return self._noted(
                self.source.compare(self.mapping_method, self.settings.draws, self.settings.seed)
            )
        return self._noted(self.engine().compare())

    @remembered_draws
    def _compare_profile(self, values: tuple[tuple[str, float | str], ...]) -> Comparison:
        return self._noted(self.engine().compare(dict(values)))

    def _noted(self, means: Comparison) -> Comparison:
        """Say which of the settings the method in use does not read."""
        settings, usual, notes = self.settings, Settings(), []
        if isinstance(self.source, MappedTrial):
            if settings.missing == "impute" and self.excluded:
                notes.append("Mapped results cannot impute, so incomplete patients were left out.")
            if settings.method != "bootstrap":
                notes.append(
                    f"Mapped results have their own method, so the {settings.method} one was not used."
                )
            return replace(means, notes=(*means.notes, *notes))
        if settings.slopes == "common" and self.design.covariates and not self.common_slopes:
            notes.append(OWN_SLOPES)
        if (
            settings.method != "multilevel"
            and self.trial
            and self.trial.centre
            and any(
                getattr(settings, name) != getattr(usual, name)
                for name in ("centres", "residuals", "centre_weights")
            )
        ):
            notes.append(
                "Fixed centres, residuals by centre and equal weights apply only to the multilevel model."
            )
        if settings.method in ("bootstrap", "copula") and (settings.cost_family or settings.effect_family):
            notes.append(
                Note(f"The {settings.method} method does not use the chosen families for these means.")
            )
        return replace(means, notes=(*means.notes, *notes))

    @remembered_draws
    def modelled_patient(self, who: NamedProfile) -> Patient:
        """Under the bootstrap, the suggested families stand in only if they fit."""
        if not self.settings.chose_a_model and (misfit := self.misfit()):
            raise InputError(
                f"No model describes single patients here: {misfit}. Distribution-free results are available "
                "for the whole trial. To use a model anyway, choose its families in the method settings."
            )
        return self.simulation(bool(who.values)).patient(who.profile)

    @once
    def pairs(self) -> Pairs:
        return pairs(self.patient_data("A result for single patients"))

    def two_patients(self, who: NamedProfile) -> TwoPatients:
        """The bootstrap assumes no family, so its whole-trial CEP is the distribution-free one."""
        if not self.settings.uses_joint_model and not who.values:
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
