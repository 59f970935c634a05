"""How well a mapping predicts, and whether its intervals hold up."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from ceacore.engines.mapping.mapped_trial import METHODS, MappedTrial
from ceacore.engines.mapping.mappers import Regression
from ceacore.engines.simulation import generator
from ceacore.errors import InputError
from ceacore.numerics.progress import chunks

FOLDS = 10
REFITS = 400  # for the standard errors of a mapping that is not least squares


def predictions(trial: MappedTrial, seed: int) -> pd.DataFrame:
    """For each reference patient: observed utility, fitted, and predicted by a fit that left them out."""
    rng, blocks = generator(seed, 2), []
    for sample, mapper in zip(trial.references, trial.mappers, strict=True):
        folds = rng.permutation(len(sample.values)) % FOLDS
        fits = mapper.refit((folds != np.arange(FOLDS)[:, None]).astype(float))
        held_out = mapper.predict(fits, sample.matrix)[folds, np.arange(len(folds))]
        blocks.append(
            pd.DataFrame(
                {
                    "observed": sample.values,
                    "fitted": mapper.predict(mapper.fitted, sample.matrix)[0],
                    "held_out": held_out,
                }
            )
        )
    return pd.concat(blocks, ignore_index=True)


def resampling_check(
    trial: MappedTrial, wtp: float, level: float, replications: int, seed: int
) -> pd.DataFrame:
    """Take both samples as populations, draw new ones, and see how often each method's set holds their ratio.

    The angle is the set's opening on a plane where the willingness-to-pay line stands at 45 degrees.
    """
    rng, truth = generator(seed, 3), trial.compare("naive", 10, seed).icer().value
    methods = [name for name in METHODS if name != "analytic" or trial.link == "linear"]
    rows = []
    for part in chunks(replications, 1, "Checking the mapping's intervals"):
        new, standard = (rng.integers(len(costs), size=len(costs)) for costs in trial.costs)
        drawn = replace(
            trial,
            costs=(trial.costs[0][new], trial.costs[1][standard]),
            matrices=(trial.matrices[0][new], trial.matrices[1][standard]),
            references=tuple(
                x.take(rng.integers(len(x.values), size=len(x.values))) for x in trial.references
            ),
            overlap=None,
        )
        for method in methods:
            try:
                ratios = drawn.compare(method, 99, part.start).icer(level=level)
            except InputError:
                rows.append((method, math.nan, math.nan))
                continue
            angle = sum(
                math.atan(high / (wtp or 1)) - math.atan(low / (wtp or 1)) for low, high in ratios.pieces
            )
            rows.append((method, float(truth in ratios), math.degrees(angle)))
    groups = pd.DataFrame(rows, columns=["method", "covered", "angle"]).groupby("method", sort=False)
    table = groups.agg(
        coverage=("covered", "mean"), mc_error=("covered", "sem"), mean_angle=("angle", "mean")
    )
    return table.assign(failures=replications - groups["covered"].count()).reset_index()


def equations(trial: MappedTrial, seed: int) -> pd.DataFrame:
    """Every coefficient with its standard error, and for a fitted mapping its R-squared on the utility scale."""
    columns = ["equation", "term", "value", "se", "r_squared"]
    if trial.published:
        rows = [
            ("utility", term, value, se or math.nan, math.nan) for term, value, se in trial.published.stated
        ]
        return pd.DataFrame(rows, columns=columns)
    rows, rng = [], generator(seed, 7)
    sides = {"linear": ["utility"], "two-part": ["logit of full health", "log of disutility"]}
    for label, sample, mapper in zip(trial.labels, trial.references, trial.mappers, strict=False):
        errors = sample.values - mapper.predict(mapper.fitted, sample.matrix)[0]
        r_squared = 1 - (errors**2).mean() / max(sample.values.var(), 1e-300)
        titles = sides.get(trial.link, [f"{trial.link} of utility"])
        if isinstance(mapper, Regression):
            spreads = [np.sqrt(np.diag(mapper.covariance))]
        else:
            refits = [mapper.resample(rng, 20) for _ in range(REFITS // 20)]
            spreads = [np.vstack(part).std(axis=0, ddof=1) for part in zip(*refits, strict=True)]
        for title, values, ses in zip(titles, mapper.fitted, spreads, strict=False):
            title += f" on {label}" if len(trial.references) > 1 else ""
            rows += [
                (title, *term, r_squared) for term in zip(sample.design.terms, values[0], ses, strict=True)
            ]
    return pd.DataFrame(rows, columns=columns)
