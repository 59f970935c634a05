"""Read binary formats in a process of their own.

Their parsers are native code. On a damaged file one can crash or exhaust memory, which must not
take down the dashboard and every visitor's session with it.
"""

import importlib
import os
import pickle
import subprocess
import sys
import warnings
from pathlib import Path

import pandas as pd

from ceacore.data.table import Log, ReadOptions
from ceacore.errors import InputError

READERS = {
    "Excel": ("excel", "read_excel"),
    "Parquet": ("parquet", "read_parquet"),
    "R": ("r_data", "read_r"),
    "SAS": ("statistical", "read_sas"),
    "SPSS": ("statistical", "read_spss"),
    "Stata": ("statistical", "read_stata"),
}
MOST_SECONDS = 600
MOST_MEMORY = 8 << 30


def read_isolated(kind: str, content: bytes, options: ReadOptions) -> tuple[pd.DataFrame, Log]:
    search_path = os.pathsep.join([str(Path(__file__).resolve().parents[3]), *filter(None, sys.path)])
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            input=pickle.dumps((kind, content, options)),
            capture_output=True,
            env=os.environ | {"PYTHONPATH": search_path, "OPENBLAS_NUM_THREADS": "1"},
            timeout=MOST_SECONDS,
            check=True,
        )
    except subprocess.SubprocessError:
        raise _unreadable(kind, "its reader stopped") from None
    result = pickle.loads(child.stdout)
    if isinstance(result, InputError):
        raise result
    return result


def _unreadable(kind: str, cause: str) -> InputError:
    return InputError(
        f"The file looks like {kind} data, but could not be read ({cause}). It may be damaged, cut short or "
        "protected by a password. Save it again, or export it as CSV."
    )


def serve() -> None:
    answer = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a parser prints must not mix with the answer
    if sys.platform == "linux":
        import resource

        if resource.getrlimit(resource.RLIMIT_DATA)[0] == resource.RLIM_INFINITY:
            resource.setrlimit(resource.RLIMIT_DATA, (MOST_MEMORY, MOST_MEMORY))
    warnings.simplefilter("ignore")
    kind, content, options = pickle.load(sys.stdin.buffer)
    module, function = READERS[kind]
    result: object
    try:
        reader, log = getattr(importlib.import_module(f"ceacore.data.formats.{module}"), function), Log()
        result = reader(content, options, log), log
    except InputError as error:
        result = error
    except BaseException as error:  # a panic in Rust is not an Exception
        result = _unreadable(kind, " ".join(str(error).split())[:150] or type(error).__name__)
    with answer:
        pickle.dump(result, answer)
