"""The flags that describe an analysis, shared by every command that runs one."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer
from typer import Option

from ceacore.analysis.idle_settings import idle_roles
from ceacore.analysis.plan import (
    WHOLE_TRIAL,
    CentreEffects,
    CentreWeights,
    CopulaName,
    FamilyName,
    Interval,
    LongForm,
    Method,
    Missing,
    NamedProfile,
    Plan,
    Residuals,
    Settings,
    Slopes,
)
from ceacore.analysis.profiles import profile_name
from ceacore.analysis.saving import is_saved_analysis
from ceacore.analysis.study import Study
from ceacore.cli.saved import open_saved
from ceacore.data.missing_codes import parse_codes
from ceacore.data.reading import load_bytes
from ceacore.data.roles import Roles
from ceacore.data.table import ReadOptions
from ceacore.data.visits import TimeUnit, Visits, time_in
from ceacore.engines.simulation import DEFAULT_DRAWS, DEFAULT_SEED
from ceacore.errors import InputError, require_probability, require_wtp
from ceacore.formatting import Units, listing, quote

Text = str | None
T = TypeVar("T")


def names(text: Text) -> tuple[str, ...]:
    return tuple(name.strip() for name in (text or "").split(",") if name.strip())


def numbers(text: Text, flag: str) -> tuple[float, ...]:
    try:
        return tuple(map(float, names(text)))
    except ValueError:
        raise InputError(f"{flag} takes numbers separated by commas, not {quote(text)}.") from None


def assignments(text: Text, flag: str) -> dict[str, str]:
    pairs = [entry.rpartition("=") for entry in names(text)]
    for name, _, value in pairs:
        if not name:
            raise InputError(f"{flag} takes name=value pairs separated by commas, not {quote(value)}.")
    return {name.strip(): value.strip() for name, _, value in pairs}


def _timed(text: Text, flag: str, unit: str) -> dict[str, float]:
    """Columns with their times. A name such as utility_6 may stand alone."""
    times = {}
    for entry in names(text):
        name, sign, time = entry.rpartition("=")
        try:
            times[name.strip() if sign else entry] = float(time if sign else str(time_in(entry, unit)))
        except ValueError:
            raise InputError(f"{flag} needs a time for {quote(entry)}, as in u6=6.") from None
    return times


def with_flags(build: Callable[..., Any]) -> Callable[[Callable[..., T]], Callable[..., T]]:
    """Replace a function's first parameter by the flags from which `build` makes it."""
    shared = inspect.signature(build).parameters

    def decorate(function: Callable[..., T]) -> Callable[..., T]:
        @wraps(function)
        def wrapper(**flags: Any) -> T:
            return function(build(**{name: flags.pop(name) for name in shared}), **flags)

        own = list(inspect.signature(function).parameters.values())[1:]
        parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (*own, *shared.values())]
        wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {p.name: p.annotation for p in parameters}
        return wrapper

    return decorate


def reading_options(
    sheet: Annotated[Text, Option(help="A workbook's sheet, or an R file's data frame.")] = None,
    separator: Annotated[Text, Option(help="comma, semicolon, tab, or any one character.")] = None,
    decimal: Annotated[Text, Option(help="The decimal mark: point or comma.")] = None,
    encoding: Annotated[Text, Option(help="A text file's encoding, such as cp1250.")] = None,
    missing_codes: Annotated[str, Option(help="Codes for missing, as -99,qaly=999.")] = "",
) -> ReadOptions:
    return ReadOptions(sheet, separator, decimal, encoding, parse_codes(missing_codes))


@with_flags(reading_options)
def load_study(
    reading: ReadOptions,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A data file, or a saved analysis.")],
    arm: Annotated[Text, Option(help="The column that holds the arm.")] = None,
    new: Annotated[Text, Option(help="The new arm's label.")] = None,
    cost: Annotated[Text, Option(help="The cost column.")] = None,
    effect: Annotated[Text, Option(help="The effect column.")] = None,
    wtp: Annotated[float | None, Option(help="Willingness to pay for one unit of effect.")] = None,
    data: Annotated[Path | None, Option(help="For a saved analysis: its data file, if moved.")] = None,
    standard: Annotated[Text, Option(help="The standard arm's label, if there are over two arms.")] = None,
    covariates: Annotated[Text, Option(help="Columns to adjust for, as a,b.")] = None,
    categories: Annotated[Text, Option(help="Numeric covariates to treat as categories.")] = None,
    centre: Annotated[Text, Option(help="The column that holds the centre or cluster.")] = None,
    other_effects: Annotated[Text, Option(help="More effect columns, for the effects command.")] = None,
    lower_is_better: Annotated[Text, Option(help="Effect columns in which a fall is a gain.")] = None,
    profile: Annotated[Text, Option(help="One kind of patient, as age=60,sex=female.")] = None,
    method: Annotated[Method, Option(help="The engine for mean outcomes.")] = "bootstrap",
    slopes: Annotated[Slopes, Option(help="The bootstrap's covariate slopes.")] = "by-arm",
    cost_family: Annotated[FamilyName | None, Option(help="Default: the suggested one.")] = None,
    effect_family: Annotated[FamilyName | None, Option(help="Default: the suggested one.")] = None,
    centres: Annotated[CentreEffects, Option(help="For --method multilevel.")] = "random",
    residuals: Annotated[Residuals, Option(help="For --method multilevel.")] = "by-arm",
    centre_weights: Annotated[CentreWeights, Option(help="For --method multilevel.")] = "patients",
    copula: Annotated[CopulaName, Option(help="For the copula model; best is by AIC.")] = "best",
    interval: Annotated[Interval | None, Option(help="Default: the method's own.")] = None,
    level: Annotated[float, Option(help="The confidence level.")] = 0.95,
    draws: Annotated[int, Option(help="The number of simulated draws.")] = DEFAULT_DRAWS,
    seed: Annotated[int, Option(help="The same seed gives the same numbers.")] = DEFAULT_SEED,
    currency: Annotated[str, Option(help="A sign or code to print with costs.")] = "",
    missing: Annotated[Missing, Option(help="Leave incomplete patients out, or impute.")] = "complete",
    long: Annotated[
        Text, Option(help="For one row a visit: the patient and time columns, as id,month.")
    ] = None,
    utility_visits: Annotated[
        Text, Option(help="Build QALYs from these columns and times: u0=0,u6=6.")
    ] = None,
    cost_visits: Annotated[
        Text, Option(help="Build total cost from these columns and times: c6=6,c12=12.")
    ] = None,
    time_unit: Annotated[TimeUnit, Option(help="Of visits and deaths.")] = "months",
    discount_effect: Annotated[float, Option(help="A yearly rate for visits' QALYs, as 0.035.")] = 0.0,
    discount_cost: Annotated[float, Option(help="A yearly rate for visits' costs.")] = 0.0,
    death: Annotated[Text, Option(help="The column with the time of death.")] = None,
) -> Study:
    flags = dict(locals())
    content = load_bytes(file)
    if is_saved_analysis(file.name, content):
        _require_no_other_flags(flags)
        return open_saved(file, content, data, None if wtp is None else require_wtp(wtp))
    if absent := [f"--{name}" for name in ("arm", "new", "cost", "effect", "wtp") if flags[name] is None]:
        raise InputError(f"A data file needs {listing(absent)}.")
    if data:
        raise InputError("--data is only for a saved analysis.")
    if interval and interval not in (allowed := Settings(method, missing=missing).intervals(bool(centre))):
        raise InputError(f"The {interval} interval does not suit these settings. Use {' or '.join(allowed)}.")
    if method != "multilevel" and (centres, residuals, centre_weights) != ("random", "by-arm", "patients"):
        raise InputError("--centres, --residuals and --centre-weights need --method multilevel.")
    if method == "copula" and profile:
        raise InputError("The copula model has no covariates, so it has no profiles. Use another method.")
    if slopes == "common" and method != "bootstrap":
        raise InputError("Common slopes need --method bootstrap. The joint model has slopes for each arm.")
    visits = Visits(
        utilities=_timed(utility_visits, "--utility-visits", time_unit),
        costs=_timed(cost_visits, "--cost-visits", time_unit),
        time_unit=time_unit,
        discount_effect=discount_effect,
        discount_cost=discount_cost,
        death=death,
    )
    if (discount_effect and not visits.utilities) or (discount_cost and not visits.costs):
        raise InputError(
            "Only outcomes built from visits can be discounted. Add --utility-visits or --cost-visits."
        )
    if long and len(names(long)) != 2:
        raise InputError(f"--long takes the patient and time columns, as id,month, not {quote(long)}.")
    roles = Roles(
        arm, new, standard, cost, effect, names(covariates), names(categories), names(lower_is_better)
    )
    roles = replace(
        roles,
        visits=None if visits == Visits() else visits,
        centre=centre,
        other_effects=names(other_effects),
    )
    if idle := idle_roles(roles):
        setting, name, kind = idle[0]
        raise InputError(f"--{setting.replace('_', '-')} names {quote(name)}, which is not {kind}.")
    who = NamedProfile.of(profile, assignments(profile, "--profile")) if profile else WHOLE_TRIAL
    plan = Plan(
        reading,
        LongForm(*names(long)) if long else None,
        roles,
        settings=Settings(
            method,
            slopes,
            cost_family,
            effect_family,
            draws,
            seed,
            missing,
            centres,
            residuals,
            centre_weights,
            copula,
        ),
        units=Units(currency),
        wtp=require_wtp(wtp),
        level=require_probability("The confidence level", level),
        interval=interval,
    )
    study = Study(file.name, plan, content, paths={"data": file})
    if who.profile:
        who = NamedProfile.of(profile_name(values := study.analysis.design.resolve(who.profile)), values)
        study.plan = replace(plan, profiles=(who,), profile=who.name)
    return study


def _require_no_other_flags(flags: dict[str, Any]) -> None:
    """A flag that was silently ignored would mislead."""
    given = flags | vars(flags["reading"]) | {"missing_codes": flags["reading"].missing_codes or ""}
    for name, parameter in inspect.signature(load_study).parameters.items():
        if name not in ("file", "wtp", "data") and given[name] != parameter.default:
            raise InputError(
                f"A saved analysis has its own settings, so --{name.replace('_', '-')} does not apply. Edit the file."
            )


takes_study = with_flags(load_study)
