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
from ceacore.errors import InputError
from ceacore.version import __version__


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


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # for Typer's own messages
    try:
        with explaining_lack_of_memory():
            build(*(sys.argv[1:] if arguments is None else arguments)[:1])(arguments, prog_name="ceacore")
    except InputError as error:
        print(printable(f"Error: {error}", sys.stderr), file=sys.stderr)
        sys.exit(2)
