"""Figures, tables and the verdict, shown the same way on every page."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import streamlit as st

from ceacore import Comparison
from ceacore.analysis import wording
from ceacore.analysis.study import Study
from ceacore.data.export import to_csv
from ceacore.figures.style import Chart
from ceacore.formatting import level_text
from pages._ui import state, text


def download(
    numbers: pd.DataFrame | Callable[[], pd.DataFrame],
    name: str,
    label: str = "Numbers (CSV)",
    key: str | None = None,
) -> None:
    file_download(label, lambda: to_csv(numbers() if callable(numbers) else numbers), f"{name}.csv", key)


def file_download(label: str, make: Callable[[], bytes], name: str, key: str | None = None) -> None:
    """The file is made only when it is asked for."""
    st.download_button(
        label,
        make,
        name,
        key=f"save-{key or name}",
        on_click="ignore",
        type="tertiary",
        icon=":material/download:",
    )


def chart(drawn: Chart, caption: str = "", key: str | None = None) -> None:
    config = {
        "displayModeBar": True,
        "displaylogo": False,
        # Listed in full, so that no button that talks to Plotly's servers can appear.
        "modeBarButtons": [["toImage"], ["zoom2d", "autoScale2d"]],
        "toImageButtonOptions": {"format": state.session().image_format, "filename": drawn.name, "scale": 2},
    }
    st.plotly_chart(drawn.figure, config=config, key=f"chart-{key or drawn.name}", alt=caption or None)
    if caption:
        text.caption(caption)
    download(drawn.numbers, drawn.name, key=key)


def table(shown: pd.DataFrame, name: str | None = None, numbers: pd.DataFrame | None = None) -> None:
    """A short table that wraps and can be read aloud. `numbers` is its full-precision download."""
    cells = (
        shown.astype(object).map(text.plain).set_axis([text.plain(title) for title in shown.columns], axis=1)
    )
    st.table(cells, border="horizontal", hide_index=True)
    if name:
        download(shown if numbers is None else numbers, name)


def worded(tables: tuple[pd.DataFrame, pd.DataFrame], name: str) -> None:
    table(tables[0], name, tables[1])


def grid(frame: pd.DataFrame, hide_index: bool = True, **options: Any) -> None:
    """A long table. Its cells and headers are shown literally."""
    mixed = {name: "str" for name in frame.columns if frame[name].dtype == object}
    st.dataframe(frame.astype(mixed), hide_index=hide_index, placeholder="", **options)


def verdict(study: Study) -> Comparison:
    """The answer in a sentence, with the cautions that apply to it."""
    means = study.analysis.compare(study.who)
    inb = means.inb(study.wtp, level=study.plan.level, interval=study.interval)
    answer = wording.verdict(means, inb, study.wtp, study.who, study.units, study.interval)
    text.lead(answer.headline, f"{answer.detail} {wording.flat_curve(means, study.highest_wtp, study.units)}")
    cautions(study, means.notes)
    return means


def cautions(study: Study, notes: tuple[str, ...]) -> None:
    text.cautions([*study.file_warnings, *notes])


def method(study: Study) -> str:
    means = study.analysis.compare(study.who)
    name = means.delta_cost(level=study.plan.level, interval=study.interval).method
    return f"{level_text(study.plan.level)} intervals: {name}; {len(means.draws):,} draws."


def example_button(name: str, label: str) -> None:
    st.button(label, on_click=lambda: setattr(state.session(), "chosen", name))


def stand_in(name: str, reason: str) -> Study:
    """An example to show on a page that the chosen data cannot fill."""
    example = state.study(name)
    text.info(f"{reason} Shown below instead: {example.title}.")
    example_button(name, "Switch to this example")
    return example
