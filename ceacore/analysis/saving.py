"""An analysis as a small TOML file: every choice, and no patient data.

A released format is never changed. To alter it, raise FORMAT, migrate older files in `load`, and keep
a file of the old version in tests/saved.
"""

import tomllib
from dataclasses import dataclass, field, replace
from typing import Any

import tomli_w
from pydantic import TypeAdapter, ValidationError

from ceacore.analysis.idle_settings import without_idle
from ceacore.analysis.plan import Plan
from ceacore.analysis.study import THIS_VERSION, Study
from ceacore.data.examples import EXAMPLES
from ceacore.data.limits import MAX_DRAWS, MIN_DRAWS
from ceacore.errors import InputError, require_choice, require_probability, require_whole, require_wtp

FORMAT = 1
OPENING = "# A ceacore analysis."
MOST_BYTES = 1_000_000


@dataclass(frozen=True)
class DataFile:
    path: str  # relative to the saved analysis
    sha256: str


@dataclass(frozen=True)
class Saved:
    """The data is an `example`, a `data` file, or the plan's own summary."""

    plan: Plan = field(default_factory=Plan)
    example: str | None = None
    data: DataFile | None = None
    reference: DataFile | None = None
    survey: DataFile | None = None
    survey_plan: Plan | None = None
    written_by: str = field(default=THIS_VERSION, compare=False)

    def study(self, content: bytes | None = None, reference: tuple[str, bytes] | None = None) -> Study:
        given = {"data": self.data, "reference": self.reference}
        files = {name: (file.path, file.sha256) for name, file in given.items() if file}
        title = self.data.path.rpartition("/")[2] if self.data else "A typed summary"
        study = (
            Study.of_example(self.example)
            if self.example
            else Study(title, self.plan, content, reference=reference)
        )
        return replace(
            study, plan=self.plan, saved_plan=self.plan, saved_files=files, saved_by=self.written_by
        )


_SAVED = TypeAdapter(Saved)


def is_saved_analysis(name: str, content: bytes) -> bool:
    return name.lower().endswith(".toml") or content.startswith(OPENING.encode())


def saved_from(study: Study, survey: Study | None = None) -> Saved:
    try:
        plan = without_idle(study.plan, study.profiles[1:], study.who)
    except InputError:
        plan = study.plan  # an analysis that does not run yet can still be saved
    return Saved(
        plan,
        next((name for name, example in EXAMPLES.items() if example is study.example), None),
        _file(study, "data"),
        _file(study, "reference"),
        _file(survey, "data") if survey and not survey.example else None,
        survey.plan if survey else None,
    )


def _file(study: Study, role: str) -> DataFile | None:
    """The file in use, or else the one that a reopened analysis still awaits."""
    if role in study.digests:
        return DataFile(
            study.reference[0] if role == "reference" and study.reference else study.title,
            study.digests[role],
        )
    return DataFile(*study.saved_files[role]) if role in study.saved_files else None


def dump(saved: Saved) -> bytes:
    body: dict[str, Any] = {"format": FORMAT} | _fields(replace(saved, written_by=THIS_VERSION))
    if saved.plan.mapping and not saved.plan.mapping.robust:
        del body["plan"]["mapping"]["robust"]
    # A file cut short at a line's end would still be valid TOML, with its later settings silently lost.
    return f"{OPENING} It holds no patient data.\n{tomli_w.dumps(body)}\n[end]\n".encode()


def _fields(saved: Saved) -> dict[str, Any]:
    fields = _SAVED.dump_python(saved, exclude_none=True)
    for plan in filter(None, map(fields.get, ("plan", "survey_plan"))):
        plan["view"] = {name: value for name, value in plan["view"].items() if value is not None}
        for profile in plan.get("profiles", ()):
            profile["values"] = dict(profile["values"])
    return fields


def load(content: bytes) -> Saved:
    if len(content) > MOST_BYTES:
        raise _damaged("it is far too large")
    try:
        given = tomllib.loads(
            content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        )
    except UnicodeError:
        raise _damaged("its text is not UTF-8; if you edited it, save it again as UTF-8") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise _damaged(str(error)) from None
    version = given.pop("format", None)
    if type(version) is not int or version < 1:
        raise _damaged("it has no format version")
    if version > FORMAT:
        raise InputError(
            f"This analysis was saved in format {version} by a newer ceacore, and this one reads up to format "
            f"{FORMAT}. Upgrade ceacore to open it."
        )
    if given.pop("end", None) != {}:
        raise _damaged("it does not finish with its [end] line")
    given.setdefault("written_by", "an unknown version of ceacore")
    try:
        saved = _SAVED.validate_python(_with_pairs(given))
        _check(saved)
    except ValidationError as error:
        first = error.errors()[0]
        raise _damaged(f"{'.'.join(map(str, first['loc']))}: {first['msg']}") from None
    except InputError as error:
        raise _damaged(str(error).rstrip(".")) from None
    if misread := _misread(given, _fields(saved)):
        raise _damaged(misread[0])
    return saved


def _with_pairs(value: Any, name: str = "") -> Any:
    """A profile's values are a table in the file, and pairs in the plan."""
    if isinstance(value, list):
        return [_with_pairs(item, name) for item in value]
    if not isinstance(value, dict):
        return value
    if name == "profiles" and isinstance(value.get("values"), dict):
        return value | {"values": list(value["values"].items())}
    return {key: _with_pairs(item, key) for key, item in value.items()}


def _misread(given: Any, read: Any, path: str = "") -> list[str]:
    """What validation lets through: unknown keys, and true or false taken for a number."""
    if isinstance(given, list) and isinstance(read, list | tuple):
        return [text for pair in zip(given, read, strict=False) for text in _misread(pair[0], pair[1], path)]
    if isinstance(given, bool) and not isinstance(read, bool):
        return [f"{path[:-1]} cannot be true or false"]
    if not (isinstance(given, dict) and isinstance(read, dict)):
        return []
    unknown = [f"{path}{key} is not a setting" for key in given if key not in read]
    return unknown + [
        x for key in given if key in read for x in _misread(given[key], read[key], f"{path}{key}.")
    ]


def _check(saved: Saved) -> None:
    plan = saved.plan
    if saved.example:
        require_choice("The example", saved.example, EXAMPLES)
    elif (saved.data is None) == (plan.summary is None):
        raise InputError("it must name a data file, an example or a summary")
    require_wtp(plan.wtp or 0)
    require_probability("The confidence level", plan.level)
    require_whole("The number of draws", plan.settings.draws, MIN_DRAWS, MAX_DRAWS)
    require_whole("The seed", plan.settings.seed, 0, 2**63 - 1)


def _damaged(cause: str) -> InputError:
    return InputError(f"This is not a ceacore analysis, or it is damaged ({cause}). Nothing was changed.")
