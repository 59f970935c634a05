"""Widgets bound to the plan. The plan is the truth, so a choice outlives its page and any error."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import streamlit as st

from pages._ui import state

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


def bound(widget: Callable[..., Any], label: str, path: str, default: Any = None, **options: Any) -> Any:
    """`default` shows until the user has set a value."""
    value = state.value(path)
    # A saved analysis can be edited by hand, so a page's own value may be of the wrong kind.
    if "min_value" in options or isinstance(default, int | float):
        fits = isinstance(value, int | float)
    else:
        fits = default is None or isinstance(value, str)
    value = value if value is not None and fits else default
    value = float(value) if isinstance(default, float) else value
    low, high = options.get("min_value"), options.get("max_value")
    if value is not None and low is not None:
        value = type(low)(max(low, value if high is None else min(value, high)))
    key = key_for(path, getattr(widget, "__name__", ""), low, high, options.get("step"))
    return synced(widget, label, key, value, lambda new: state.write(path, new), **options)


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


def switch(label: str, path: str, choices: Sequence[T] | Mapping[T, str], **options: Any) -> T:
    """Radio buttons render Markdown, so these titles must be the product's own words."""
    return choice(label, path, choices, widget=st.radio, horizontal=True, **options)


def several(
    label: str, path: str, choices: Sequence[str], default: Sequence[str] = (), **options: Any
) -> tuple[str, ...]:
    current = state.value(path)
    value = [item for item in (default if current is None else current) if item in choices]
    key = key_for(path, tuple(choices))
    options = {"options": choices, "placeholder": "None", "select_all": False} | options
    return tuple(
        synced(st.multiselect, label, key, value, lambda new: state.write(path, tuple(new)), **options)
    )


def tabs(path: str, titles: Sequence[str]) -> str:
    """A row of views, of which only the chosen one is computed and drawn."""
    options = {"required": True, "label_visibility": "collapsed"}
    return choice("View", path, titles, widget=st.segmented_control, **options)  # type: ignore[arg-type]


def share_slider(label: str, path: str, default: float, lowest: float = 0.01) -> float:
    return bound(
        st.slider, label, path, default, min_value=lowest, max_value=0.99, step=0.01, format="percent"
    )
