"""Sections, shown the same way on every page."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import groupby
from typing import Any

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from ceacore.analysis.study import Study
from ceacore.data.export import to_csv
from ceacore.figures.style import Chart
from ceacore.messages import weight
from ceacore.topics import TOPICS
from ceacore.topics.base import Topic
from ceacore.topics.section import Block, Figure, Instead, Messages, Part, Problem, Remedy, Section, Table
from pages._ui import controls, state, text

WIDE_TABLE = 6  # columns
LONG_TABLE = 30  # rows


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


@contextlib.contextmanager
def fetching_plotly() -> Iterator[None]:
    """An unseen figure has the browser load Plotly while the server works, and not afterwards."""
    slot = st.empty()
    slot.container(key="unseen").plotly_chart({"data": [{"type": "scatter"}]})
    try:
        yield
    finally:
        slot.empty()


def table(shown: pd.DataFrame) -> None:
    """A short table wraps and can be read aloud. A long one scrolls."""
    if len(shown) > LONG_TABLE:
        return grid(shown)
    cells = (
        shown.astype(object).map(text.plain).set_axis([text.plain(title) for title in shown.columns], axis=1)
    )
    if cells.shape[1] > WIDE_TABLE:  # a line may break before an interval, but not inside it
        cells.iloc[:, 1:] = cells.iloc[:, 1:].replace({r"(?<=\d) to ": "\xa0to\xa0"}, regex=True)
    st.table(cells, border="horizontal", hide_index=True)
    return None


def grid(frame: pd.DataFrame, hide_index: bool = True, **options: Any) -> None:
    """A long table. Its cells and headers are shown literally."""
    mixed = {name: "str" for name in frame.columns if frame[name].dtype == object}
    st.dataframe(frame.astype(mixed), hide_index=hide_index, placeholder="", **options)


def example_button(name: str, label: str) -> None:
    st.button(label, on_click=state.session().choose, args=(name,))


def topic(name: str, inputs: Callable[[Study], None] = lambda study: None) -> None:
    """A whole page: the answer, then the page's own inputs and the topic's controls, then the rest."""
    answer = st.container()
    inputs(state.study())
    study, chosen = state.study(), TOPICS[name].of(state.study().plan)
    if reason := chosen.refusal(study):
        with answer:
            text.info(reason)
            if chosen.example:
                example_button(chosen.example, "Switch to a simulated trial that suits this page")
        return
    controls.options([f"topics.{name}.{x}" for x in chosen.controls()], study)
    chosen = chosen.of(state.study().plan)  # a control may have dropped a choice that no longer applies
    View(chosen, study).section(chosen.section(study), answer)


class View:
    """Draws one topic's blocks, and says each message once."""

    def __init__(self, topic: Topic, study: Study) -> None:
        self.topic, self.study, self.said, self.count = topic, study, set[str](), 0

    def section(self, section: Section, answer: DeltaGenerator) -> None:
        with answer:
            text.lead(section.lead, section.detail)
            self.cautions(section)
        self.blocks(x for x in section.blocks if not isinstance(x, Remedy))

    def cautions(self, section: Section) -> None:
        """How the file was read is told on the Data page alone."""
        doubts = [x for x in self.topic.data_messages(self.study) if weight(x) != "note"]
        self.said.update(x for x in section.blocks if isinstance(x, Instead))
        messages, remedies = (
            [*doubts, *section.messages],
            [x for x in section.blocks if isinstance(x, Remedy)],
        )
        self.blocks([Messages([x for x in messages if weight(x) != "note"]), *remedies, Messages(messages)])

    def blocks(self, blocks: Iterable[Block]) -> None:
        for (are_tabs, are_halves), run in groupby(
            blocks, lambda x: (getattr(x, "tab", False), getattr(x, "half", False))
        ):
            if are_tabs:
                tabs = {x.title: x for x in run if isinstance(x, Part)}
                look: dict[str, Any] = {
                    "widget": st.segmented_control,
                    "required": True,
                    "label_visibility": "collapsed",
                }
                self._block(
                    replace(
                        tabs[controls.choice("View", f"topics.{self.topic.name}.tab", list(tabs), **look)],
                        title="",
                    )
                )
                continue
            columns = st.columns(2) if are_halves else []
            for place, block in enumerate(run):
                with columns[place % 2] if columns else contextlib.nullcontext():
                    self._block(block)

    def _block(self, block: Block) -> None:
        self.count += 1
        if isinstance(block, Part) and block.only in (None, "page"):
            if block.title:
                st.subheader(text.plain(block.title), anchor=False)
            controls.options(
                [x if "." in x else f"topics.{self.topic.name}.{x}" for x in block.controls], self.study
            )
            self.blocks(block.blocks())
        elif isinstance(block, Figure):
            chart(drawn := block.draw(), block.caption, f"{drawn.name}-{self.count}")
        elif isinstance(block, Table) and block.shown is None:
            download(block.exact, block.name, f"{block.caption} (CSV)")
        elif isinstance(block, Table):
            if block.title:
                st.markdown(f"**{text.plain(block.title)}**")
            table(block.shown)
            if block.caption:
                text.caption(block.caption)
            download(block.exact, block.name)
        elif isinstance(block, Messages):
            text.messages(new := [x for x in block.texts if x not in self.said])
            self.said.update(new)
        elif isinstance(block, Remedy):
            st.button(
                text.plain(block.label), on_click=state.keep, args=(replace(self.study, plan=block.plan),)
            )
        elif isinstance(block, Problem) and block:
            text.info(f"{block} Shown instead: the whole trial." if isinstance(block, Instead) else block)
        elif isinstance(block, str) and block:
            text.sentence(block)
