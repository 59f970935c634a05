"""The Data page's controls for pricing counts and episodes."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from ceacore.analysis.episodes import timed_by, with_episodes
from ceacore.analysis.preparing import prices_of, with_prices, with_step
from ceacore.analysis.study import File, Study
from ceacore.data.guess.columns import says
from ceacore.data.reading import read_content
from ceacore.data.table import ReadOptions
from ceacore.formatting import quote
from ceacore.options import options_of
from ceacore.steps.join import ID_RULES
from ceacore.steps.price import BLANKS, Episodes, Price, Prices
from pages._ui import controls, show, state, step_input, text, uploads

Fill = Callable[[Prices, pd.DataFrame], Prices]
EPISODE_SHEET = "episode|spell|admission|hospital|(in|out)patient"


def _set(**changes: Any) -> None:
    state.change(lambda study: with_prices(study, replace(prices_of(study.plan), **changes)))


def _take(fill: Fill, content: bytes, reading: ReadOptions | None, study: Study) -> Study:
    prices = fill(prices_of(study.plan), read_content(content, reading or ReadOptions()).frame)
    latest = max((row.year for row in prices.index if row.year), default=None)
    return with_prices(study, replace(prices, year=prices.year or latest))


def _table(study: Study, noun: str, table: pd.DataFrame, fill: Fill, sheet_name: str) -> None:
    """It can be uploaded, taken from a sheet, edited and downloaded."""

    def accept(name: str, content: bytes, reading: ReadOptions | None) -> None:
        state.keep(_take(fill, content, reading, state.study()))

    def edit() -> None:
        changes, cells = st.session_state[key], table.astype(object)
        for row, values in changes["edited_rows"].items():
            cells.loc[int(row), list(values)] = list(values.values())
        rows = [*cells.drop(changes["deleted_rows"]).to_dict("records"), *changes["added_rows"]]
        edited = pd.DataFrame(rows, columns=table.columns)
        state.change(lambda old: with_prices(old, fill(prices_of(old.plan), edited)))

    uploads.uploader(f"Upload the {noun}", noun, accept)
    for sheet in (x for x in step_input.other_sheets(study) if says(sheet_name, x)):
        change = partial(_take, fill, study.files["data"].content or b"", ReadOptions(sheet))
        st.button(
            text.plain(f"Use the sheet {quote(sheet)}{'' if table.empty else ' in place of this table'}"),
            key=f"{noun}-{sheet}",
            on_click=state.change,
            args=(change,),
        )
    key = controls.key_for(noun, table.to_csv())
    kinds = {x: st.column_config.NumberColumn(format="%.10g") for x in table.select_dtypes("number")}
    texts = table.astype(dict.fromkeys(table.columns.difference(list(kinds)), "str"))
    st.data_editor(
        texts,
        key=key,
        on_change=edit,
        num_rows="dynamic",
        hide_index=True,
        column_config=kinds,
        placeholder="",
    )
    show.download(table, noun.replace(" ", "-"), f"{noun.capitalize()} (CSV)")


def form(study: Study) -> None:
    prices, step = prices_of(study.plan), study.plan.step(Price)
    costs, index = prices.tables()
    with step_input.panel("Costs from counts of resource use"):
        text.caption(
            "Name each item as its column, or as a tariff code. This table is saved with the analysis."
        )
        _table(study, "unit costs", costs, Prices.with_unit_costs, "cost")
        if prices == Prices():
            return
        left, right = st.columns(2, gap="large")
        with left:
            _table(study, "price index", index, Prices.with_index, "index")
        with right:
            controls.number(
                "Price year",
                "price year",
                prices.year,
                options_of(prices)["year"],
                lambda x: _set(year=x),
                int,
            )
            known = filter(None, dict.fromkeys(costs["perspective"]))
            step_input.several(
                "Perspectives",
                "views",
                prices.perspectives,
                known,
                lambda x: _set(perspectives=x),
                placeholder="All",
            )
            if step:
                label, advice = options_of(step)["once"].label, options_of(step)["once"].help
                step_input.several(
                    label, "once", step.once, costs["item"], step_input.setter(step, "once"), help=advice
                )
                path, store = step_input.path_of(step, "blank"), step_input.setter(step, "blank")
                controls.choice("A blank count is", path, BLANKS, widget=st.radio, store=store)
        _episodes(study)
        change = partial(with_prices, prices=Prices())
        st.button("Do not price", on_click=state.change, args=(change,), type="tertiary")


def _episodes(study: Study) -> None:
    steps = study.plan.steps_of(Episodes)

    def accept(name: str, content: bytes, reading: ReadOptions | None) -> None:
        if uploads.takes_the_place_of_a_file(name, content):
            return
        awaited = next((x for x in steps if study.files.get(x.file, File("")).content is None), None)
        reading = reading or (awaited.how_read if awaited else ReadOptions())
        state.keep(with_episodes(state.study(), name, content, reading, old=awaited))

    with st.expander("Hospital records, with a row for each episode", expanded=bool(steps)):
        for step in steps:
            sheet = f", sheet {quote(step.how_read.sheet)}" if step.how_read.sheet else ""
            with step_input.panel(study.title(step.file) + sheet, step):
                _episode_columns(study, step)
        uploads.uploader("Add a file of episodes", "episodes", accept)
        used = [x.reading(name).sheet for x in study.plan.steps for name in x.files]
        for sheet in (x for x in step_input.other_sheets(study) if x not in used and says(EPISODE_SHEET, x)):
            file, reading = study.files["data"], ReadOptions(sheet)
            change = partial(with_episodes, name=file.name, content=file.content or b"", reading=reading)
            st.button(text.plain(f"Add the sheet {quote(sheet)}"), on_click=state.change, args=(change,))


def _episode_columns(study: Study, step: Episodes) -> None:
    names, places = list(study.table(step.file).frame), st.columns(5)
    for place, name in zip(places, ("on", "code", "count"), strict=False):
        with place:
            step_input.choice(step, name, step_input.optional(names) if name == "count" else names)
    with places[3]:
        controls.choice(
            "Time from randomisation",
            step_input.path_of(step, "time"),
            step_input.optional(names),
            store=lambda time: state.change(lambda old: with_step(old, step, timed_by(old, step, time))),
        )
    with places[4]:
        step_input.choice(step, "ids", ID_RULES)
