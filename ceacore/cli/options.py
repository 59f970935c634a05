"""The flags that describe an analysis, shared by every command that runs one."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from ceacore.analysis.analysis import Analysis
from ceacore.analysis.plan import (
    WHOLE_TRIAL,
    FamilyName,
    Interval,
    Method,
    NamedProfile,
    Plan,
    Settings,
    Slopes,
)
from ceacore.analysis.wtp_scale import is_qaly
from ceacore.data.missing_codes import parse_codes
from ceacore.data.reading import load_bytes, read_content
from ceacore.data.roles import Roles
from ceacore.data.table import ReadOptions, Table
from ceacore.engines.simulation import DEFAULT_DRAWS, DEFAULT_SEED
from ceacore.errors import InputError, require_probability, require_wtp
from ceacore.formatting import Units, quote

Text = str | None


@dataclass(frozen=True, eq=False)
class Job:
    """A file, read and ready to analyse."""

    plan: Plan
    table: Table
    analysis: Analysis
    who: NamedProfile
    wtp: float


def names(text: Text) -> tuple[str, ...]:
    return tuple(name.strip() for name in (text or "").split(",") if name.strip())


def assignments(text: Text, flag: str) -> dict[str, str]:
    pairs = [entry.rpartition("=") for entry in names(text)]
    for name, _, value in pairs:
        if not name:
            raise InputError(f"{flag} takes name=value pairs separated by commas, not {quote(value)}.")
    return {name.strip(): value.strip() for name, _, value in pairs}


def load_job(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A data file with one row for each patient.")],
    arm: Annotated[str, Option(help="The column that holds the arm.")],
    new: Annotated[str, Option(help="The new arm's label.")],
    cost: Annotated[str, Option(help="The cost column.")],
    effect: Annotated[str, Option(help="The effect column.")],
    wtp: Annotated[float, Option(help="Willingness to pay for one unit of effect.")],
    standard: Annotated[Text, Option(help="The standard arm's label, if there are over two arms.")] = None,
    covariates: Annotated[Text, Option(help="Columns to adjust for, as a,b.")] = None,
    categories: Annotated[Text, Option(help="Numeric covariates to treat as categories.")] = None,
    lower_is_better: Annotated[Text, Option(help="Effect columns in which a fall is a gain.")] = None,
    profile: Annotated[Text, Option(help="One kind of patient, as age=60,sex=female.")] = None,
    method: Annotated[Method, Option(help="All but the bootstrap use the joint model.")] = "bootstrap",
    slopes: Annotated[Slopes, Option(help="The bootstrap's covariate slopes.")] = "by-arm",
    cost_family: Annotated[FamilyName | None, Option(help="Default: the suggested one.")] = None,
    effect_family: Annotated[FamilyName | None, Option(help="Default: the suggested one.")] = None,
    interval: Annotated[Interval | None, Option(help="Default: the method's own.")] = None,
    level: Annotated[float, Option(help="The confidence level.")] = 0.95,
    draws: Annotated[int, Option(help="The number of simulated draws.")] = DEFAULT_DRAWS,
    seed: Annotated[int, Option(help="The same seed gives the same numbers.")] = DEFAULT_SEED,
    currency: Annotated[str, Option(help="A sign or code to print with costs.")] = "",
    separator: Annotated[Text, Option(help="comma, semicolon, tab, or any one character.")] = None,
    decimal: Annotated[Text, Option(help="The decimal mark: point or comma.")] = None,
    encoding: Annotated[Text, Option(help="A text file's encoding, such as cp1250.")] = None,
    missing_codes: Annotated[str, Option(help="Codes for missing, as -99,qaly=999.")] = "",
) -> Job:
    if slopes == "common" and method != "bootstrap":
        raise InputError("Common slopes need --method bootstrap. The joint model has slopes for each arm.")
    reading = ReadOptions(None, separator, decimal, encoding, parse_codes(missing_codes))
    roles = Roles(
        arm, new, standard, cost, effect, names(covariates), names(categories), names(lower_is_better)
    )
    who = NamedProfile.of(profile, assignments(profile, "--profile")) if profile else WHOLE_TRIAL
    plan = Plan(
        reading,
        roles,
        settings=Settings(method, slopes, cost_family, effect_family, draws, seed),
        units=Units(currency, "QALY" if is_qaly(effect) else f"unit of {effect}"),
        wtp=require_wtp(wtp),
        level=require_probability("The confidence level", level),
        interval=interval,
    )
    table = read_content(load_bytes(file), reading)
    analysis = Analysis(roles.trial(table.frame), plan.settings)
    if who.profile:
        who = NamedProfile.of(who.name, analysis.design.resolve(who.profile))
    return Job(plan, table, analysis, who, wtp)


def takes_job(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command all of `load_job`'s flags in place of its first parameter."""
    shared = inspect.signature(load_job).parameters
    own = list(inspect.signature(command).parameters.values())[1:]

    @wraps(command)
    def wrapper(**flags: Any) -> None:
        command(load_job(**{name: flags.pop(name) for name in shared}), **flags)

    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (*shared.values(), *own)]
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {p.name: p.annotation for p in parameters}
    return wrapper
