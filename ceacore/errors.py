"""The one error that users see, and the checks that every layer shares."""

import math
from collections.abc import Iterable
from numbers import Integral, Real


class InputError(ValueError):
    """The data or a setting cannot be used. The message names the cause and the remedy."""


def require_choice(name: str, value: object, choices: Iterable[str]) -> None:
    allowed = list(choices)
    if value not in allowed:
        raise InputError(f"{name} cannot be {value!r}. Choose one of: {', '.join(allowed)}.")


def require_finite(name: str, value: object) -> float:
    if not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}.")
    return float(value)


def require_probability(name: str, value: object) -> float:
    number = require_finite(name, value)
    if not 0 < number < 1:
        raise InputError(f"{name} must lie between 0 and 1, not {number:g}. Write 95% as 0.95.")
    return number


def require_wtp(value: object) -> float:
    number = require_finite("Willingness to pay", value)
    if number < 0:
        raise InputError(f"Willingness to pay cannot be negative, but it is {number:g}.")
    return number


def require_whole(name: str, value: object, lowest: int, highest: int) -> int:
    if not isinstance(value, Integral) or not lowest <= int(value) <= highest:
        raise InputError(f"{name} must be a whole number from {lowest:,} to {highest:,}, not {value!r}.")
    return int(value)
