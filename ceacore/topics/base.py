"""What every topic offers."""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

from ceacore.analysis.plan import Plan
from ceacore.analysis.study import Study
from ceacore.errors import InputError
from ceacore.options import filled, option, options_of, slip
from ceacore.questions import warnings
from ceacore.topics.section import Section

CHECKS, PATIENTS, UTILITIES, LEARN = "Check the result", "Single patients", "Utilities", "Learn"
SIDES = {"both": "Two-sided", "lower": "Lower", "upper": "Upper"}


@dataclass(frozen=True)
class Topic:
    """A question that a user asks. A subclass's fields are its options, and its docstring its command's help."""

    name: ClassVar[str]  # its page's address, and its key in saved files, for good
    title: ClassVar[str]
    guide: ClassVar[str] = ""  # how to read the page
    group: ClassVar[str] = ""  # in the menu
    command: ClassVar[str] = ""  # if not its name; topics may share one
    example: ClassVar[str] = ""  # that its page shows after a refusal
    needs_trial: ClassVar[bool] = True

    tab: str = option("", "View", flag="", placed=True)

    @classmethod
    def of(cls, plan: Plan) -> Self:
        return plan.topics.get(cls.name) or cls()

    def section(self, study: Study) -> Section:
        if reason := self.refusal(study):
            raise InputError(reason)
        section = filled(self, study).run(study)
        return replace(section, title=self.title, messages=(*self.slips(study), *section.messages))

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
