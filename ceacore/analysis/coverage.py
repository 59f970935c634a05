"""A coverage check of every method that suits the trial."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd

from ceacore.analysis.analysis import Analysis
from ceacore.analysis.cache import Cache
from ceacore.analysis.plan import NamedProfile
from ceacore.data.covariates import Profile
from ceacore.data.trial import MIN_PATIENTS, Trial
from ceacore.engines.bootstrap import bootstrap
from ceacore.engines.coverage.check import Check, Estimator, Experiment, Row, run_check
from ceacore.engines.coverage.population import Population, arm_sizes, fitted_outcomes
from ceacore.engines.distribution_free import pairs
from ceacore.engines.simulation import DEFAULT_SEED, check_draws, generator
from ceacore.errors import InputError, require_choice, require_probability, require_wtp
from ceacore.messages import Note
from ceacore.methods import METHODS, Method, Settings
from ceacore.numerics.threads import single_threaded
from ceacore.results.estimate import Estimate

QUANTITIES = {"inb": "INB", "delta_cost": "Incremental cost", "cep": "CEP"}
IGNORING_CENTRES, PAIRS = "bootstrap ignoring centres", "pairs"


def check_coverage(
    trial: Trial,
    *,
    wtp: float,
    replications: int = 1000,
    seed: int = DEFAULT_SEED,
    population: str = "trial",
    patients: int | tuple[int, int] | None = None,
    methods: Sequence[str] | None = None,
    cost: str | None = None,
    effect: str | None = None,
    slopes: str = "by-arm",
    profile: Profile | None = None,
    level: float = 0.95,
    draws: int = 999,
    jobs: int = -1,
    scheduler: str | None = None,
    centres: str = "random",
    residuals: str = "by-arm",
    weights: str = "patients",
) -> pd.DataFrame:
    """How often each interval holds the truth, in new trials that are like this one.

    Parameters
    ----------
    trial : Trial
        The patients.
    wtp : float
        Willingness to pay for a unit of effect.
    replications : int
        How many trials to simulate.
    seed : int
        The same seed gives the same numbers, on any number of cores.
    population : {"trial", "model"}
        Whether patients are drawn from the trial itself, or from its fitted model.
    patients : int or (int, int), optional
        The size of each arm; by default, the trial's.
    methods : sequence of str, optional
        By default, all that can serve the trial.
    cost, effect : {"normal", "lognormal", "gamma"}, optional
        The models' families; by default, the suggested ones.
    slopes : {"by-arm", "common"}
        As for `bootstrap`.
    profile : mapping, optional
        A value for each covariate.
    level : float
        The confidence level.
    draws : int
        For each simulated trial.
    jobs : int
        Processes to use; -1 for every core. The result is the same for any number.
    scheduler : str, optional
        The address of a Dask scheduler, to which patients' values are then sent.
    centres, residuals, weights : str
        As for `fit_centres`.

    Returns
    -------
    DataFrame
        A row for each method, interval and quantity. `power` is how often the INB interval excludes zero on
        the true side.

    Examples
    --------
    >>> import ceacore as cea
    >>> trial = cea.Trial(cea.example(), arm="arm", new="Rehabilitation", cost="cost", effect="qaly")
    >>> found = cea.check_coverage(trial, wtp=20_000, replications=20, methods=["delta"], jobs=1)
    >>> sorted(set(found["quantity"]))
    ['cep', 'delta_cost', 'inb']
    """
    settings = Settings(
        "bootstrap", slopes, cost, effect, draws, seed, "complete", centres, residuals, weights
    )
    who = NamedProfile.of("", trial.design.resolve(profile) if profile else {})
    design = Design(settings, who, wtp, level)
    return design.check(trial, population, patients, replications, jobs, scheduler, methods).table()


def suitable(has_centres: bool) -> dict[str, Method]:
    """By the name of its rows."""
    offered = {
        name: method
        for name, method in METHODS.items()
        if method.in_coverage_check
        and (method.allows_for_centres if has_centres else not method.needs_centres)
    }
    plain = METHODS["bootstrap"]
    if has_centres:
        return offered | {IGNORING_CENTRES: plain, PAIRS: plain}
    return {"bootstrap": plain, PAIRS: plain} | offered


def intervals_of(name: str, method: Method, settings: Settings, has_centres: bool) -> tuple[str, ...]:
    own = method.checked_intervals(settings, has_centres)
    return {PAIRS: (), IGNORING_CENTRES: own[:1]}.get(name, own)


@dataclass(frozen=True)
class Design:
    """How each drawn trial is analysed."""

    settings: Settings
    who: NamedProfile
    wtp: float
    level: float
    methods: tuple[tuple[str, Method], ...] = ()  # carried along, since a worker has its own registry

    def __call__(self, trial: Trial, seed: int) -> Estimator:
        shared, varies = (
            Cache(bounded=False),
            np.ptp(np.vstack([arm.outcomes for arm in trial.arms]), axis=0).all(),
        )

        @cache
        def analysis(name: str) -> Analysis:
            if name != PAIRS and (min(arm.size for arm in trial.arms) < MIN_PATIENTS or not varies):
                raise InputError("This trial would have been refused.")
            method, data = (
                dict(self.methods)[name],
                trial.without_centres() if name == IGNORING_CENTRES else trial,
            )
            return Analysis(data, replace(self.settings, method=method.name, seed=seed), shared, method)

        def estimate(name: str, interval: str, quantity: str) -> Estimate:
            if quantity == "cep":
                return analysis(name).two_patients(self.who).cep(level=self.level)
            wtp = (self.wtp,) if quantity == "inb" else ()
            return getattr(analysis(name).compare(self.who), quantity)(
                *wtp, level=self.level, interval=interval
            )

        return estimate

    def check(
        self,
        trial: Trial,
        population: str,
        patients: int | tuple[int, int] | None,
        replications: int,
        jobs: int,
        scheduler: str | None,
        names: Sequence[str] | None = None,
    ) -> Check:
        require_choice("The population", population, ("trial", "model"))
        wtp, level = require_wtp(self.wtp), require_probability("The confidence level", self.level)
        cost, effect = Analysis(trial, replace(self.settings, missing="complete")).families()
        settings = replace(self.settings, cost_family=cost, effect_family=effect, missing="complete")
        centres = trial.centres_of(trial.arms) if trial.centre else None
        plain, notes, model = trial.with_patients(trial.arms, centres), self._notes(trial, population), None
        bootstrap(
            plain, draws=10, slopes=settings.slopes, profile=self.who.profile
        )  # one error, not many failures
        offered = suitable(bool(centres))
        for name in names or ():
            require_choice("A method", name, offered)
        try:
            model = fitted_outcomes(plain, cost, effect, settings.centres)
        except InputError as error:
            if population == "model":
                raise
            offered = {name: method for name, method in offered.items() if "cost_family" not in method.uses}
            notes += (f"Model-based methods were left out. {error}",)
        source = Population(
            plain, centres, arm_sizes(trial, patients), model if population == "model" else None
        )
        design = replace(
            self,
            settings=settings,
            methods=tuple(x for x in offered.items() if names is None or x[0] in names),
        )
        if not (truths := design._truths(source)):
            raise InputError(" ".join(["None of the chosen methods can serve these data.", *notes[-1:]]))
        experiment = Experiment(source, tuple(truths), wtp, level, settings.seed, design)
        return run_check(experiment, truths, notes, replications, jobs, scheduler)

    @single_threaded()
    def _truths(self, source: Population) -> dict[Row, float]:
        """Each method is held to its own question: not every one can have common slopes."""
        trial, profile, cep, truths = source.trial, self.who.profile, None, {}
        if not profile:
            cep = pairs(source.everyone(generator(self.settings.seed, 5))).cep().value
        elif source.model and not source.centres:
            cep = Analysis(trial, replace(self.settings, method="delta")).two_patients(self.who).cep().value
        for name, method in self.methods:
            slopes = self.settings.slopes if "slopes" in method.uses else "by-arm"
            cost, effect = source.true_increments(
                trial.design.row(profile) if profile else None, slopes, "slopes" in method.uses
            )
            for interval in intervals_of(name, method, self.settings, bool(source.centres)):
                truths[name, interval, "delta_cost"], truths[name, interval, "inb"] = (
                    cost,
                    self.wtp * effect - cost,
                )
            if cep is not None and (
                interval := "logit" if name == PAIRS and not profile else method.cep_interval
            ):
                truths[name, interval, "cep"] = cep
        return truths

    def _notes(self, trial: Trial, population: str) -> tuple[str, ...]:
        settings, notes = self.settings, list(check_draws(self.settings.draws))
        if trial.imputable:
            notes.append("The check uses complete cases, so it cannot show bias from missing data.")
        if settings.slopes == "common" and trial.covariates:
            notes.append(Note("Common slopes apply to the bootstrap. The models have slopes for each arm."))
        if trial.centre and settings.centre_weights == "equal":
            notes.append(
                "The truth is the average patient's, though the multilevel model averages centres equally."
            )
        if trial.centre and settings.residuals == "by-centre" and population == "model":
            notes.append(
                Note("New patients were drawn with their arm's residual covariance, not their centre's.")
            )
        return tuple(notes)
