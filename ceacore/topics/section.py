"""What a page, a command and a report all show. The text is raw: whoever shows it escapes it."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

import pandas as pd

from ceacore.analysis.plan import Plan
from ceacore.errors import InputError
from ceacore.figures.style import Chart
from ceacore.messages import WEIGHTS, weight

Outlet = Literal["page", "command", "report"]


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    shown: pd.DataFrame | None  # rounded and worded; None if it is only for download
    numbers: pd.DataFrame | None = None  # at full precision
    caption: str = ""  # its footnote
    title: str = ""

    @property
    def exact(self) -> pd.DataFrame:
        return self.shown if self.numbers is None else self.numbers


@dataclass(frozen=True, eq=False)
class Figure:
    draw: Callable[[], Chart]  # a command never calls it
    caption: str = ""
    half: bool = False  # shares its row of a page with the next such figure
    numbers_in_reports: bool = True  # not if they are single patients'


@dataclass(frozen=True)
class Messages:
    texts: Iterable[str]


@dataclass(frozen=True)
class Remedy:
    """A button that changes the plan."""

    label: str
    plan: Plan


class Problem(str):
    """Why part of a section cannot be shown."""


class Instead(Problem):
    """Why a section answers another question than the one asked. A command stops at it."""


class Heading(str):
    """What a part's title becomes once it is worked out."""


@dataclass(frozen=True)
class Part:
    """Blocks that are worked out only when shown. A page shows one tab of those in a row, and a report all."""

    title: str
    make: Callable[[], Iterable["Block"]]
    controls: tuple[str, ...] = ()  # the options whose widgets it starts with
    tab: bool = False
    only: Outlet | None = None

    def blocks(self) -> Iterator["Block"]:
        try:
            yield from self.make()
        except InputError as error:
            yield Problem(error)


Block = str | Table | Figure | Messages | Remedy | Part


@dataclass(frozen=True)
class Section:
    lead: str
    detail: str = ""
    messages: tuple[str, ...] = ()
    blocks: tuple[Block, ...] = ()
    record: Callable[[], Mapping[str, Any]] | None = None  # the JSON, if not just the tables
    title: str = ""

    @property
    def cautions(self) -> list[str]:
        """Questions too, which come first."""
        return [x for kind in WEIGHTS[:2] for x in self.messages if weight(x) == kind]

    @property
    def notes(self) -> list[str]:
        return [x for x in self.messages if weight(x) == "note"]

    def worked_out(self, outlet: Outlet) -> "Section":
        """With every part in line, and every message at the top."""
        blocks = list(_in_line(self.blocks, outlet))
        messages = [
            *self.messages,
            *(x for block in blocks if isinstance(block, Messages) for x in block.texts),
        ]
        rest = tuple(block for block in blocks if block and not isinstance(block, Messages | Remedy))
        return replace(self, messages=tuple(dict.fromkeys(messages)), blocks=rest)


def with_charts(blocks: Iterable[Block], change: Callable[[Chart], Chart]) -> Iterator[Block]:
    """With every chart changed when it is drawn."""
    for block in blocks:
        if isinstance(block, Figure):
            yield replace(block, draw=partial(lambda draw: change(draw()), block.draw))
        elif isinstance(block, Part):
            yield replace(block, make=partial(lambda make: with_charts(make(), change), block.make))
        else:
            yield block


def _in_line(blocks: Iterable[Block], outlet: Outlet) -> Iterator[Block]:
    for block in blocks:
        if not isinstance(block, Part):
            yield block
        elif block.only in (None, outlet):
            inner = [
                x
                for x in _in_line(block.blocks(), outlet)
                if outlet != "command" or not isinstance(x, Figure)
            ]
            yield from (
                [Heading(block.title), *inner] if any(not isinstance(x, Messages) for x in inner) else inner
            )
