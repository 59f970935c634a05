"""A command is a topic's flags, then its section in print. `report` writes several to a file."""

import inspect
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from ceacore.analysis import listening
from ceacore.analysis.scenarios import with_usual
from ceacore.analysis.study import Study
from ceacore.cli.flags import Flag, flags_of, trial_flags
from ceacore.cli.printing import print_json, print_messages, print_sections, printable
from ceacore.cli.saved import Given, opened, with_flags, write_output
from ceacore.errors import InputError, require_choice
from ceacore.messages import Note, weight
from ceacore.options import names
from ceacore.questions import warnings
from ceacore.reports.brief import topics_in
from ceacore.topics import TOPICS
from ceacore.topics.base import Topic
from ceacore.topics.decision import Decision
from ceacore.topics.paths import topic_paths
from ceacore.topics.scenarios import Scenarios
from ceacore.topics.section import Instead

ROLES = ("arm", "new", "cost", "effect", "wtp")
FILE = {"file": Annotated[Path, typer.Argument(metavar="FILE", help="A data file, or a saved analysis.")]}
JSON = {
    "as_json": Annotated[bool, typer.Option("--json", help="Print strict JSON, with null for an open end.")]
}


def optional(kind: Any, words: str, *flags: str) -> Any:
    return Annotated[kind | None, typer.Option(*flags, help=words)]


def further_files() -> dict[str, Any]:
    return {
        "data": optional(Path, "For a saved analysis: its data file, if moved."),
        "files": optional(list[str], "A file that a step reads, as name=path.", "--file"),
    }


def command(
    action: Callable[[Given], None], words: str, flags: Sequence[Flag], **own: Any
) -> Callable[..., None]:
    """`own` holds the annotations of the parameters that set nothing in the plan."""

    def run(**given: Any) -> None:
        with listening(_show_progress):
            action(given)

    defaults = {"file": inspect.Parameter.empty, "as_json": False}
    parameters = [
        inspect.Parameter(x, inspect.Parameter.KEYWORD_ONLY, default=defaults.get(x), annotation=own[x])
        for x in own
    ]
    parameters += [flag.parameter for flag in flags]
    vars(run).update(__signature__=inspect.Signature(parameters))
    run.__doc__, run.__annotations__ = words, {x.name: x.annotation for x in parameters}
    return run


def _show_progress(task: str, share: float) -> None:
    if sys.stderr.isatty() and share:
        print(f"{task}: {share:.0%}\033[K", end="\r", file=sys.stderr)


def show(topics: Sequence[type[Topic]], study: Study, given: Given) -> None:
    chosen = [topic.of(study.plan) for topic in topics]
    sections = [topic.section(study) for topic in chosen]
    for reason in (x for section in sections for x in section.blocks if x and isinstance(x, Instead)):
        raise InputError(reason)
    messages = [*chosen[0].data_messages(study), *(x for topic in chosen for x in topic.slips(study))]
    if chosen[0].is_of_a_pair(study):
        messages.append(Note("To compare another pair of arms, give --new."))
    (print_json if given["as_json"] else print_sections)(sections, messages)


def topic_command(topics: Sequence[type[Topic]]) -> Callable[..., None]:
    needs_trial = topics[0].needs_trial
    flags = [
        *(trial_flags() if needs_trial else ()),
        *(x for topic in topics for x in flags_of(f"topics.{topic.name}")),
    ]

    def action(given: Given) -> None:
        given = with_every_arm(given) if topics[0].takes_every_arm and topics[0] is not Decision else given
        study, saved = opened(
            {"file": given.get("saved"), **given}, ROLES if needs_trial else (), "data" if needs_trial else ""
        )
        # Alone at a terminal, a long check may use every core.
        study = with_flags(study, flags, {**given, "jobs": given.get("jobs") or "-1"}, saved)
        show(topics, with_usual(study) if Scenarios in topics and not study.plan.scenarios else study, given)

    source = (
        FILE | further_files()
        if needs_trial
        else {"saved": Annotated[Path | None, typer.Argument(help="A saved analysis.")]}
    )
    return command(action, " ".join(str(topic.__doc__) for topic in topics), flags, **source, **JSON)


def with_every_arm(given: Given) -> Given:
    """A data file with a standard arm and no new one has all its arms compared."""
    is_whole = given["standard"] and not (
        given["new"] or given["arms"] or given["file"].suffix.lower() == ".toml"
    )
    return {**given, "arms": "all"} if is_whole else given


def arms_command() -> Callable[..., None]:
    flags = [flag for flag in trial_flags() if flag.name != "new"]

    def action(given: Given) -> None:
        study, saved = opened(given, ("arm", "standard", "cost", "effect", "wtp"))
        study = with_flags(
            study, flags, {**given, "arms": given["arms"] or (None if study.has_many_arms else "all")}, saved
        )
        if not study.has_many_arms:
            raise InputError("There are only two arms to compare. Use ceacore run.")
        show([Decision], study, given)

    return command(
        action, "Say which of three arms or more is best.", flags, **FILE, **further_files(), **JSON
    )


def report_command() -> Callable[..., None]:
    def included(texts: list[str], study: Study) -> tuple[str, ...]:
        text = ",".join(texts)
        by_word = {name: [name] for name in TOPICS} | {
            name: [x.name for x in own] for name, own in by_command().items()
        }
        for word in names(text):
            require_choice("--include", word, by_word)
        return tuple(dict.fromkeys(name for word in names(text) for name in by_word[word]))

    flags = [*trial_flags(), *(x for x in flags_of("context") if x.name != "price_year")]
    flags.append(
        Flag(
            "include",
            "include",
            f"Topics to hold, as a,b, from: {', '.join(TOPICS)}.",
            included,
            kind=list[str],
        )
    )

    def action(given: Given) -> None:
        if given["out"] is None:
            raise InputError("Say with --out which file to write.")
        values = {
            name.strip(): value
            for entry in given["options"] or ()
            for name, _, value in [entry.partition("=")]
        }
        for name in values:
            require_choice("--set", name, topic_paths())
        study, saved = opened(given := with_every_arm(given), ROLES)
        study = with_flags(
            study, [*flags, *(Flag(x, topic_paths()[x]) for x in values)], {**given, **values}, saved
        )
        cautions = _check_topics(study) if given["out"].suffix.lower() not in (".toml", ".py") else []
        cautions += [
            f"--set {name} is saved, but reports will show it only with --include {name.partition('.')[0]}."
            for name in values
            if name.partition(".")[0] not in (*topics_in(study), *study.plan.include)
        ]
        write_output(study, given["out"])
        print(printable(f"Wrote {given['out']}"))
        print_messages(
            x
            for x in (*study.messages, *warnings(study), *cautions)
            if weight(x) != "note" or x in study.notices
        )

    out = optional(Path, "A report (.html, .docx, .xlsx), a saved analysis (.toml) or a script (.py).")
    options = optional(list[str], "A topic's option, as tolerance.content=0.75. Repeat it for more.", "--set")
    return command(
        action,
        "Write a report, or save the analysis to repeat it.",
        flags,
        **FILE,
        out=out,
        options=options,
        **further_files(),
    )


def _check_topics(study: Study) -> list[str]:
    """A topic that does not apply gets a caution. Bad input stops the report."""
    cautions = []
    for topic in (TOPICS[name].of(study.plan) for name in study.plan.include):
        if reason := topic.refusal(study):
            cautions.append(f"{topic.title}: {reason}")
        else:
            topic.section(study)
            cautions += [*topic.slips(study), *topic.data_messages(study)]
    return cautions


def by_command() -> dict[str, list[type[Topic]]]:
    found: dict[str, list[type[Topic]]] = {}
    for topic in TOPICS.values():
        found.setdefault(topic.command or topic.name, []).append(topic)
    return found
