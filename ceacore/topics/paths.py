"""Reach any choice in a plan by a dotted path, such as "settings.draws" or "topics.tolerance.content"."""

import json
from collections.abc import Iterable
from dataclasses import is_dataclass, replace
from typing import Any, get_args, get_origin, get_type_hints

from ceacore.analysis.plan import Plan
from ceacore.errors import InputError
from ceacore.formatting import quote
from ceacore.options import Numbers, Option, names, options_of
from ceacore.topics import TOPICS


def _child(holder: Any, name: str) -> Any:
    if isinstance(holder, dict):
        return holder.get(name) or TOPICS[name]()
    return holder[int(name)] if isinstance(holder, tuple) else getattr(holder, name)


def read(holder: Any, path: str) -> Any:
    for name in filter(None, path.split(".")):
        holder = _child(holder, name)
    return holder


def changed(holder: Any, path: str, value: Any) -> Any:
    """A copy with one value replaced."""
    name, _, rest = path.partition(".")
    value = changed(_child(holder, name), rest, value) if rest else value
    if isinstance(holder, dict):
        return {key: topic for key, topic in (holder | {name: value}).items() if topic != type(topic)()}
    if isinstance(holder, tuple):
        return (*holder[: int(name)], value, *holder[int(name) + 1 :])
    return replace(holder, **{name: value})


def declared_at(plan: Plan, path: str) -> tuple[Option, Any]:
    """A choice's declaration, and its type."""
    parent, _, name = path.rpartition(".")
    owner = type(read(plan, parent))
    return options_of(owner).get(name, Option(name)), get_type_hints(owner)[name]


def topic_paths() -> dict[str, str]:
    """By the names that links and --set use, such as tolerance.content."""
    return {
        f"{topic.name}.{name}": f"topics.{topic.name}.{name}"
        for topic in TOPICS.values()
        for name, declared in options_of(topic).items()
        if declared.saved
    }


def joined(texts: Iterable[str]) -> str:
    return ",".join('"{}"'.format(x.replace('"', '""')) if "," in x else x for x in texts)


def assignments(text: str, what: str) -> dict[str, str]:
    pairs = [entry.rpartition("=") for entry in names(text)]
    for name, _, value in pairs:
        if not name:
            raise InputError(f"{what} takes name=value pairs separated by commas, not {quote(value)}.")
    return {name.strip(): value.strip() for name, _, value in pairs}


def from_text(text: str, kind: Any, what: str) -> Any:
    """Read a flag or a link's parameter: JSON, or a plain value, or a,b for a list and a:b for a pair in one."""
    from pydantic import TypeAdapter

    bare = (
        next((x for x in get_args(kind) if x is not type(None)), kind)
        if type(None) in get_args(kind)
        else kind
    )
    try:
        given: Any = text if text or bare is kind else None
        if (get_origin(bare) or is_dataclass(bare)) and (
            text == "null" or text[:2] in ('{"', "{}", '["', "[[", "[{", "[]")
        ):
            given = json.loads(text)
        elif bare == Numbers:
            given = assignments(text, what)
        elif get_origin(bare) is tuple:
            given = [x.split(":") if get_origin(get_args(bare)[0]) else x for x in names(text)]
        return TypeAdapter(kind).validate_python(given)
    except ValueError as error:
        form = (
            "pairs such as age:sex"
            if bare == tuple[tuple[str, str], ...]
            else "a whole number"
            if bare is int
            else "numbers"
        )
        raise (
            error if isinstance(error, InputError) else InputError(f"{what} takes {form}, not {quote(text)}.")
        ) from None


def to_text(value: Any, kind: Any) -> str:
    from pydantic import TypeAdapter

    if isinstance(value, dict | tuple) or is_dataclass(value):
        return TypeAdapter(kind).dump_json(value).decode()
    return "" if value is None else f"{value:.15g}" if isinstance(value, float) else str(value)
