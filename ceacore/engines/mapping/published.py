"""A published mapping's coefficients, matched to the trial's predictors by name."""

import re
from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from ceacore.data.covariates import Design
from ceacore.data.labels import label_key
from ceacore.engines.mapping.mappers import Published
from ceacore.errors import InputError, require_finite
from ceacore.formatting import quote, quoted_list
from ceacore.numerics import FloatArray

INTERCEPTS = ("intercept", "(intercept)", "constant", "_cons")


def _split(term: str) -> tuple[str, str]:
    """A predictor and its category, from "pain = mild" or "pain:mild"."""
    name, *level = re.split(r"\s*[=:]\s*", term.strip(), maxsplit=1)
    return name, "".join(level)


def predictors_in(terms: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(_split(term)[0] for term in terms if label_key(term) not in INTERCEPTS))


def categories_in(terms: Iterable[str], predictors: Iterable[str]) -> list[str]:
    """A predictor whose categories have coefficients is categorical, even if they are numbers."""
    named = {label_key(name) for name, level in map(_split, terms) if level}
    return [name for name in predictors if label_key(name) in named]


def _meaning(design: Design, term: str) -> tuple[str, str]:
    """The predictor that a term belongs to, with the key of its category if it has any."""
    if label_key(term) in INTERCEPTS:
        return "intercept", ""
    (name, level), key = _split(term), label_key(term)
    for covariate in design.covariates:
        if not covariate.levels and key == label_key(covariate.name):
            return covariate.name, ""
        for known in covariate.levels:
            if key == label_key(f"{covariate.name} = {known}"):
                return covariate.name, label_key(known)
        if covariate.levels and level and label_key(name) == label_key(covariate.name):
            return covariate.name, label_key(level)
    owners = [x.name for x in design.covariates if key in map(label_key, x.levels)]
    if len(owners) == 1:
        return owners[0], key
    raise InputError(
        f"The coefficient {quote(term)} names no predictor or category. Write them as {quoted_list(design.terms, 30)}."
    )


def published_mapper(
    design: Design, coefficients: Mapping[str, float], covariance: ArrayLike | None
) -> Published:
    """Any one category of a predictor may be left out, and is then its reference."""
    values = np.array(
        [require_finite(f"The coefficient of {quote(name)}", x) for name, x in coefficients.items()]
    )
    matrix, meanings = _covariance(covariance, len(values)), [_meaning(design, term) for term in coefficients]
    picks = dict(zip(meanings, np.eye(len(values)), strict=True))
    if len(picks) < len(values):
        raise InputError(f"Two of the coefficients {quoted_list(coefficients, 30)} are for the same term.")
    for name in ("intercept", *(x.name for x in design.covariates if not x.levels)):
        if (name, "") not in picks:
            raise InputError(
                f"Give one coefficient for each of {quoted_list(design.terms, 30)}; {quote(name)} has none."
            )
    rows, references, notes = [picks["intercept", ""]], [], []
    for covariate in design.covariates:
        if not covariate.levels:
            rows.append(picks[covariate.name, ""])
            continue
        keys = [(covariate.name, label_key(level)) for level in covariate.levels]
        absent = [level for level, key in zip(covariate.levels, keys, strict=True) if key not in picks]
        if len(absent) > 1:
            raise InputError(
                f"Categories {quoted_list(absent)} of {quote(covariate.name)} have no coefficient. "
                "Leave out only the reference category."
            )
        first, *others = (picks.get(key, np.zeros(len(values))) for key in keys)
        rows = [rows[0] + first, *rows[1:], *(pick - first for pick in others)]
        references += [f"{covariate.name} = {level}" for level in absent]
        notes += [
            f"No patient has {quote(term)}, so its coefficient was not used."
            for term, meaning in zip(coefficients, meanings, strict=True)
            if meaning[0] == covariate.name and meaning not in keys
        ]
    names = [
        f"{name} = {_split(term)[1] or term}" if level else name
        for term, (name, level) in zip(coefficients, meanings, strict=True)
    ]
    stated = list(zip(names, values.tolist(), np.sqrt(np.diag(matrix).clip(0)).tolist(), strict=True))
    recode = np.array(rows)
    return Published(recode @ values, recode @ matrix @ recode.T, stated, references, notes)


def _covariance(covariance: ArrayLike | None, size: int) -> FloatArray:
    try:
        matrix = (
            np.zeros((size, size))
            if covariance is None
            else np.array(covariance, dtype=float).reshape(size, size)
        )
    except ValueError:
        raise InputError(
            f"The covariance needs {size} rows of {size} numbers, in the coefficients' order."
        ) from None
    slack = 1e-6 * np.abs(matrix).max()
    if not (
        np.isfinite(slack)
        and np.abs(matrix - matrix.T).max() <= slack
        and np.linalg.eigvalsh(matrix)[0] >= -slack
    ):
        raise InputError(
            "The covariance must be symmetric and positive semi-definite. Check it for typing or rounding."
        )
    return matrix
