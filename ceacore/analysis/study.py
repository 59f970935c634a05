"""Named files under a plan. A study never changes: a changed one shares the cache, and redoes only what it must."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import takewhile
from pathlib import Path
from typing import Any

import pandas as pd

from ceacore.analysis.analysis import Analysis
from ceacore.analysis.cache import Cache
from ceacore.analysis.plan import WHOLE_TRIAL, NamedProfile, Plan
from ceacore.analysis.profiles import completed, find_suggested, suggested_profiles
from ceacore.analysis.tracing import of_step, traced
from ceacore.analysis.wtp_scale import is_qaly, round_up, wtp_scale
from ceacore.calls import Variable
from ceacore.data.cell_errors import CellError
from ceacore.data.examples import EXAMPLES, SURVEY, example
from ceacore.data.labels import label_key, tidy_labels
from ceacore.data.missing_codes import unused_code
from ceacore.data.reading import read_content
from ceacore.data.roles import Roles
from ceacore.data.table import EVERY_COLUMN, ReadOptions, Table
from ceacore.errors import InputError
from ceacore.formatting import Units, quote
from ceacore.messages import advised, prefixed
from ceacore.methods import METHODS, Method
from ceacore.methods.base import Source
from ceacore.methods.mapped import Mapped, mapped_source
from ceacore.results.arms import Arms
from ceacore.results.comparison import Comparison
from ceacore.steps.examples import steps_of
from ceacore.steps.join import Join

NAMED = "data", "reference", "survey"  # the roles of files that mean something to a user
GUESSED_WTP = advised("This willingness to pay is only a starting value.", "Set your own.")


@dataclass(frozen=True, eq=False)
class File:
    name: str
    content: bytes | None = field(default=None, repr=False)  # None while a saved analysis awaits it
    path: Path | None = None
    saved_digest: str | None = None

    @cached_property
    def digest(self) -> str | None:
        return self.saved_digest if self.content is None else hashlib.sha256(self.content).hexdigest()


@dataclass(frozen=True, eq=False)
class Study:
    """Its files are "data", a mapping's "reference", the utility model's "survey", and any that steps name."""

    plan: Plan = field(default_factory=Plan)
    files: Mapping[str, File] = field(default_factory=dict)
    example: str | None = None  # in place of the data and reference files
    notices: tuple[str, ...] = ()  # what opening it had to say
    cache: Cache = field(default_factory=Cache, repr=False)
    also_read: tuple[Path, ...] = ()  # files whose contents are now in the plan

    @classmethod
    def of_example(cls, name: str) -> "Study":
        return cls(replace(Plan.of_example(EXAMPLES[name]), steps=steps_of(name)), example=name)

    def with_plan(self, **changes: Any) -> "Study":
        return replace(self, plan=replace(self.plan, **changes))

    def with_settings(self, **changes: Any) -> "Study":
        return self.with_plan(settings=replace(self.plan.settings, **changes))

    def with_file(self, role: str, name: str, content: bytes, path: Path | None = None) -> "Study":
        saved = self.files[role].saved_digest if role in self.files else None
        return replace(self, files={**self.files, role: File(name, content, path, saved)})

    @property
    def roles_in_data(self) -> list[str]:
        """The data, and any further sheets of its workbook that steps read."""
        own = self.files.get("data")
        return [
            "data",
            *(role for role, x in self.files.items() if own and role != "data" and x.digest == own.digest),
        ]

    def example_for(self, role: str) -> str | None:
        """The simulated data set that stands in for a file."""
        if role == "survey":
            return None if role in self.files else "health-survey"
        if self.example and role == "reference" and EXAMPLES[self.example].reference:
            return f"{self.example}-reference"
        if self.example and role in EXAMPLES[self.example].files and role not in self.files:
            return f"{self.example}-{role}"
        return self.example if role == "data" else None

    def title(self, role: str = "data") -> str:
        if self.example_for(role):
            return (SURVEY if role == "survey" else EXAMPLES[str(self.example)]).title
        return Path(self.files[role].name).name if role in self.files else "A typed summary"

    def digest(self, role: str) -> str | None:
        if role == "data" and self.example:
            # Rounded first, because the last digits of a simulation vary by processor.
            text = partial(self.table().frame.to_csv, float_format="%.5g", lineterminator="\n")
            return self.cache.get(("digest", self.example), lambda: File("", text().encode()).digest)
        return self.files[role].digest if role in self.files else None

    @property
    def readings(self) -> dict[str, ReadOptions]:
        """How each file that the trial's analysis needs is read."""
        plan = self.plan
        found, codes = {"data": plan.reading}, [x for x in plan.reading.missing_codes if x[0] == EVERY_COLUMN]
        for name, own in ((name, step.reading(name)) for step in plan.steps for name in step.files):
            found[name] = replace(own, missing_codes=(*codes, *own.missing_codes))
        if plan.mapping and plan.mapping.source == "file":
            found["reference"] = plan.mapping.reading
        return {} if plan.summary else found

    def table(self, role: str = "data", reading: ReadOptions | None = None) -> Table:
        if name := self.example_for(role):
            return self.cache.get(("example", name), lambda: Table(example(name)))
        if self.plan.summary and role == "data":
            raise InputError("This needs patient-level data, and a summary has none.")
        file, options = self.files.get(role), reading or self.readings.get(role, ReadOptions())
        if file is None or (content := file.content) is None:
            page = {"reference": "Mapped utilities", "survey": "Utility model"}.get(role, "Data")
            wanted = quote(self.title(role)) if file else "it"
            kind = f"its {role}" if role in NAMED else "a further"
            raise InputError(f"The analysis needs {kind} file. Upload {wanted} on the {page} page.")
        return self.cache.get(("table", file.digest, options), lambda: read_content(content, options))

    def key(self, steps: int | None = None) -> tuple[object, ...]:
        """What its table depends on, for the cache."""
        later = {name for step in self.plan.steps[steps:] for name in step.files} if steps is not None else ()
        files = [
            (self.example_for(k) or self.digest(k), self.title(k), x)
            for k, x in self.readings.items()
            if k not in later
        ]
        return *files, repr(self.plan.steps[:steps])

    def frame_after(self, count: int) -> pd.DataFrame:
        if not count:
            return self.table().frame

        def apply() -> pd.DataFrame:
            step = self.plan.steps[count - 1]
            joined = ["data", *(x.file for x in self.plan.steps[: count - 1] if isinstance(x, Join))]
            title = " with ".join(dict.fromkeys(quote(self.title(role)) for role in joined))
            before = Variable("frame", self.frame_after(count - 1), title)
            files = {
                name: Variable(name, self.table(name).frame, quote(self.title(name))) for name in step.files
            }
            try:
                return step.call(before, files).run()
            except InputError as error:
                raise of_step(self, count - 1, error) from None

        return self.cache.get(("frame", self.key(count)), apply)

    def frame_before(self, stage: int) -> pd.DataFrame:
        return self.frame_after(sum(1 for _ in takewhile(lambda step: step.stage < stage, self.plan.steps)))

    @property
    def frame(self) -> pd.DataFrame:
        """One row for each patient."""
        return self.frame_after(len(self.plan.steps))

    def file_messages(self, role: str, reading: ReadOptions | None = None) -> tuple[str, ...]:
        """Doubts about ids and codes are left to the trial, which knows whether they matter."""
        table, saved = (
            self.table(role, reading),
            self.files[role].saved_digest if role in self.files else None,
        )
        start = (
            ""
            if role in ("data", "survey")
            else f"{'Reference file' if role == 'reference' else self.title(role)}: "
        )
        messages = tuple(prefixed(start, note) for note in table.notes if note not in table.suspects)
        if saved in (None, self.digest(role)):
            return messages
        what = role if role in NAMED else f"file {quote(self.title(role))}"
        return f"The {what} has changed since this analysis was saved, so its results may differ.", *messages

    @property
    def messages(self) -> tuple[str, ...]:
        # A missing code applies to every file, and need be in only one.
        idle = [unused_code(code) for where, code in self.plan.reading.missing_codes if where == EVERY_COLUMN]
        used = [x for x in idle if any(x not in self.table(role).notes for role in self.readings)]
        own = [x for role in self.readings for x in self.file_messages(role) if not x.endswith(tuple(used))]
        return *own, *self.notices

    @property
    def wtp_notes(self) -> tuple[str, ...]:
        return (GUESSED_WTP,) if self.plan.wtp is None else ()

    @property
    def method(self) -> Method:
        plan = self.plan
        return (
            Mapped(plan.mapping, plan.roles)
            if plan.mapping and not plan.summary
            else METHODS[plan.settings.method]
        )

    def _source(self, roles: Roles, every_arm: bool) -> Source:
        for count, step in enumerate(self.plan.steps):
            if (
                roles.arm
                and roles.arm in self.frame_after(count)
                and roles.arm not in self.frame_after(count + 1)
            ):
                step.explain_loss(self.frame_after(count), roles.arm)
        frame, roles = self.plan.names.with_arms(self.frame, roles)
        if self.plan.mapping:
            reference = self.table("reference").frame if "reference" in self.readings else None
            return mapped_source(frame, reference, roles, self.plan.mapping)
        frame, roles = self.plan.names.with_columns(frame, roles)
        try:
            return roles.every_arm(frame) if every_arm else roles.trial(_only_the_pair(frame, roles))
        except CellError as error:
            raise traced(self, error) or error from None

    def _analysis(self, several: bool = False, every_arm: bool = False) -> Analysis:
        plan, roles = self.plan, self.plan.roles.in_use(several)
        roles = replace(roles, new=roles.arms[1], standard=roles.arms[0]) if every_arm else roles
        key = self.key(), roles, plan.mapping, repr(plan.names), every_arm
        source = plan.summary or self.cache.get(key, lambda: self._source(roles, every_arm))
        return Analysis(source, plan.settings, self.cache, self.method)

    @cached_property
    def analysis(self) -> Analysis:
        """Of two arms."""
        return self._analysis()

    @property
    def has_many_arms(self) -> bool:
        return len(self.plan.roles.arms) > 2 and not (self.plan.mapping or self.plan.summary)

    @cached_property
    def whole(self) -> Analysis:
        """Of every arm that is compared."""
        return self._analysis(every_arm=True) if self.has_many_arms else self.analysis

    @property
    def arms(self) -> Arms:
        return self.whole.compare_arms(self.who)

    def simulate(self) -> Arms | Comparison:
        return self.arms if self.has_many_arms else self.analysis.compare(self.who)

    @property
    def thresholds(self) -> tuple[float, ...]:
        """Further values of willingness to pay, at which tables give the probability too."""
        return tuple(x for x in self.plan.thresholds or (1.5 * self.wtp,) if x != self.wtp)

    @property
    def name(self) -> str:
        """What its reports are called."""
        return self.plan.context.title.strip() or (self.title() if self.example else Path(self.title()).stem)

    @property
    def several_effects(self) -> Analysis:
        return self._analysis(several=True)

    @property
    def units(self) -> Units:
        """The plan's units, with the effect named after its column unless the user has named it."""
        effect, units = "QALY" if self.plan.mapping else self.plan.roles.in_use().effect, self.plan.units
        if effect and units.effect in ("", Units().effect):
            return replace(
                units, effect="QALY" if is_qaly(effect) else f"unit of {self.plan.names.column(effect)}"
            )
        return replace(units, effect=units.effect or Units().effect)

    @cached_property
    def _scale(self) -> tuple[float, float]:
        if self.example and self.plan.roles.effect == (known := EXAMPLES[self.example]).roles.effect:
            return float(known.wtp), float(known.highest_wtp)
        return wtp_scale(self.whole.source, self.units.effect)

    @property
    def wtp(self) -> float:
        return self._scale[0] if self.plan.wtp is None else self.plan.wtp

    @property
    def highest_wtp(self) -> float:
        return self._scale[1] if self.wtp <= self._scale[1] else round_up(self.wtp)

    @property
    def intervals(self) -> tuple[str, ...]:
        return self.method.intervals(self.plan.settings, bool(self.plan.roles.centre))

    @property
    def interval(self) -> str:
        """The chosen interval while the method allows it, and otherwise the method's own."""
        return next((name for name in self.intervals if name == self.plan.interval), self.intervals[0])

    @property
    def suggested_profiles(self) -> tuple[NamedProfile, ...]:
        return suggested_profiles(self.analysis, self.highest_wtp)

    @cached_property
    def profiles(self) -> tuple[NamedProfile, ...]:
        """The whole trial, then each profile."""
        if self.plan.profiles is not None:
            return (WHOLE_TRIAL, *completed(self.analysis.design, self.plan.profiles))
        return tuple(dict.fromkeys([WHOLE_TRIAL, *self.suggested_profiles, self.who]))

    @cached_property
    def who(self) -> NamedProfile:
        if self.plan.profiles is None:
            return find_suggested(self.analysis.design, self.plan.profile) or WHOLE_TRIAL
        return next((who for who in self.profiles if who.name == self.plan.profile), WHOLE_TRIAL)


def _only_the_pair(frame: pd.DataFrame, roles: Roles) -> pd.DataFrame:
    """Where all the arms are compared elsewhere, the others are no exclusions to warn of."""
    if len(roles.arms) <= 2 or roles.arm not in frame:
        return frame
    others = set(map(label_key, roles.arms)) - {label_key(roles.new), label_key(roles.standard)}
    return frame[~tidy_labels(frame[roles.arm])[0].map(label_key, na_action="ignore").isin(others)]
