"""The bootstrap of patients within arm, for arithmetic means."""

from ceacore.data.covariates import Profile
from ceacore.data.limits import check_stored
from ceacore.data.trial import Trial
from ceacore.engines.bootstrap.adjusted import SLOPES, AdjustedResamples
from ceacore.engines.bootstrap.basis import Basis
from ceacore.engines.bootstrap.unadjusted import MeanResamples
from ceacore.engines.simulation import DEFAULT_DRAWS, DEFAULT_SEED, Engine, check_draws, generator
from ceacore.errors import require_choice
from ceacore.numerics.threads import single_threaded
from ceacore.results.comparison import Comparison


def bootstrap(
    trial: Trial,
    *,
    draws: int = DEFAULT_DRAWS,
    seed: int = DEFAULT_SEED,
    slopes: str = "by-arm",
    profile: Profile | None = None,
    missing: str = "complete",
) -> Comparison:
    """Compare mean costs and effects, adjusted for the trial's covariates if it has any.

    `slopes` is "by-arm" or "common" (ANCOVA). Without a profile, predictions are averaged over
    all patients.
    """
    if profile is not None:
        trial.design.resolve(profile)  # a mistyped profile should fail before the long part
    return resample(trial, draws=draws, seed=seed, slopes=slopes, missing=missing).compare(profile)


@single_threaded()
def resample(trial: Trial, *, draws: int, seed: int, slopes: str, missing: str) -> Engine:
    require_choice("slopes", slopes, SLOPES)
    require_choice("missing", missing, ("complete",))
    notes = trial.notes + check_draws(draws)
    rng = generator(seed)
    if not trial.covariates:
        return MeanResamples(trial, rng, draws, notes)
    check_stored(draws, (len(trial.design.terms) + 2) ** 2)
    basis = Basis.of(trial.arms, trial.design, trial.signs, slopes)
    return AdjustedResamples(basis, basis.resampled_products(rng, draws), slopes, notes)
