"""A data source under a plan. It keeps what is slow, so that a changed plan redoes only what it must."""

from dataclasses import dataclass, field, replace

import pandas as pd

from ceacore.analysis.analysis import Analysis
from ceacore.analysis.memory import Memory
from ceacore.analysis.plan import WHOLE_TRIAL, NamedProfile, Plan, SummaryInput
from ceacore.analysis.profiles import current_profiles
from ceacore.analysis.wtp_scale import is_qaly, round_up, wtp_scale
from ceacore.data.examples import EXAMPLES, Example
from ceacore.data.reading import read_content
from ceacore.data.table import Table
from ceacore.data.trial import Trial
from ceacore.errors import InputError
from ceacore.formatting import Units


@dataclass(eq=False)
class Study:
    title: str
    plan: Plan
    content: bytes | None = field(default=None, repr=False)
    example: Example | None = None
    _tables: Memory = field(default_factory=lambda: Memory(1), repr=False)
    _sources: Memory = field(default_factory=lambda: Memory(4), repr=False)
    _analyses: Memory = field(default_factory=lambda: Memory(3), repr=False)

    @classmethod
    def of_example(cls, name: str) -> "Study":
        example = EXAMPLES[name]
        return cls(example.title, Plan.of_example(example), example=example)

    @property
    def table(self) -> Table:
        return self._tables.get(self.plan.reading, self._read)

    @property
    def frame(self) -> pd.DataFrame:
        return self.table.frame

    def _read(self) -> Table:
        if self.example:
            return Table(self.example.simulate())
        if self.content is None:
            raise InputError("This needs patient-level data, and a summary has none.")
        return read_content(self.content, self.plan.reading)

    @property
    def _source_key(self) -> tuple[object, ...]:
        return self.plan.summary, self.plan.reading, self.plan.roles.without_stale_marks()

    @property
    def source(self) -> Trial | SummaryInput:
        roles = self.plan.roles.without_stale_marks()
        return self.plan.summary or self._sources.get(self._source_key, lambda: roles.trial(self.frame))

    @property
    def valid_trial(self) -> Trial | None:
        """None while there is a problem, for views that leave it to another to explain."""
        try:
            return self.analysis.trial
        except InputError:
            return None

    @property
    def analysis(self) -> Analysis:
        settings = self.plan.settings
        if settings.method != "bootstrap":
            settings = replace(settings, slopes="by-arm")
        return self._analyses.get((self._source_key, settings), lambda: Analysis(self.source, settings))

    @property
    def units(self) -> Units:
        """The plan's units, with the effect named after its column unless the user has named it."""
        effect, units = self.plan.roles.effect, self.plan.units
        if effect and units.effect in ("", Units().effect):
            return replace(units, effect="QALY" if is_qaly(effect) else f"unit of {effect}")
        return replace(units, effect=units.effect or Units().effect)

    def _scale(self) -> tuple[float, float]:
        if self.example and self.plan.roles.effect == self.example.roles.effect:
            return float(self.example.wtp), float(self.example.highest_wtp)
        unit = self.units.effect
        return self._sources.get((self._source_key, unit), lambda: wtp_scale(self.source, unit))

    @property
    def wtp(self) -> float:
        return self._scale()[0] if self.plan.wtp is None else self.plan.wtp

    @property
    def highest_wtp(self) -> float:
        highest = self._scale()[1]
        return highest if self.wtp <= highest else round_up(self.wtp)

    @property
    def interval(self) -> str:
        """The chosen interval while the method allows it, and otherwise the method's own."""
        allowed = self.plan.settings.intervals
        return self.plan.interval if self.plan.interval in allowed else allowed[0]

    @property
    def profiles(self) -> tuple[NamedProfile, ...]:
        """The whole trial, then each profile."""
        return (WHOLE_TRIAL, *current_profiles(self.analysis.design, self.plan.profiles))

    @property
    def who(self) -> NamedProfile:
        return next((who for who in self.profiles if who.name == self.plan.profile), WHOLE_TRIAL)
