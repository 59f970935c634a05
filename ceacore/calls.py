"""A call that is both run and written into the exported script, so that the two cannot differ."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ceacore.data.summary import Summary
from ceacore.data.visits import Visits


@dataclass(frozen=True, eq=False)
class Variable:
    """A value that the script holds under this name."""

    name: str
    value: Any = None
    title: str = ""  # of the file that it came from


class Call:
    def __init__(self, function: Callable[..., Any] | str, *arguments: Any, **options: Any) -> None:
        """A name in place of a function is a method of the first argument."""
        self.function, self.arguments = function, arguments
        self.options = {
            k: x for k, x in options.items() if isinstance(x, Variable) or x not in (None, (), {}, [])
        }

    def then(self, method: str, *arguments: Any, **options: Any) -> "Call":
        return Call(method, self, *arguments, **options)

    def run(self, inner: Callable[["Call"], Any] | None = None) -> Any:
        """`inner` runs the calls among the arguments, perhaps from a cache."""

        def value(x: Any) -> Any:
            return (
                (inner or Call.run)(x) if isinstance(x, Call) else x.value if isinstance(x, Variable) else x
            )

        arguments, function = list(map(value, self.arguments)), self.function
        function = getattr(arguments.pop(0), function) if isinstance(function, str) else function
        return function(*arguments, **{name: value(x) for name, x in self.options.items()})

    def imports(self) -> set[str]:
        inner = [x.imports() for x in (*self.arguments, *self.options.values()) if isinstance(x, Call)]
        if isinstance(self.function, str) or _is_exported(self.function):
            return set().union(*inner)
        return {f"from {self.function.__module__} import {self.function.__name__}"}.union(*inner)

    def __str__(self) -> str:
        parts = [*map(_code, self.arguments), *(f"{name}={_code(x)}" for name, x in self.options.items())]
        if isinstance(self.function, str):
            start, name = f"{parts.pop(0)}.", self.function
        else:
            start, name = "cea." if _is_exported(self.function) else "", self.function.__name__
        if len(line := f"{name}({', '.join(parts)})") <= 86:
            return start + line
        return "\n".join([f"{start}{name}(", *("    " + x.replace("\n", "\n    ") + "," for x in parts), ")"])


def _is_exported(function: Callable[..., Any]) -> bool:
    return getattr(sys.modules["ceacore"], function.__name__, None) is function


def _code(value: object) -> str:
    if isinstance(value, Visits | Summary):
        value = Call(type(value), **vars(value))
    if isinstance(value, Call | Variable):
        return value.name if isinstance(value, Variable) else str(value)
    return repr(list(value) if isinstance(value, tuple) else value)
