"""`ceacore app`."""

import os
import subprocess
import sys
from pathlib import Path

import typer


def open_dashboard(context: typer.Context) -> None:
    """Open the dashboard. Streamlit's own flags, such as --server.port 8600, pass through."""
    package = Path(__file__).resolve().parents[1]
    # A wheel carries the dashboard inside the package; a checkout keeps it alongside.
    folder = package / "_app" if (package / "_app").is_dir() else package.parent
    # -P keeps the working folder, and any random.py in it, off the module path.
    command = [sys.executable, "-P", str(folder / "serve.py"), *context.args]
    if os.name != "nt":
        os.execv(sys.executable, command)  # so that a stop signal reaches the server itself
    try:
        raise typer.Exit(subprocess.call(command))
    except KeyboardInterrupt:
        raise typer.Exit(130) from None
