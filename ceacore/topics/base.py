"""What every topic offers."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar, Self

from ceacore.analysis.plan import Plan
from ceacore.analysis.study import Study
from ceacore.errors import InputError
from ceacore.figures import style
from ceacore.options import filled, option, options_of, slip
from ceacore.questions import warnings
from ceacore.topics.section import Block, Section, with_charts

RESULTS, FOR_WHOM, CHECKS = "Results", "For whom", "Checks"
PATIENTS, UTILITIES, LEARN = "Single patients", "Utilities", "Learn"
SIDES = {"both": "Two-sided", "lower": "Lower", "upper": "Upper"}


@dataclass(frozen=True)
class Topic:
    """A question that a user asks. A subclass's fields are its options, and its docstring its command's help."""

    name: ClassVar[str]  # its page's address, and its key in saved files, for good
    title: ClassVar[str]
    guide: ClassVar[str] = ""  # how to read the page
    group: ClassVar[str] = ""  # in the menu
    command: ClassVar[str] = ""  # if not its name; topics may share one
    example: ClassVar[str] = ""  # that its page offers after a refusal
    needs_trial: ClassVar[bool] = True
    uses_wtp: ClassVar[bool] = True
    takes_every_arm: ClassVar[bool] = False  # otherwise, of more than two, the pair that the user picks

    tab: str = option("", "View", flag="", placed=True)

    @classmethod
    def of(cls, plan: Plan) -> Self:
        return plan.topics.get(cls.name) or cls()

    def section(self, study: Study) -> Section:
        if reason := self.refusal(study):
            raise InputError(reason)
        section = filled(self, study).run(study)
        if self.is_of_a_pair(study):
            section = _of_a_pair(section, study)
        return replace(section, title=self.title, messages=(*self.slips(study), *section.messages))

    @classmethod
    def is_of_a_pair(cls, study: Study) -> bool:
        return study.has_many_arms and cls.needs_trial and not cls.takes_every_arm

    @classmethod
    def is_simulated(cls, study: Study) -> bool:
        return bool(study.example) if cls.needs_trial else True

    def slips(self, study: Study) -> list[str]:
        return [text for name in options_of(self) if (text := slip(self, name, study))]

    def run(self, study: Study) -> Section:
        """Each option that the user has not set holds its suggestion by now."""
        raise NotImplementedError

    def refusal(self, study: Study) -> str | None:
        """Why it does not apply to this study."""
        return None

    def controls(self) -> list[str]:
        """The options whose widgets open the page."""
        return [name for name, declared in options_of(self).items() if declared.saved and not declared.placed]

    def data_messages(self, study: Study) -> tuple[str, ...]:
        return (*study.messages, *warnings(study)) if self.needs_trial else ()


def in_own_colours(study: Study, blocks: Iterable[Block]) -> Iterator[Block]:
    """Figures of a pair, in the colours that its arms have among all the arms."""
    (new, standard), colours = study.analysis.labels, style.arm_colours(list(study.whole.patients))
    swaps = {style.NEW: colours.get(new, style.NEW), style.STANDARD: colours.get(standard, style.STANDARD)}
    return with_charts(blocks, partial(style.recoloured, swaps=swaps))


def _of_a_pair(section: Section, study: Study) -> Section:
    only = "This is only {} against {}, analysed without the other arms.".format(*study.analysis.labels)
    return replace(
        section,
        detail=f"{only} {section.detail}".strip(),
        blocks=tuple(in_own_colours(study, section.blocks)),
    )
