"""Steps move and merge rows. An error must name the file that is at fault, with the rows as they are there."""

from typing import TYPE_CHECKING

from ceacore.calls import Variable
from ceacore.data.cell_errors import CellError
from ceacore.data.raw.unit_costs import PriceError
from ceacore.errors import InputError
from ceacore.formatting import quote, quoted_list
from ceacore.steps.join import Join
from ceacore.steps.widen import Widen

if TYPE_CHECKING:
    from ceacore.analysis.study import Study


def of_step(study: "Study", place: int, error: InputError) -> InputError:
    step = study.plan.steps[place]
    if found := traced(study, error):
        return InputError(f"{step.title}: {found}")
    if isinstance(error, PriceError):
        return error
    if isinstance(step, Widen) and study.plan.step(Join) and (found := _in_one_files_visits(study, step)):
        return found
    titles = quoted_list(dict.fromkeys([_title_of_rows(study, place), *map(study.title, step.files)]))
    return type(error)(f"{step.title}, for {titles}: {error}")


def traced(study: "Study", error: InputError) -> InputError | None:
    if not (study.plan.steps and isinstance(error, CellError) and hasattr(error, "cells")):
        return None
    return error.traced({_full_title(study, role): study.table(role).frame for role in study.readings})


def _in_one_files_visits(study: "Study", step: Widen) -> InputError | None:
    """Such as a duplicate visit."""
    for role in ("data", *(x.file for x in study.plan.steps_of(Join))):
        try:
            if {step.patient, step.time} <= set(frame := study.table(role).frame):
                step.call(Variable("frame", frame), {}).run()
        except InputError as error:
            return InputError(f"{step.title}, for {_full_title(study, role)}: {error}")
    return None


def _full_title(study: "Study", role: str) -> str:
    sheet = study.readings[role].sheet
    return quote(study.title(role)) + (f", sheet {quote(sheet)}" if sheet else "")


def _title_of_rows(study: "Study", count: int) -> str:
    """A joined table keeps the order of the file that has several rows for a patient."""
    joins = [step.file for step in study.plan.steps[:count] if isinstance(step, Join)]
    visits = [role for role in joins if len(study.table(role).frame) > 1.3 * len(study.table().frame)]
    return study.title(next(iter(visits), "data"))
