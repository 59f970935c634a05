"""A data source under a plan. It keeps what is slow, so that a changed plan redoes only what it must."""

import hashlib
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from ceacore import __version__
from ceacore.analysis.analysis import Analysis, Source
from ceacore.analysis.idle_settings import idle_settings
from ceacore.analysis.mapped_source import mapped_source
from ceacore.analysis.memory import Memory
from ceacore.analysis.plan import (
    WHOLE_TRIAL,
    Interval,
    LongForm,
    MappingPlan,
    NamedProfile,
    Plan,
)
from ceacore.analysis.profiles import completed, find_suggested, suggested_profiles
from ceacore.analysis.wtp_scale import is_qaly, round_up, wtp_scale
from ceacore.data.examples import EXAMPLES, Example
from ceacore.data.long_form import require_constant, widen
from ceacore.data.reading import read_content
from ceacore.data.roles import Roles, guess_roles
from ceacore.data.table import Table
from ceacore.data.trial import Trial
from ceacore.data.visit_guess import guess_long, guess_visits
from ceacore.engines.two_part import TwoPartModel, fit_two_part
from ceacore.errors import InputError
from ceacore.formatting import Units

THIS_VERSION = f"ceacore {__version__}"
GUESSED_WTP = "This willingness to pay is only a starting value. Set your own."


def digest_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


@dataclass(eq=False)
class Study:
    title: str
    plan: Plan
    content: bytes | None = field(default=None, repr=False)
    example: Example | None = None
    reference: tuple[str, bytes] | None = field(
        default=None, repr=False
    )  # a mapping's second file, with its name
    paths: dict[str, Path] = field(default_factory=dict, repr=False)  # of "data" and "reference", if on disk
    # If opened from a saved analysis: its plan, and the name and digest of each of its files.
    saved_plan: Plan | None = field(default=None, repr=False)
    saved_files: dict[str, tuple[str, str]] = field(default_factory=dict, repr=False)
    saved_by: str = THIS_VERSION
    _digests: Memory = field(default_factory=lambda: Memory(1), repr=False)
    # The roles under each layout that the user has left, for when they return to it.
    _shelved: dict[tuple[LongForm | None, bool], Roles] = field(default_factory=dict, repr=False)
    _tables: Memory = field(default_factory=lambda: Memory(1), repr=False)
    _references: Memory = field(default_factory=lambda: Memory(1), repr=False)
    _shelved_mapping: MappingPlan = field(default=MappingPlan(robust=True), repr=False)
    _frames: Memory = field(default_factory=lambda: Memory(1), repr=False)
    _sources: Memory = field(default_factory=lambda: Memory(6), repr=False)
    _analyses: Memory = field(default_factory=lambda: Memory(4), repr=False)

    @classmethod
    def of_example(cls, name: str) -> "Study":
        example = EXAMPLES[name]
        return cls(example.title, Plan.of_example(example), example=example)

    @property
    def table(self) -> Table:
        return self._tables.get(self.plan.reading, self._read)

    @property
    def frame(self) -> pd.DataFrame:
        """One row for each patient."""
        if (long := self.plan.long) is None:
            return self.table.frame
        key = self.plan.reading, long
        return self._frames.get(key, lambda: widen(self.table.frame, patient=long.patient, time=long.time))

    @property
    def digests(self) -> dict[str, str]:
        def compute() -> dict[str, str]:
            # An example is rounded first, because the last digits of a simulation vary by processor.
            data = (
                self.table.frame.to_csv(float_format="%.5g", lineterminator="\n").encode()
                if self.example
                else self.content
            )
            files = {"data": data, "reference": self.reference[1] if self.reference else None}
            return {name: digest_of(content) for name, content in files.items() if content is not None}

        return self._digests.get(self.reference, compute)

    @property
    def file_notes(self) -> tuple[str, ...]:
        return self._file_messages("notes")

    @property
    def file_warnings(self) -> tuple[str, ...]:
        return self._file_messages("warnings")

    @property
    def wtp_notes(self) -> tuple[str, ...]:
        return (GUESSED_WTP,) if self.plan.wtp is None else ()

    @property
    def idle_saved_settings(self) -> list[str]:
        """Those that came with the saved file and are idle still."""
        try:
            profiles = self.profiles[1:]
        except InputError:
            return []  # the analysis has an error of its own to show
        saved = idle_settings(self.saved_plan, profiles) if self.saved_plan else []
        return [text for text in idle_settings(self.plan, profiles) if text in saved]

    def _file_messages(self, kind: str) -> tuple[str, ...]:
        """Doubts about ids and codes are left to the trial, which knows whether they matter."""
        messages = [
            f"The {name} has changed since this analysis was saved, so the results may differ from the saved ones."
            for name, (_, digest) in self.saved_files.items()
            if self.digests.get(name, digest) != digest
        ]
        if self.saved_by != THIS_VERSION:
            messages.append(
                f"This analysis was saved by {self.saved_by}, and this is {THIS_VERSION}. "
                "Corrections between versions can change its numbers."
            )
        if self.saved_plan:
            messages += [*self.idle_saved_settings, *self.wtp_notes]
        tables = {"": self.table} if self.content else {}
        if self.reference and self.plan.mapping and self.plan.mapping.source == "file":
            tables["Reference sample: "] = self.reference_table
        return (
            *messages,
            *(
                x + note
                for x, table in tables.items()
                for note in getattr(table, kind)
                if note not in table.suspects
            ),
        )

    def guess(self) -> None:
        """Start afresh from what the file's columns suggest."""
        frame = self.table.frame
        self._shelved.clear()
        self.plan = replace(self.plan, long=None, roles=guess_roles(frame), wtp=None, profiles=None)
        if long := guess_long(frame):
            self.arrange(long, by_visit=True)
        elif len(guess_visits(frame).utilities) > 1 and not is_qaly(self.plan.roles.effect):
            self.arrange(None, by_visit=True)

    def arrange(self, long: tuple[str, str] | None, by_visit: bool) -> None:
        """Switch between totals and visits, keeping the roles that still have their columns."""
        self._shelved[self.plan.long, bool(self.plan.roles.visits)] = self.plan.roles
        self.plan = replace(self.plan, long=LongForm(*long) if long else None)
        shelved = self._shelved.get((self.plan.long, by_visit))
        try:
            frame = self.frame
        except InputError:
            return  # the page shows the error, beside the controls that mend it
        roles, guessed = self.plan.roles, guess_roles(frame)
        if shelved:
            roles = replace(shelved, arm=roles.arm, new=roles.new, standard=roles.standard)
            self.plan = replace(self.plan, roles=roles)
            return
        visits = guess_visits(frame, long[1] if long else "") if by_visit else None
        roles = replace(
            roles,
            cost=roles.cost if roles.cost in frame else guessed.cost,
            effect=roles.effect if roles.effect in frame else guessed.effect,
            covariates=tuple(name for name in roles.covariates if name in frame),
            visits=visits,
        )
        self.plan = replace(self.plan, roles=roles)

    def _read(self) -> Table:
        if self.example:
            return Table(self.example.simulate())
        if self.content is None:
            raise InputError("This needs patient-level data, and a summary has none.")
        return read_content(self.content, self.plan.reading)

    @property
    def reference_table(self) -> Table:
        reading = (self.plan.mapping or MappingPlan()).reading

        def read() -> Table:
            if self.example and self.example.reference:
                return Table(self.example.reference())
            if self.reference is None:
                raise InputError("Upload the reference sample on the Mapped utilities page.")
            return read_content(self.reference[1], reading)

        return self._references.get((self.reference, reading), read)

    def use_mapping(self, wanted: bool) -> None:
        self._shelved_mapping = self.plan.mapping or self._shelved_mapping
        self.plan = replace(self.plan, mapping=self._shelved_mapping if wanted else None)

    def two_part(self, **options: Any) -> TwoPartModel:
        return self._analyses.get(
            (self.plan.reading, *options.items()), lambda: fit_two_part(self.frame, **options)
        )

    def _source_key(self, several: bool = False) -> tuple[object, ...]:
        plan = self.plan
        return plan.summary, plan.reading, plan.long, plan.roles.in_use(several), plan.mapping, self.reference

    def _source(self, several: bool = False) -> Source:
        plan, roles = self.plan, self.plan.roles.in_use(several)

        def build() -> Source:
            if plan.mapping is None:
                return self._trial(roles)
            reference = self.reference_table.frame if plan.mapping.source == "file" else None
            return mapped_source(self.frame, reference, roles, plan.mapping)

        return plan.summary or self._sources.get(self._source_key(several), build)

    def _trial(self, roles: Roles) -> Trial:
        if self.plan.long and roles.arm and roles.arm not in self.frame:
            require_constant(self.table.frame, self.plan.long.patient, roles.arm)
        return roles.trial(self.frame)

    @property
    def valid_trial(self) -> Trial | None:
        """None while there is a problem, for views that leave it to another to explain."""
        try:
            return self.analysis.trial
        except InputError:
            return None

    def _analysis(self, several: bool) -> Analysis:
        settings = self.plan.settings
        key = self._source_key(several), settings
        method = (self.plan.mapping or MappingPlan()).method_in_use
        return self._analyses.get(key, lambda: Analysis(self._source(several), settings, method))

    @property
    def analysis(self) -> Analysis:
        return self._analysis(several=False)

    @property
    def several_effects(self) -> Analysis:
        return self._analysis(several=True)

    @property
    def units(self) -> Units:
        """The plan's units, with the effect named after its column unless the user has named it."""
        effect, units = "QALY" if self.plan.mapping else self.plan.roles.in_use().effect, self.plan.units
        if effect and units.effect in ("", Units().effect):
            return replace(units, effect="QALY" if is_qaly(effect) else f"unit of {effect}")
        return replace(units, effect=units.effect or Units().effect)

    def _scale(self) -> tuple[float, float]:
        if self.example and self.plan.roles.effect == self.example.roles.effect:
            return float(self.example.wtp), float(self.example.highest_wtp)
        unit = self.units.effect
        return self._sources.get((self._source_key(), unit), lambda: wtp_scale(self._source(), unit))

    @property
    def wtp(self) -> float:
        return self._scale()[0] if self.plan.wtp is None else self.plan.wtp

    @property
    def highest_wtp(self) -> float:
        highest = self._scale()[1]
        return highest if self.wtp <= highest else round_up(self.wtp)

    @property
    def intervals(self) -> tuple[Interval, ...]:
        if self.plan.mapping:
            return ("normal",) if self.plan.mapping.method_in_use == "analytic" else ("percentile", "normal")
        return self.plan.settings.intervals(bool(self.plan.roles.centre))

    @property
    def interval(self) -> str:
        """The chosen interval while the method allows it, and otherwise the method's own."""
        return self.plan.interval if self.plan.interval in self.intervals else self.intervals[0]

    @property
    def profiles(self) -> tuple[NamedProfile, ...]:
        """The whole trial, then each profile."""
        design = self.analysis.design
        if self.plan.profiles is not None:
            return (WHOLE_TRIAL, *completed(design, self.plan.profiles))
        return tuple(dict.fromkeys([WHOLE_TRIAL, *self.suggested_profiles, self.who]))

    @property
    def suggested_profiles(self) -> tuple[NamedProfile, ...]:
        return suggested_profiles(self.analysis, self.highest_wtp)

    @property
    def who(self) -> NamedProfile:
        design, name = self.analysis.design, self.plan.profile
        if self.plan.profiles is None:
            return find_suggested(design, name) or WHOLE_TRIAL
        return next((who for who in completed(design, self.plan.profiles) if who.name == name), WHOLE_TRIAL)
