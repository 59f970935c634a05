"""A question, and what each answer does."""

from collections.abc import Callable
from dataclasses import dataclass, field

from ceacore.analysis.study import Study

MOST_ANSWERS = 8
Change = Callable[[Study], Study]


@dataclass(frozen=True, eq=False)
class Ask:
    key: str  # saved when the user settles it, so it names the columns in doubt
    text: str
    answers: dict[str, Change] = field(default_factory=dict)  # by label
    keep: str = ""  # the label of the answer that changes nothing, if there is one
    typed: Callable[[Study, list[float]], Study] | None = None  # for an answer in numbers
    roles: tuple[str, ...] = ()  # those that it leaves unsure
    is_menu: bool = False  # its many answers are picked from a list
    warns: bool = False  # on the command line; otherwise flags answer it, or the trial has its own caution

    @property
    def choices(self) -> dict[str, Change]:
        return dict(list(self.answers.items())[:MOST_ANSWERS]) | (
            {self.keep: self.settle} if self.keep else {}
        )

    def settle(self, study: Study) -> Study:
        return study.with_plan(settled=(*study.plan.settled, self.key))
