"""Results across kinds of patient."""

import contextlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ceacore.analysis import wording
from ceacore.analysis.analysis import Analysis, remembered
from ceacore.analysis.interactions import covariate_tests, that_matter
from ceacore.analysis.plan import NamedProfile
from ceacore.data.covariates import Covariate, Design
from ceacore.engines.distribution_free import pairs_of_pooled
from ceacore.errors import InputError
from ceacore.formatting import MINUS, exact, listing, readable
from ceacore.numerics import FloatArray
from ceacore.numerics.quantiles import simultaneous_band
from ceacore.results.estimate import Confidence, Estimate
from ceacore.results.pairs import Pairs

SWEEP_POINTS = 31
SWEEP_DRAWS = 20_000
MOST_PROFILES = 24
MOST_VARIANTS = 8


def typical_profile(design: Design) -> NamedProfile:
    """Medians and commonest categories."""
    return NamedProfile.of("Typical patient", {c.name: c.typical for c in design.covariates})


def profile_name(profile: Mapping[str, float | str]) -> str:
    return readable(
        ", ".join(f"{name} {x if isinstance(x, str) else exact(x)}" for name, x in profile.items())
    )


def variants(covariate: Covariate) -> list[NamedProfile]:
    """The typical patient, but for one covariate."""
    name, values = readable(covariate.name), dict[str, float | str]()
    if covariate.levels:
        values = {f"{name}: {level}": level for level in covariate.levels}
    elif covariate.is_binary:
        values = {f"{name}: {exact(x)}": x for x in covariate.quartiles}
    else:
        ends = covariate.quartiles if len(covariate.quartiles) > 1 else (covariate.low, covariate.high)
        digits = 1 - math.floor(math.log10(np.ptp(ends)))
        for x in ends:
            x = min(max(round(x, digits), covariate.low), covariate.high)
            side = "lower" if x < float(covariate.typical) else "higher"
            values[f"{name}: {side} ({exact(x)})"] = x
    return [
        NamedProfile(title, ((covariate.name, x),)) for title, x in values.items() if x != covariate.typical
    ]


def starting_profiles(design: Design) -> tuple[NamedProfile, ...]:
    """The typical patient, and a few who differ in the first covariate."""
    others = [who for covariate in design.covariates[:1] for who in variants(covariate)[:MOST_VARIANTS]]
    return completed(design, [typical_profile(design), *others])


@remembered
def suggested_profiles(analysis: Analysis, highest: float) -> tuple[NamedProfile, ...]:
    """They vary whatever matters anywhere on the slider, so that they stay put while it moves."""
    design, prices = analysis.design, np.linspace(0, highest, 201)
    try:
        varied = {name for wtp in prices for name in that_matter(covariate_tests(analysis, wtp))}
    except InputError:
        varied = set()  # the result itself shows the error
    found = [typical_profile(design)]
    for covariate in (x for x in design.covariates if x.name in varied):
        # Of many categories, those furthest from the middle one are shown.
        each = completed(design, variants(covariate))
        rows = np.array([design.row(dict(who.values)) for who in each])
        benefits = analysis.engine().increments(rows, with_draws=False)[0] @ [-np.ones(201), prices]
        unusual = np.abs((benefits - np.median(benefits, axis=0)) / (benefits.std(axis=0) + 1e-300)).max(
            axis=1
        )
        found += [each[place] for place in np.sort(np.argsort(-unusual)[:MOST_VARIANTS])]
    return completed(design, found[: MOST_PROFILES - 1]) if varied else starting_profiles(design)


def find_suggested(design: Design, name: str) -> NamedProfile | None:
    """A profile that could have been suggested, by its name. Links also call one "age 54" or "sex male"."""
    for who in (
        typical_profile(design),
        *(who for covariate in design.covariates for who in variants(covariate)),
    ):
        if who.name == name and design.covariates:
            return completed(design, [who])[0]
    for covariate in design.covariates:
        if (given := name.removeprefix(f"{covariate.name} ")) != name:
            with contextlib.suppress(InputError):
                value = covariate.value(
                    given if covariate.levels else given.replace(",", "").replace(MINUS, "-")
                )
                return completed(design, [NamedProfile(name, ((covariate.name, value),))])[0]
    return None


def completed(design: Design, profiles: Sequence[NamedProfile]) -> tuple[NamedProfile, ...]:
    """Profiles on today's covariates. New covariates take typical values."""
    typical = dict(typical_profile(design).values)
    return tuple(
        NamedProfile(
            who.name, tuple((name, dict(who.values).get(name, usual)) for name, usual in typical.items())
        )
        for who in (profiles if typical else ())
    )


@dataclass(frozen=True)
class ProfileResult:
    who: NamedProfile
    delta_cost: Estimate
    delta_effect: Estimate
    inb: Estimate
    probability: float
    cep: Estimate | None
    notes: tuple[str, ...]


@remembered
def plain_cep(analysis: Analysis, who: NamedProfile, level: float, side: str = "both") -> Estimate | str:
    """CEP without margins, or why there is none."""
    try:
        return analysis.two_patients(who).cep(level=level, side=side)
    except InputError as error:
        return str(error)


@remembered
def cep_benchmark(analysis: Analysis, who: NamedProfile) -> float | None:
    """CEP, by the same route, if the arms did not differ. Ties and correlation move it from a quarter."""
    if isinstance(plain_cep(analysis, who, 0.95), str):
        return None
    if analysis.trial and isinstance(analysis.two_patients(who), Pairs):
        return pairs_of_pooled(analysis.trial).cep().value
    pooled = np.mean(list(analysis.model(bool(who.values)).covariances.values()), axis=0)
    r = pooled[0, 1] / math.sqrt(pooled[0, 0] * pooled[1, 1])
    return 0.25 + math.asin(r if analysis.lower_is_better else -r) / (2 * math.pi)


def benchmark_text(analysis: Analysis, *profiles: NamedProfile) -> str:
    """Profiles share one model, and so one benchmark."""
    found = {bool(who.values): cep_benchmark(analysis, who) for who in profiles}
    kinds = (
        {False: " for the whole trial", True: " for a profile"}
        if len(found) > 1
        else dict.fromkeys(found, "")
    )
    shares = [wording.share(x) + kinds[kind] for kind, x in found.items() if x is not None]
    return f"If the arms did not differ, CEP would be {listing(shares)}." if shares else ""


def cep_meaning(analysis: Analysis, *profiles: NamedProfile) -> str:
    return f"{wording.CEP_MEANING} {benchmark_text(analysis, *profiles)}".strip()


def result_notes(analysis: Analysis, who: NamedProfile) -> tuple[str, ...]:
    """Those of the means, and of CEP if there is one."""
    notes = analysis.compare(who).notes
    return (
        notes
        if isinstance(plain_cep(analysis, who, 0.95), str)
        else notes + analysis.patient_notes(analysis.two_patients(who), who)
    )


def profile_result(
    analysis: Analysis, who: NamedProfile, wtp: float, level: float, interval: str | None
) -> ProfileResult:
    means, cep = analysis.compare(who), plain_cep(analysis, who, level)
    notes = result_notes(analysis, who)
    return ProfileResult(
        who,
        means.delta_cost(level=level, interval=interval),
        means.delta_effect(level=level, interval=interval),
        means.inb(wtp, level=level, interval=interval),
        wording.probability(means, wtp, interval),
        None if isinstance(cep, str) else cep,
        tuple(dict.fromkeys((*notes, cep) if isinstance(cep, str) else notes)),
    )


def values_of(covariate: Covariate) -> list[float | str]:
    if covariate.levels:
        return list(covariate.levels)
    if covariate.is_binary:
        return [covariate.low, covariate.high]
    return [float(x) for x in np.linspace(covariate.low, covariate.high, SWEEP_POINTS)]


def _rows(design: Design, base: NamedProfile, changes: list[dict[str, float | str]]) -> FloatArray:
    return np.array([design.row(dict(base.values) | change) for change in changes])


@remembered
def _sweep_draws(analysis: Analysis, base: NamedProfile, covariate: Covariate) -> FloatArray:
    rows = _rows(analysis.design, base, [{covariate.name: value} for value in values_of(covariate)])
    return analysis.engine().increments(rows)[: 1 + SWEEP_DRAWS].copy()


def inb_sweep(
    analysis: Analysis, base: NamedProfile, covariate: Covariate, wtp: float, level: float
) -> pd.DataFrame:
    """INB along one covariate, with percentile limits for each point and for all points together."""
    benefit = _sweep_draws(analysis, base, covariate) @ np.array([-1, wtp])
    lower, upper = np.quantile(benefit[1:], Confidence(level).shares, axis=0)
    wide_lower, wide_upper = simultaneous_band(benefit[1:], level)
    return pd.DataFrame(
        {
            "value": values_of(covariate),
            "inb": benefit[0],
            "lower": lower,
            "upper": upper,
            "simultaneous_lower": wide_lower,
            "simultaneous_upper": wide_upper,
        }
    )


@remembered
def _map_increments(analysis: Analysis, base: NamedProfile, across: Covariate, down: Covariate) -> FloatArray:
    changes = [{across.name: x, down.name: y} for y in values_of(down) for x in values_of(across)]
    return analysis.engine().increments(_rows(analysis.design, base, changes), with_draws=False)[0]


def inb_map(
    analysis: Analysis, base: NamedProfile, across: Covariate, down: Covariate, wtp: float
) -> pd.DataFrame:
    """Estimated INB with a row for each value of `down` and a column for each value of `across`."""
    benefit = _map_increments(analysis, base, across, down) @ np.array([-1, wtp])
    rows, columns = values_of(down), values_of(across)
    return pd.DataFrame(benefit.reshape(len(rows), len(columns)), index=rows, columns=columns)
