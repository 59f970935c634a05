"""Patient-level comparisons that assume no family."""

import numpy as np

from ceacore.data.trial import Trial
from ceacore.engines.simulation import ignoring_centres
from ceacore.results.pairs import Pairs


def pairs(trial: Trial) -> Pairs:
    """CEP and its thresholds from all (new, standard) pairs of complete cases."""
    new, standard = trial.arms
    return Pairs(
        new.outcomes,
        standard.outcomes,
        dict(zip(trial.outcomes, trial.signs, strict=True)),
        trial.notes + ignoring_centres(trial, "A distribution-free result for single patients"),
    )


def pairs_of_pooled(trial: Trial) -> Pairs:
    """As if the arms did not differ."""
    everyone = np.vstack([arm.outcomes for arm in trial.arms])
    return Pairs(everyone, everyone, dict(zip(trial.outcomes, trial.signs, strict=True)), ())
