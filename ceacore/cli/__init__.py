"""The `ceacore` command."""

import sys
from functools import partial
from typing import Annotated, Any

import typer

from ceacore.cli.commands import arms_command, by_command, report_command, topic_command
from ceacore.cli.dashboard import open_dashboard
from ceacore.cli.inspecting import inspect_command
from ceacore.cli.preparing import prepare_command
from ceacore.cli.printing import printable
from ceacore.cli.utilities import mapped, two_part
from ceacore.data.limits import explaining_lack_of_memory
from ceacore.data.raw.joining import AlikeIdsError
from ceacore.errors import InputError
from ceacore.version import __version__

# Each takes all its values at once. Since --join and --keep add up when repeated, a user may think that these do.
LISTS = (
    *("--covariates", "--cost-covariates", "--effect-covariates", "--imputation-predictors", "--categories"),
    *("--other-effects", "--lower-is-better", "--missing-codes", "--unit-costs", "--perspectives", "--once"),
    *("--cost", "--cost-visits", "--utility-visits", "--arms", "--include", "--thresholds"),
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"ceacore {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """Cost-effectiveness analysis of clinical trials."""


def build(wanted: str = "") -> typer.Typer:
    """With only the command that is wanted, if there is one of that name, since each has many flags."""
    built = typer.Typer(
        add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
    )
    built.callback()(_root)
    built.command("app", context_settings={"allow_extra_args": True, "ignore_unknown_options": True})(
        open_dashboard
    )
    makers: dict[str, Any] = {name: partial(topic_command, topics) for name, topics in by_command().items()}
    makers |= {
        "arms": arms_command,
        "mapped": mapped,
        "two-part": two_part,
        "report": report_command,
        "inspect": inspect_command,
        "prepare": prepare_command,
    }
    for name in [wanted] if wanted in makers else makers:
        built.command(name)(makers[name]())
    return built


def __getattr__(name: str) -> typer.Typer:
    if name != "app":
        raise AttributeError(name)
    return build()


def _warn_of_repeats(typed: list[str]) -> None:
    flags = [word.partition("=")[0] for word in typed]
    for flag in (x for x in LISTS if flags.count(x) > 1):
        print(f"Caution: {flag} was given more than once, and only the last counts.", file=sys.stderr)


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # for Typer's own messages
    typed = sys.argv[1:] if arguments is None else arguments
    _warn_of_repeats(typed)
    try:
        with explaining_lack_of_memory():
            build(*typed[:1])(arguments, prog_name="ceacore")
    except InputError as error:
        remedy = " Give --ids alike, or --ids exact." if isinstance(error, AlikeIdsError) else ""
        print(printable(f"Error: {error}{remedy}", sys.stderr), file=sys.stderr)
        sys.exit(2)
