"""Project commands that need nothing but Python: `python3 tasks.py run | test | benchmark`."""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
SCRIPTS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")
USAGE = """usage: python3 tasks.py COMMAND
  run [Streamlit flags]    open the dashboard
  test [pytest arguments]  run ruff, mypy, import-linter and pytest
  benchmark NAME           run benchmarks/NAME.py"""


def call(*command: str | Path) -> None:
    status = subprocess.call([str(part) for part in command], cwd=ROOT)
    if status:
        sys.exit(status)


def install(requirements: str) -> None:
    """Make the environment, and install again only when the pins have changed."""
    if not (PYTHON.exists() and any(SCRIPTS.glob("pip*"))):
        print("Making the environment in .venv", flush=True)
        venv.create(ENVIRONMENT, with_pip=True, clear=True, symlinks=os.name != "nt")
    stamp = ENVIRONMENT / f"{requirements}.sha256"
    digest = hashlib.sha256((ROOT / requirements).read_bytes()).hexdigest()
    if not stamp.exists() or stamp.read_text() != digest:
        print(f"Installing {requirements}; this takes a minute or two", flush=True)
        call(PYTHON, "-m", "pip", "install", "--quiet", "-r", requirements)
        stamp.write_text(digest)


def run(arguments: list[str]) -> None:
    install("requirements.txt")
    call(PYTHON, "serve.py", *arguments)


def test(arguments: list[str]) -> None:
    install("requirements-dev.txt")
    call(PYTHON, "-m", "ruff", "check")
    call(PYTHON, "-m", "ruff", "format", "--check")
    call(PYTHON, "-m", "mypy")
    call(SCRIPTS / "lint-imports")
    call(PYTHON, "-m", "pytest", *(arguments or ["--numprocesses=2", "--dist=worksteal"]))


def benchmark(arguments: list[str]) -> None:
    names = sorted(path.stem for path in (ROOT / "benchmarks").glob("[a-z]*.py"))
    if not arguments or arguments[0] not in names:
        sys.exit(f"Name a benchmark: {', '.join(names)}")
    install("requirements-dev.txt")
    call(PYTHON, "-m", f"benchmarks.{arguments[0]}", *arguments[1:])


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036 - this script meets whatever Python the user has
        sys.exit("ceacore needs Python 3.11 or later.")
    commands = {"run": run, "test": test, "benchmark": benchmark}
    if len(sys.argv) < 2 or sys.argv[1] not in commands:
        sys.exit(USAGE)
    try:
        commands[sys.argv[1]](sys.argv[2:])
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
