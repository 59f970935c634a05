"""Set up a coverage check, and sum it up."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ceacore.data.covariates import Profile
from ceacore.data.limits import MAX_ROWS
from ceacore.data.trial import Trial
from ceacore.engines.bootstrap import bootstrap
from ceacore.engines.centres.fitting import fit_centres
from ceacore.engines.centres.model import average_estimates
from ceacore.engines.coverage.population import Outcomes, Population
from ceacore.engines.coverage.replication import IGNORING_CENTRES, Experiment, Multilevel, Row
from ceacore.engines.coverage.workers import run_all
from ceacore.engines.distribution_free import pairs
from ceacore.engines.joint.diagnostics import check_outcome
from ceacore.engines.joint.fitting import families_named, fit_joint, fit_model
from ceacore.engines.simulation import DEFAULT_SEED, check_draws, generator
from ceacore.errors import InputError, require_choice, require_probability, require_whole, require_wtp
from ceacore.numerics import FloatArray
from ceacore.numerics.threads import single_threaded

MOST_REPLICATIONS = 100_000
# By method: its intervals for means, and its interval for CEP.
PLAIN = {
    "bootstrap": (("percentile", "normal", "bca", "symmetric-t"), None),
    "pairs": ((), "logit"),
    "fiducial": (("percentile",), "percentile"),
    "parametric-bootstrap": (("percentile",), "percentile"),
    "delta": (("normal",), "logit"),
}
WITH_CENTRES = {
    "bootstrap": (("percentile", "normal"), None),
    "multilevel": (("normal",), None),
    IGNORING_CENTRES: (("percentile",), None),
    "pairs": ((), "logit"),
}


@dataclass(frozen=True, eq=False)
class Check:
    experiment: Experiment
    truths: dict[Row, float]
    intervals: FloatArray  # (replications, rows, 3)
    notes: tuple[str, ...]

    @property
    def quantities(self) -> list[str]:
        return list(dict.fromkeys(row[2] for row in self.experiment.rows))

    def table(self) -> pd.DataFrame:
        rows = []
        for row, found in zip(self.experiment.rows, self.intervals.swapaxes(0, 1), strict=True):
            _, lower, upper = found[~np.isnan(found[:, 0])].T
            truth, count = self.truths[row], len(lower)
            record: dict[str, object] = dict(zip(("method", "interval", "quantity"), row, strict=True))
            if count:
                slack = 1e-9 * abs(truth)  # an interval of no width can still hold the truth
                too_high, too_low = np.mean(lower > truth + slack), np.mean(upper < truth - slack)
                coverage = 1 - too_high - too_low
                record |= {"coverage": coverage, "mc_error": np.sqrt(coverage * (1 - coverage) / count)}
                record |= {"too_high": too_high, "too_low": too_low, "width": np.median(upper - lower)}
                record["power"] = (
                    np.mean(lower > 0 if truth > 0 else upper < 0) if row[2] == "inb" else np.nan
                )
            rows.append(record | {"failures": len(found) - count, "truth": truth})
        columns = [
            "method",
            "interval",
            "quantity",
            "coverage",
            "mc_error",
            "too_high",
            "too_low",
            "width",
            "power",
            "failures",
            "truth",
        ]
        table = pd.DataFrame(rows, columns=columns)
        table.attrs["notes"] = self.notes
        return table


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
    """How often each interval holds the truth, with a row for each method, interval and quantity.

    New trials of `patients` an arm are drawn from the "trial" itself or from the fitted "model". Families
    default to the suggested ones. `power` is how often the INB interval excludes zero on the true side.
    `centres`, `residuals` and `weights` are those of `fit_centres`.
    The result is the same for any number of `jobs`, and on a Dask `scheduler`.
    """
    design = design_check(
        trial,
        wtp,
        seed,
        population,
        patients,
        methods,
        (cost, effect),
        slopes,
        profile,
        level,
        draws,
        Multilevel(centres, residuals, weights),
    )
    return run_check(*design, replications, jobs, scheduler).table()


def run_check(
    experiment: Experiment,
    truths: dict[Row, float],
    notes: tuple[str, ...],
    replications: int,
    jobs: int,
    scheduler: str | None,
) -> Check:
    require_whole("The number of replications", replications, 1, MOST_REPLICATIONS)
    if require_whole("The number of jobs", jobs, -1, 1024) == 0:
        raise InputError("The number of jobs cannot be 0. Use -1 for all cores.")
    return Check(experiment, truths, run_all(experiment.run, replications, jobs, scheduler), notes)


@single_threaded()
def design_check(
    trial: Trial,
    wtp: float,
    seed: int,
    population: str,
    patients: int | tuple[int, int] | None,
    methods: Sequence[str] | None,
    families: tuple[str | None, str | None],
    slopes: str,
    profile: Profile | None,
    level: float,
    draws: int,
    multilevel: Multilevel,
) -> tuple[Experiment, dict[Row, float], tuple[str, ...]]:
    """The experiment, the true values, and notes."""
    require_choice("The population", population, ("trial", "model"))
    wtp, level, notes = (
        require_wtp(wtp),
        require_probability("The confidence level", level),
        check_draws(draws),
    )
    cost, effect = (name or check_outcome(trial, place).suggested for place, name in enumerate(families))
    if trial.imputable:
        notes += ("The check uses complete cases, so it cannot show bias from missing data.",)
    centres = trial.centres_of(trial.arms) if trial.centre else None
    plain = trial.with_patients(trial.arms, centres)
    bootstrap(
        plain, draws=10, slopes=slopes, profile=profile
    )  # so that bad input gives one error, not many failures
    offered = dict(WITH_CENTRES if centres else PLAIN)
    for name in methods or ():
        require_choice("A method", name, offered)
    model = None
    try:
        model = _fitted(plain, cost, effect, multilevel)
    except InputError as error:
        if population == "model":
            raise
        offered = {
            name: offered[name] for name in ("bootstrap", IGNORING_CENTRES, "pairs") if name in offered
        }
        notes += (f"Model-based methods were left out. {error}",)

    source = Population(plain, centres, _sizes(trial, patients), model if population == "model" else None)
    row = None if profile is None else trial.design.row(profile)
    cep = None
    if not profile:
        cep = pairs(source.everyone(generator(seed, 5))).cep().value
    elif source.model and not centres:
        cep = (
            fit_joint(plain, cost=cost, effect=effect)
            .simulate("delta", draws=10)
            .patient(profile)
            .cep()
            .value
        )
    if centres:
        notes += _multilevel_notes(multilevel, population)

    truths: dict[Row, float] = {}
    for method, (intervals, for_cep) in offered.items():
        if methods is None or method in methods:
            # Each method is held to its own question: only the bootstrap can have common slopes.
            gain = source.true_increments(
                row, slopes if method in ("bootstrap", IGNORING_CENTRES) else "by-arm"
            )
            for interval in intervals:
                truths[method, interval, "delta_cost"] = float(gain[0])
                truths[method, interval, "inb"] = float(wtp * gain[1] - gain[0])
            if for_cep and cep is not None and not (profile and method == "pairs"):
                truths[method, for_cep, "cep"] = cep
    if not truths:
        raise InputError(" ".join(["None of the chosen methods can serve these data.", *notes[-1:]]))
    if slopes == "common" and trial.covariates and model:
        notes += ("Common slopes apply to the bootstrap. The models have slopes for each arm.",)
    return (
        Experiment(
            source, tuple(truths), wtp, level, draws, seed, (cost, effect), slopes, profile, multilevel
        ),
        truths,
        notes,
    )


def _multilevel_notes(multilevel: Multilevel, population: str) -> tuple[str, ...]:
    notes = []
    if multilevel.weights == "equal":
        notes.append(
            "The truth is the average patient's, though the multilevel model averages centres equally."
        )
    if multilevel.residuals == "by-centre" and population == "model":
        notes.append(
            "New patients were drawn with their arm's residual covariance, and analysed with their centre's."
        )
    return tuple(notes)


def _sizes(trial: Trial, patients: int | tuple[int, int] | None) -> tuple[int, int]:
    given = [arm.size for arm in trial.arms] if patients is None else np.ravel(patients).tolist()
    if len(given) not in (1, 2):
        raise InputError("Give the number of patients in each arm as one number, or two: new, then standard.")
    new, standard = (
        require_whole("The number of patients in an arm", x, 3, MAX_ROWS // 2) for x in (given[0], given[-1])
    )
    return new, standard


def _fitted(trial: Trial, cost: str, effect: str, multilevel: Multilevel) -> Outcomes:
    if trial.centre is None:
        estimate = fit_model(
            trial, families_named(cost, effect), "complete", DEFAULT_SEED, adjusted=True
        ).estimate
        return Outcomes(
            estimate.families, estimate.coefficients[0], estimate.covariances[0], np.zeros((2, 2))
        )
    model = fit_centres(
        trial, cost=cost, effect=effect, centres=multilevel.centres, weights=multilevel.weights
    )
    fit, residuals = average_estimates(model), np.array(list(model.covariances.values()))
    effects = fit.centre_effects if multilevel.centres == "fixed" else None
    return Outcomes(fit.families, fit.coefficients, residuals, model.centre_covariance, effects)
