"""Patient-level comparisons that assume no family."""

from ceacore.data.trial import Trial
from ceacore.results.pairs import Pairs


def pairs(trial: Trial) -> Pairs:
    """CEP and its thresholds from all (new, standard) pairs of complete cases."""
    new, standard = trial.arms
    return Pairs(
        new.outcomes, standard.outcomes, dict(zip(trial.outcomes, trial.signs, strict=True)), trial.notes
    )
