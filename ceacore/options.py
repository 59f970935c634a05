"""A choice is declared once, as a dataclass field. Its flag, widget and address parameter follow from that."""

import csv
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, TypeVar

from ceacore.errors import InputError, require_choice
from ceacore.formatting import quoted_list

T = TypeVar("T")
Numbers = dict[str, float]  # a row of numbers by name, of which the user may have set only some


@dataclass(frozen=True)
class Option:
    """Each callable is given the dataclass that holds the option, and the study."""

    label: str  # may hold {currency} and {effect}, and for Numbers {name}
    help: str = ""
    choices: Mapping[Any, object] | Callable[[Any, Any], Mapping[Any, object]] | None = None  # to titles
    suggest: Callable[[Any, Any], Any] | None = None  # the value until the user sets one
    limits: tuple[float | None, float | None] = (None, None)  # of what a page or a link may ask for
    step: float | None = None
    widget: Literal["radio", "slider", "share"] | None = None
    flag: str | None = None  # if not the field's name; empty for none
    needs: str = ""  # a switch that must be on, and that the flag turns on
    spare: int = 0  # how many of its last Numbers a flag may leave out
    placed: bool = False  # its widget is drawn by a part of the page, and not at the top
    saved: bool = True  # otherwise only a flag can set it


def option(default: T, label: str, help: str = "", **details: Any) -> T:
    metadata = {"option": Option(label, help, **details)}
    start: dict[str, Any] = {"default_factory": dict} if isinstance(default, dict) else {"default": default}
    return field(**start, metadata=metadata)


def options_of(owner: Any) -> dict[str, Option]:
    return {x.name: x.metadata["option"] for x in fields(owner) if "option" in x.metadata}


def choices_of(owner: Any, name: str, study: Any) -> Mapping[Any, object] | None:
    choices = options_of(owner)[name].choices
    return choices(owner, study) if callable(choices) else choices


def value_of(owner: Any, name: str, study: Any) -> Any:
    """The user's value, or else what suits these data."""
    declared, value = options_of(owner)[name], getattr(owner, name)
    if declared.needs and not getattr(owner, declared.needs):
        return value
    if declared.suggest and isinstance(value, dict):
        return {key: value.get(key, usual) for key, usual in declared.suggest(owner, study).items()}
    if declared.suggest and value is None:
        return declared.suggest(owner, study)
    if callable(declared.choices) and not isinstance(value, tuple):
        choices = declared.choices(owner, study)
        return value if value in choices else next(iter(choices), None)
    return value


def filled(owner: Any, study: Any) -> Any:
    return replace(owner, **{name: value_of(owner, name, study) for name in options_of(owner)})


def check_choices(owner: Any, where: str = "") -> None:
    for name, declared in options_of(owner).items():
        if isinstance(declared.choices, Mapping) and (value := getattr(owner, name)) not in declared.choices:
            require_choice(where + name, value, [str(x) for x in declared.choices if x is not None])


def check_limits(declared: Option, value: Any) -> None:
    low, high = declared.limits
    for x in value.values() if isinstance(value, dict) else [] if value is None else [value]:
        if (low is not None and not x >= low) or (high is not None and not x <= high):
            raise InputError(f"{declared.label} must lie from {low} to {high}, not {x}.")


def slip(owner: Any, name: str, study: Any) -> str:
    """Says so if an option names something that these data lack."""
    declared, value = options_of(owner)[name], getattr(owner, name)
    if not value or (declared.needs and not getattr(owner, declared.needs)):
        return ""
    if isinstance(value, dict) and declared.suggest:
        known = declared.suggest(owner, study)
    elif callable(declared.choices):
        known = declared.choices(owner, study)
    else:
        return ""
    unknown = [x for x in (value if isinstance(value, dict | tuple) else [value]) if x not in known]
    return (
        f"The choice of {quoted_list(unknown)} for {name} matches nothing here, so it was not used."
        if unknown
        else ""
    )


def names(text: str) -> list[str]:
    """A name with a comma in it goes in double quotes, as in a CSV file."""
    return [
        name.strip()
        for row in csv.reader(text.splitlines(), skipinitialspace=True)
        for name in row
        if name.strip()
    ]
