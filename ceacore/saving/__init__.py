"""An analysis as a small TOML file: every choice, and no patient data.

A released format is never changed. To alter it, raise FORMAT, add a migration, and keep files of the old
version in tests/saved.
"""

import tomllib
from dataclasses import dataclass, field, replace
from typing import Any

import tomli_w

from ceacore.analysis.plan import Plan
from ceacore.analysis.study import File, Study
from ceacore.data.examples import EXAMPLES
from ceacore.data.roles import COVARIATES
from ceacore.errors import InputError, require_choice
from ceacore.methods.base import SCALES, Settings
from ceacore.options import options_of
from ceacore.saving.idle_settings import without_idle
from ceacore.saving.migrations import from_format_1
from ceacore.steps import STEPS
from ceacore.topics import TOPICS
from ceacore.version import __version__

FORMAT = 2
OPENING = "# A ceacore analysis."
THIS_VERSION = f"ceacore {__version__}"
MOST_BYTES = 1_000_000


@dataclass(frozen=True)
class _SavedFile:
    path: str  # relative to the saved analysis
    sha256: str


@dataclass(frozen=True)
class _Saved:
    """The data is an example, the file "data", or the plan's own summary."""

    written_by: str = "an unknown version of ceacore"
    example: str | None = None
    plan: Plan = field(default_factory=Plan)
    files: dict[str, _SavedFile] = field(default_factory=dict)


def is_saved_analysis(name: str, content: bytes) -> bool:
    return name.lower().endswith(".toml") or content.startswith(OPENING.encode())


def dump(study: Study) -> bytes:
    plan, names = without_idle(study), {role: file.name for role, file in study.files.items()}
    names |= {"data": study.title()} if study.example else {}
    files = {role: _SavedFile(name, study.digest(role) or "") for role, name in names.items()}
    body = _fields(_Saved(THIS_VERSION, study.example, replace(plan, steps=(), topics={}), files))
    body["plan"]["steps"] = step_fields(plan)
    body["plan"]["topics"] = {
        name: _fields(topic, exclude_defaults=True, exclude=_flags_only(topic))
        for name, topic in plan.topics.items()
    }
    for part, keys in (
        (body["plan"]["names"], ("arms", "columns")),
        (
            body["plan"],
            (
                "steps",
                "topics",
                "include",
                "names",
                "settled",
                "scenarios",
                "subgroups",
                "thresholds",
                "brief",
            ),
        ),
        (body["plan"].get("mapping", {}), ("robust",)),
        (body["plan"]["roles"], (*COVARIATES[1:], "arms")),
        (body["plan"]["context"], ("title",)),
    ):
        for key in (key for key in keys if not part.get(key, True)):
            del part[key]  # a file gains a key only once it is used
    for name in (x for x in SCALES if getattr(plan.settings, x) == getattr(Settings, x)):
        del body["plan"]["settings"][name]
    # A file cut short at a line's end would still be valid TOML, with its later settings silently lost.
    return (
        f"{OPENING} It holds no patient data.\n{tomli_w.dumps({'format': FORMAT} | body)}\n[end]\n".encode()
    )


def step_fields(plan: Plan) -> list[dict[str, Any]]:
    return [{"step": step.name} | _fields(step) for step in plan.steps]


def read_steps(given: list[dict[str, Any]]) -> tuple[Any, ...]:
    for entry in given:
        require_choice("A step", entry.get("step"), STEPS)
    return tuple(
        _built(STEPS[x["step"]], {k: v for k, v in x.items() if k != "step"}, "plan.steps.") for x in given
    )


def _flags_only(topic: Any) -> set[str]:
    return {name for name, declared in options_of(topic).items() if not declared.saved}


def _fields(value: Any, **options: Any) -> dict[str, Any]:
    from pydantic import TypeAdapter

    return _profiles_as(dict, TypeAdapter(type(value)).dump_python(value, exclude_none=True, **options))


def _profiles_as(kind: type, value: Any, name: str = "") -> Any:
    """A profile's values are a table in the file, and a list of pairs in the plan."""
    if isinstance(value, list | tuple):
        return [_profiles_as(kind, item, name) for item in value]
    if not isinstance(value, dict):
        return value
    if name == "profiles" and "values" in value:
        return value | {"values": kind(dict(value["values"]).items())}
    return {key: _profiles_as(kind, item, key) for key, item in value.items()}


def _built(kind: Any, given: dict[str, Any], path: str) -> Any:
    from pydantic import TypeAdapter, ValidationError

    try:
        built = TypeAdapter(kind).validate_python(_profiles_as(list, given))
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"{path}{'.'.join(map(str, first['loc']))}: {first['msg']}") from None
    for text in _misread(given, _fields(built, exclude=_flags_only(built)), path):
        raise InputError(text)
    return built


def load(content: bytes) -> Study:
    """A study that awaits its files."""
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
    try:
        return _study(from_format_1(given) if version == 1 else given)
    except InputError as error:
        raise _damaged(str(error).rstrip(".")) from None
    except (AttributeError, TypeError, ValueError):
        raise _damaged("a section has the wrong shape") from None


def _study(given: dict[str, Any]) -> Study:
    steps, topics = (given.get("plan", {}).pop(name, {}) for name in ("steps", "topics"))
    saved = _built(_Saved, given, "")
    for name in (*topics, *saved.plan.include):
        require_choice("A topic", name, TOPICS)
    topics = {name: _built(TOPICS[name], options, f"plan.topics.{name}.") for name, options in topics.items()}
    plan = replace(
        saved.plan, steps=read_steps(steps), topics={k: x for k, x in topics.items() if x != type(x)()}
    )
    plan.check()
    if saved.example:
        require_choice("The example", saved.example, EXAMPLES)
    elif "data" in saved.files and plan.summary:
        raise InputError("it names both a data file and a summary")
    elif not (saved.files.keys() & {"data", "survey"} or plan.summary):
        raise InputError("it must name a data file, an example or a summary")
    notice = (
        f"This analysis was saved by {saved.written_by}, and this is {THIS_VERSION}. "
        "Corrections between versions can change its numbers."
    )
    files = {role: File(file.path, saved_digest=file.sha256) for role, file in saved.files.items()}
    return Study(plan, files, saved.example, () if saved.written_by == THIS_VERSION else (notice,))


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


def _damaged(cause: str) -> InputError:
    return InputError(f"This is not a ceacore analysis, or it is damaged ({cause}). Nothing was changed.")
