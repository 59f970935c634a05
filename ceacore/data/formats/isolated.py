"""Read binary formats in a process of their own.

Their parsers are native code. On a damaged file one can crash or exhaust memory, which must not
take down the dashboard and every visitor's session with it.
"""

import importlib
import json
import os
import pickle
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from ceacore.data.limits import explaining_lack_of_memory, most_bytes
from ceacore.data.table import Log, ReadOptions
from ceacore.errors import InputError

READERS = {
    "Excel": ("excel", "read_excel"),
    "Parquet": ("parquet", "read_parquet"),
    "R": ("r_data", "read_r"),
    "SAS": ("statistical", "read_sas"),
    "SPSS": ("statistical", "read_spss"),
    "SPSS portable": ("statistical", "read_portable"),
    "HTML": ("web_page", "read_web_page"),
    "Stata": ("statistical", "read_stata"),
}
MOST_SECONDS = 600
MOST_MEMORY = 8 << 30
READY = b"\x00ceacore reader\x00"
# The caller's libraries follow the standard one. Its other folders come last, so that nothing in them shadows those.
START = f"""
import json, os, sys
after = sys.path.index(os.path.dirname(os.__file__)) + 1
sys.path[after:] = [*json.loads(sys.argv[1]), *sys.path[after:], *json.loads(sys.argv[2])]
from {__name__} import serve
serve()
"""


def read_isolated(kind: str, content: bytes, options: ReadOptions) -> tuple[pd.DataFrame, Log]:
    homes = [Path(__file__).resolve().parents[3], *(Path(x.__file__ or "").parents[1] for x in (pd, np))]
    folders = [json.dumps([str(x) for x in own if x]) for own in (homes, sys.path)]
    own = {"PYTHONPATH": "", "OPENBLAS_NUM_THREADS": "1", "CEACORE_MAX_FILE_MB": str(most_bytes() // 10**6)}
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-c", START, *folders],
            input=pickle.dumps((kind, content, options)),
            capture_output=True,
            env=os.environ | own,
            timeout=MOST_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise _unreadable(kind, "its reader stopped") from None
    except OSError as error:
        raise _not_started(kind, str(error)) from None
    _, started, answer = child.stdout.partition(READY)  # Python's start-up code may have printed first
    if not started:
        raise _not_started(kind, child.stderr.decode(errors="replace").strip().rpartition("\n")[2])
    if child.returncode:
        raise _unreadable(kind, "its reader stopped")
    if isinstance(result := pickle.loads(answer), InputError):
        raise result
    return result


def _not_started(kind: str, cause: str) -> InputError:
    return InputError(
        f"The reader for {kind} files could not start ({cause[:200]}). That is a fault in this Python "
        "installation, and not in the file. Install ceacore again, or export the file as CSV."
    )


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
    reader, log = getattr(importlib.import_module(f"ceacore.data.formats.{module}"), function), Log()
    answer.write(READY)
    answer.flush()
    try:
        with explaining_lack_of_memory():
            result = reader(content, options, log), log
    except InputError as error:
        result = error
    except BaseException as error:  # a panic in Rust is not an Exception
        result = _unreadable(kind, " ".join(str(error).split())[:150] or type(error).__name__)
    with answer:
        pickle.dump(result, answer)
