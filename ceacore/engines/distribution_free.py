"""Patient-level comparisons that assume no family."""

import numpy as np

from ceacore.data.trial import Trial
from ceacore.engines.simulation import ignoring_centres
from ceacore.results.pairs import Pairs


def pairs(trial: Trial) -> Pairs:
    """CEP and its thresholds from all (new, standard) pairs of complete cases.

    Parameters
    ----------
    trial : Trial
        The patients.

    Returns
    -------
    Pairs
        It has the methods of `Patient`, and assumes no distribution.

    Examples
    --------
    >>> import ceacore as cea
    >>> trial = cea.Trial(cea.example(), arm="arm", new="Rehabilitation", cost="cost", effect="qaly")
    >>> round(cea.pairs(trial).cep().value, 2)
    0.28
    """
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
