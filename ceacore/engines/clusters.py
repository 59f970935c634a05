"""What a cluster-randomised design means for any method: few degrees of freedom, and a choice of weights."""

from itertools import combinations

import numpy as np
from scipy.special import stdtr

from ceacore.data.arms import Arm
from ceacore.data.centres import Centres
from ceacore.errors import InputError
from ceacore.formatting import counted, number, quote
from ceacore.numerics import FloatArray, IntArray

UNEVEN = 1.5  # the jackknife itself allows for sizes that cut Kish's effective number by up to this factor
CLUSTER_LEVEL = 0.01  # a term with less than this share of its variance within clusters describes the cluster


def cell_means(values: FloatArray, codes: IntArray) -> FloatArray:
    """A row for each code up to the largest."""
    sums = np.column_stack([np.bincount(codes, column) for column in values.T])
    return sums / np.maximum(np.bincount(codes), 1)[:, None]


def _cluster_level_terms(matrix: FloatArray, codes: IntArray) -> int:
    """Apart from the intercept. Combinations of columns count too."""
    basis = np.linalg.qr(matrix)[0]
    within = basis - cell_means(basis, codes)[codes]
    return int((np.linalg.eigvalsh(within.T @ within) < CLUSTER_LEVEL).sum()) - 1


def cluster_freedom(
    centres: Centres, arms: tuple[Arm, ...], *, common_slopes: bool, by_patients: bool = False
) -> float:
    """Satterthwaite's degrees of freedom for the difference in means, less the cluster-level terms.

    The arms' shares of the variance come from their numbers of clusters. Shares estimated from two or three
    clusters are least trustworthy just when they look smallest, and would differ at every willingness to pay.
    Where clusters count `by_patients`, a few large ones can rule an arm, which then has fewer in effect.
    """
    counts = np.array([len(stratum) for stratum in centres.strata])
    if common_slopes:
        terms = _cluster_level_terms(np.vstack([arm.matrix for arm in arms]), np.concatenate(centres.codes))
        spare = (counts - 1) * (1 - terms / (counts.sum() - len(arms)))
    else:
        each = [
            _cluster_level_terms(arm.matrix, codes) for arm, codes in zip(arms, centres.codes, strict=True)
        ]
        spare = counts - 1.0 - each
    for arm, count, left in zip(arms, counts, spare, strict=True):
        if left <= 0:
            raise InputError(
                f"Arm {quote(arm.label)} has {counted(count, 'cluster')}, and covariates that are the same for "
                "a whole cluster account for all of them, so nothing is left to measure chance by. Remove such "
                f"a covariate{'' if common_slopes else ', or use the bootstrap with common slopes'}."
            )
    if by_patients:
        effective = np.minimum(
            counts, UNEVEN * centres.sizes.sum(axis=0) ** 2 / (centres.sizes**2).sum(axis=0)
        )
        counts, spare = effective, spare * (effective - 1) / (counts - 1)
    pairs = [(1 / counts[pair], spare[pair]) for pair in map(list, combinations(range(len(arms)), 2))]
    fewest = min(shares.sum() ** 2 / (shares**2 / left).sum() for shares, left in pairs)
    return max(round(float(fewest), 9), 1.0)


def cluster_size_notes(centres: Centres, arms: tuple[Arm, ...], signs: FloatArray) -> tuple[str, ...]:
    """For a model that weights clusters by precision: warn if the weights would change the answer.

    The gap between weighting by patients and equally is a multiple of each arm's slope on cluster size.
    """
    by_patients, equally, squares, spread, freedom = np.zeros(2), np.zeros(2), np.zeros(2), 0.0, 0
    for sign, arm, codes in zip((1, -1), arms, centres.codes, strict=True):
        codes = np.unique(codes, return_inverse=True)[1]
        sizes, means = np.bincount(codes), cell_means(arm.outcomes[:, :2], codes)
        by_patients += sign * signs * np.average(means, axis=0, weights=sizes)
        equally += sign * signs * means.mean(axis=0)
        matrix = np.column_stack([np.ones(len(sizes)), sizes])
        slopes, _, rank, _ = np.linalg.lstsq(matrix, means)
        squares += ((means - matrix @ slopes) ** 2).sum(axis=0)
        spread += ((sizes / sizes.sum() - 1 / len(sizes)) ** 2).sum()
        freedom += len(sizes) - int(rank)
    if not freedom or spread < 1e-12:
        return ()
    errors = np.sqrt(squares / freedom * spread)
    return tuple(
        f"The incremental {role} depends on cluster size: unadjusted, it is {number(patient, error)} for the average "
        f"patient and {number(cluster, error)} for the average cluster. The multilevel model weights clusters by "
        "precision, which lies between the two. For the average patient, use the bootstrap."
        for role, patient, cluster, error in zip(
            ("cost", "effect"), by_patients, equally, errors, strict=True
        )
        if error and stdtr(freedom, -abs(patient - cluster) / error) < 0.05 / 4  # two sides of two outcomes
    )
