"""The `ceacore` command."""

import sys
from typing import Annotated

import typer

from ceacore import __version__
from ceacore.cli.coverage import coverage
from ceacore.cli.dashboard import dashboard
from ceacore.cli.patients import effects, nmb
from ceacore.cli.ratios import ratios
from ceacore.cli.report import report
from ceacore.cli.run import run
from ceacore.cli.utilities import mapped, two_part
from ceacore.errors import InputError

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)
app.command("app", context_settings={"allow_extra_args": True, "ignore_unknown_options": True})(dashboard)
for command in (run, report, nmb, effects, ratios, coverage, mapped, two_part):
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"ceacore {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """Cost-effectiveness analysis of clinical trials."""


def main(arguments: list[str] | None = None) -> None:
    # A legacy console cannot show every sign or label, and must not crash on one.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="ceacore")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
