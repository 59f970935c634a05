"""Widgets bound to the plan. The plan is the truth, so a choice outlives its page and any error."""

import contextlib
import hashlib
import math
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, TypeVar

import streamlit as st

from ceacore import InputError
from ceacore.analysis.study import Study
from ceacore.options import Numbers, Option, choices_of, slip, value_of
from ceacore.topics.paths import declared_at
from pages._ui import state, text

T = TypeVar("T")


def key_for(name: str, *identity: object) -> str:
    """Streamlit forgets a widget whose options or range change, so those are part of its key."""
    current = state.session()
    digest = hashlib.sha256(repr((current.chosen, current.generation, identity)).encode()).hexdigest()[:8]
    return f"{name}-{digest}"


def synced(
    widget: Callable[..., Any],
    label: str,
    key: str,
    value: T,
    store: Callable[[Any], None],
    /,
    **options: Any,
) -> T:
    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    widget(label, key=key, on_change=lambda: store(st.session_state[key]), **options)
    return value


def folded(label: str, draw: Callable[[], None]) -> None:
    """The browser renders what is in a closed expander too, so this one is filled only while it is open."""
    key, unfolded = f"fold-{label}", st.session_state.setdefault("unfolded", {})
    st.session_state[key] = unfolded.get(label, False)  # a widget's own state ends with its page
    with st.expander(label, key=key, on_change=lambda: unfolded.update({label: st.session_state[key]})):
        if unfolded.get(label):
            draw()


def number(
    label: str,
    name: str,
    value: float | None,
    declared: Option,
    store: Callable[[Any], None],
    kind: type = float,
) -> Any:
    # A flag or a saved analysis may go beyond what the page offers.
    low, high = (
        None if x is None else kind(x if value is None else further(x, value))
        for x, further in zip(declared.limits, (min, max), strict=True)
    )
    details: dict[str, Any] = {"min_value": low, "max_value": high, "help": declared.help or None}
    details["step"] = kind(
        declared.step or (0.01 if declared.widget == "share" else 1 if kind is int else 0.01)
    )
    details["format"] = "percent" if declared.widget == "share" else "%d" if kind is int else "%.12g"
    widget = (
        st.slider
        if declared.widget
        else partial(st.number_input, value=None)
        if value is None
        else st.number_input
    )
    value = None if value is None else kind(value)
    return synced(widget, label, _renewed(key_for(name, low, high), value), value, store, **details)


def _renewed(key: str, value: object) -> str:
    """A box that the page changes is a new widget. A late message with its old value would pass for the user's."""
    editions = st.session_state.setdefault("editions", Counter())
    if st.session_state.get(f"{key}-{editions[key]}", value) != value:
        editions[key] += 1
    return f"{key}-{editions[key]}"


def numbers(
    label: str, name: str, values: Sequence[float], store: Callable[[tuple[float, ...]], None], **options: Any
) -> None:
    """A list that is typed, with commas between."""

    def take(typed: str) -> None:
        try:
            found = tuple(map(float, typed.replace(",", " ").replace(";", " ").split()))
            if re.search(r"(?<![\d.])\d{1,3},\d{3}\b", typed) or not all(map(math.isfinite, found)):
                raise ValueError(typed)
            store(found)
        except ValueError:
            state.session().refusal = (
                f"{label}: type plain numbers such as 30000, with a comma and a space between them."
            )

    synced(st.text_input, label, key_for(name), ", ".join(f"{x:.12g}" for x in values), take, **options)


def option(path: str, study: Study | None = None, choices: Mapping[Any, object] | None = None) -> Any:
    """The widget for a declared option. Its suggestions come from `study`, which may be a stand-in."""
    study, (parent, _, name) = study or state.study(), path.rpartition(".")
    owner, (declared, kind), store = (
        state.value(parent),
        declared_at(state.study().plan, path),
        partial(state.write, path),
    )
    if declared.needs and not getattr(owner, declared.needs):
        return None
    value, choices = value_of(owner, name, study), choices or choices_of(owner, name, study)
    if study is state.study() and (unused := slip(owner, name, study)):
        text.messages([unused])  # once, since the choice is now dropped
        given = getattr(owner, name)
        if isinstance(given, dict):
            store({key: x for key, x in given.items() if key in value})
        elif not isinstance(given, tuple):
            store(None)
    units, words = study.units, dict[str, Any](help=declared.help or None)

    def label(key: str = "") -> str:
        return text.plain(
            declared.label.format(currency=units.currency, effect=units.effect, name=key).removesuffix(" ()")
        )

    if choices is not None and isinstance(value, tuple):
        return several(
            label(), path, {x: str(title) for x, title in choices.items()}, value, prune=True, **words
        )
    if choices is not None and not choices:
        return None
    if choices is not None:
        look: dict[str, Any] = {"widget": st.radio, "horizontal": True} if declared.widget == "radio" else {}
        return choice(label(), path, {x: str(title) for x, title in choices.items()}, **look, **words)
    if isinstance(value, dict):
        for column, (key, x) in zip(st.columns(max(len(value), 2)), value.items(), strict=False):
            with column:
                number(
                    label(key),
                    f"{path}.{key}",
                    x,
                    declared,
                    partial(lambda key, new: store(state.value(path) | {key: new}), key),
                )
        return value
    if kind in (bool, str):
        return synced(
            st.checkbox if kind is bool else st.text_input, label(), key_for(path), value, store, **words
        )
    return number(label(), path, value, declared, store, int if kind in (int, int | None) else float)


def options(paths: Sequence[str], study: Study | None = None) -> None:
    """Three to a row. A row of numbers, a switch or a share takes a row of its own."""
    columns: list[Any] = []
    for path in paths:
        declared, kind = declared_at(state.study().plan, path)
        wide = (
            kind == Numbers
            or declared.widget == "share"
            or declared.needs
            or (kind is bool and not declared.choices)
        )
        columns = [st.container()] if wide else columns or list(st.columns(3, vertical_alignment="bottom"))
        with columns.pop(0), contextlib.suppress(InputError):  # the section explains what is wrong
            option(path, study)


def choice(
    label: str,
    path: str,
    choices: Sequence[T] | Mapping[T, str],
    *,
    widget: Callable[..., Any] = st.selectbox,
    store: Callable[[T], None] | None = None,
    **options: Any,
) -> T:
    """One of `choices`, or the first while the plan's value is not among them."""
    titles = choices if isinstance(choices, Mapping) else {item: str(item) for item in choices}
    values = list(titles)
    current = state.value(path)
    keep = store or (lambda value: state.write(path, value))
    # Options are positions: None can then be a choice, and is not mistaken for an empty box.
    place = synced(
        widget,
        label,
        key_for(path, titles, widget.__name__),
        values.index(current) if current in values else 0,
        lambda new: keep(values[new]),
        options=range(len(values)),
        format_func=lambda place: titles[values[place]],
        **options,
    )
    return values[place]


def several(
    label: str,
    path: str,
    choices: Sequence[T] | Mapping[T, str],
    default: Sequence[T] = (),
    prune: bool = False,
    **options: Any,
) -> tuple[T, ...]:
    """With `prune`, a choice that is no longer offered leaves the plan as well as the list."""
    titles, current = (
        choices if isinstance(choices, Mapping) else {x: str(x) for x in choices},
        state.value(path),
    )
    value = [item for item in (default if current is None else current) if item in titles]
    if prune and current and len(value) < len(current):
        state.write(path, tuple(value))
    options = {
        "options": list(titles),
        "format_func": titles.get,
        "placeholder": "None",
        "select_all": False,
    } | options
    return tuple(
        synced(
            st.multiselect,
            label,
            key_for(path, titles),
            value,
            lambda new: state.write(path, tuple(new)),
            **options,
        )
    )
