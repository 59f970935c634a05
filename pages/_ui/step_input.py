"""What the Data page's steps of preparation share, and the steps that need few controls."""

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from ceacore import InputError
from ceacore.analysis.guessing import unprepared
from ceacore.analysis.preparing import with_joined, with_step, with_steps
from ceacore.analysis.study import Study
from ceacore.data.labels import NOTES, sorted_labels, tidy_labels
from ceacore.data.roles import arm_labels
from ceacore.data.table import ReadOptions
from ceacore.formatting import quote
from ceacore.options import options_of
from ceacore.steps.base import Step
from ceacore.steps.intervention import Intervention
from ceacore.steps.join import Join
from ceacore.steps.keep import Keep
from pages._ui import controls, reading_input, state, text, uploads

MOST_VALUES = 30  # in a column that is filtered by its values and not by limits


@contextlib.contextmanager
def panel(title: str, step: Step | None = None) -> Iterator[None]:
    """The top of the page explains any error, so that the controls which mend it stay in view."""
    with st.container(border=True), contextlib.suppress(InputError):
        with st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"):
            st.markdown(f"**{text.plain(title)}**", width="content")
            if step:
                remove_button(step)
        yield


def setter(step: Step, name: str) -> Callable[[Any], None]:
    return lambda value: state.change(partial(with_step, old=step, new=replace(step, **{name: value})))


def path_of(step: Step, name: str) -> str:
    return f"steps.{state.study().plan.place_of(step)}.{name}"


def choice(step: Step, name: str, choices: Sequence[Any] | Mapping[Any, str]) -> None:
    declared, present = options_of(step)[name], getattr(step, name)
    if isinstance(choices, Mapping) and present not in choices:  # it stays in sight, beside its error
        choices = {**choices, present: present}
    controls.choice(
        declared.label, path_of(step, name), choices, store=setter(step, name), help=declared.help or None
    )


def optional(names: Any, nothing: str = "None") -> dict[Any, str]:
    return {None: nothing} | {name: name for name in names}


def several(
    label: str, key: str, chosen: Sequence[str], names: Any, store: Callable[[Any], None], **more: Any
) -> None:
    offered = list(dict.fromkeys([*names, *chosen]))
    controls.synced(
        st.multiselect,
        text.plain(label),
        controls.key_for(key, offered),
        list(chosen),
        lambda new: store(tuple(new)),
        options=offered,
        select_all=False,
        **more,
    )


def remove_button(step: Step) -> None:
    change = partial(with_step, old=step, new=None)
    st.button(
        "Remove",
        icon=":material/close:",
        key=f"remove-{path_of(step, '')}",
        on_click=state.change,
        args=(change,),
        type="tertiary",
    )


def replacing_file(label: str, role: str, reading_path: str = "") -> None:
    uploads.further_file(label, role, reading_path, finish=lambda study: with_steps(study, study.plan.steps))


def other_sheets(study: Study) -> list[str]:
    return [] if study.example else [x for x in study.table().sheets if x != study.table().sheet]


def joins(study: Study) -> None:
    for step in study.plan.steps_of(Join):
        _join(study, step)

    def accept(name: str, content: bytes, reading: ReadOptions | None) -> None:
        if not uploads.takes_the_place_of_a_file(name, content):
            state.keep(with_joined(state.study(), name, content, reading or ReadOptions()))

    uploads.uploader("Join another file by patient, such as the baseline data", "join", accept)
    with st.container(horizontal=True), contextlib.suppress(InputError):
        joined = [x.how_read.sheet for x in study.plan.steps_of(Join)]
        offers = {
            f"the sheet {quote(x)}": (study, ReadOptions(x)) for x in other_sheets(study) if x not in joined
        }
        if (earlier := state.session().studies.get(state.EARLIER)) and not joined and not study.example:
            offers[quote(earlier.title())] = earlier, earlier.plan.reading
        for title, (source, reading) in offers.items():
            file = source.files["data"]
            change = partial(with_joined, name=file.name, content=file.content or b"", reading=reading)
            st.button(text.plain(f"Join {title}"), on_click=state.change, args=(change,))


def _join(study: Study, step: Join) -> None:
    sheet = f", sheet {quote(step.how_read.sheet)}" if step.how_read.sheet else ""
    with panel(
        f"Joined: {'the patients' if study.example_for(step.file) else study.title(step.file)}{sheet}", step
    ):
        upload = partial(replacing_file, role=step.file, reading_path=path_of(step, "how_read"))
        if step.file in study.files and study.files[step.file].content is None:
            upload(text.plain(f"Upload {study.title(step.file)}"))
        elif step.file in study.files and step.file not in study.roles_in_data:
            with st.expander("Replace it with a corrected copy"):
                upload(text.plain(f"In place of {study.title(step.file)}"))
        place, (left, middle, right) = study.plan.place_of(step), st.columns(3)
        with left:
            several("Match on", path_of(step, "on"), step.on, study.frame_after(place), setter(step, "on"))
        with middle:
            columns, store = study.table(step.file).frame, setter(step, "right_on")
            several(
                "In the joined file",
                path_of(step, "right_on"),
                step.right_on,
                columns,
                store,
                placeholder="The same",
            )
        with right:
            choice(step, "ids", options_of(step)["ids"].choices)  # type: ignore[arg-type]
        if not study.example:
            with st.expander("How the joined file was read"):
                reading_input.overrides(path_of(step, "how_read"))
        before, after = (study.frame_after(x).attrs.get(NOTES, ()) for x in (place, place + 1))
        text.caption(" ".join(x for x in after if x not in before) or "Every patient is in both.")


def interventions(study: Study) -> None:
    for step in study.plan.steps_of(Intervention):
        with panel(step.title, step):
            frame, places = study.frame_before(step.stage), st.columns(3)
            with places[0]:
                choice(step, "label", optional(arm_labels(frame, step.arm), "Choose…"))
                choice(step, "uses", optional(frame.select_dtypes("number")))
            for place, name in ((1, "per_patient"), (2, "shared"), (1, "per_use")):
                with places[place]:
                    controls.option(path_of(step, name))
    if study.plan.roles.new:
        change = partial(with_step, old=None, new=Intervention(label=study.plan.roles.new))
        st.button("Add an intervention's cost", on_click=state.change, args=(change,), icon=":material/add:")


def _filter_on(study: Study, name: str | None) -> Study:
    """It starts by keeping everyone with a value."""
    column = study.frame_before(Keep.stage)[name]
    if column.dtype.kind in "if" and column.nunique() > 2:
        return with_step(study, None, Keep(str(name), at_least=float(column.min())))
    return with_step(study, None, Keep(str(name), tuple(sorted_labels(tidy_labels(column)[0])[:MOST_VALUES])))


def filters(study: Study) -> None:
    for step in study.plan.steps_of(Keep):
        with panel(f"Keep patients by {step.column}", step):
            frame, places = study.frame_after(study.plan.place_of(step)), st.columns(3)
            if step.values or step.at_least is step.at_most is None:
                with places[0]:
                    labels = (
                        sorted_labels(tidy_labels(frame[step.column])[0])[:200]
                        if step.column in frame
                        else []
                    )
                    several(
                        "Values to keep", path_of(step, "values"), step.values, labels, setter(step, "values")
                    )
            else:
                for place, name in zip(places, ("at_least", "at_most"), strict=False):
                    with place:
                        controls.option(path_of(step, name))
            with places[2]:
                choice(step, "only_in", optional(arm_labels(unprepared(study), step.arm), "Every arm"))
    with contextlib.suppress(InputError):
        names = list(study.frame_before(Keep.stage))
        controls.synced(
            st.selectbox,
            "Add a filter, as for a per-protocol analysis",
            controls.key_for("filter", names),
            None,
            lambda name: state.change(partial(_filter_on, name=name)),
            options=names,
            index=None,
            placeholder="Choose a column",
            width=420,
        )
