"""Write files without harming what is there."""

import os
import shutil
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from ceacore.analysis.study import Study
from ceacore.errors import InputError
from ceacore.formatting import quote


def write_files(contents: Mapping[Path, bytes], study: Study) -> None:
    """All are written beside their targets before any is moved, so that a failure leaves the older ones whole."""
    drafts: dict[Path, Path] = {}
    try:
        for path in contents:
            with _explained(path):
                _require_writable(path, study)
        for path, content in contents.items():
            with _explained(path):
                target = Path(os.path.realpath(path))  # a link stays a link
                target.parent.mkdir(parents=True, exist_ok=True)
                drafts[target] = draft = target.with_name(f".{uuid.uuid4().hex}.partial")
                with draft.open("xb") as file:
                    if target.exists():
                        shutil.copymode(target, draft)
                    file.write(content)
        for target, draft in drafts.items():
            with _explained(target):
                draft.replace(target)
    finally:
        for draft in drafts.values():
            if draft.exists():
                draft.unlink()


def _require_writable(path: Path, study: Study) -> None:
    name = quote(path.name)
    for source in (*filter(None, (file.path for file in study.files.values())), *study.also_read):
        if os.path.realpath(path) == os.path.realpath(source) or (
            path.exists() and source.exists() and path.samefile(source)
        ):
            raise InputError(f"{name} is this analysis's own data file. Choose another name for the output.")
    if path.exists() and not path.is_file():
        raise InputError(f"Cannot write {name}: it is a folder or a device. Choose another name.")
    if path.exists() and not (os.access(path, os.W_OK) and path.stat().st_mode & 0o222):
        raise InputError(
            f"Cannot write {name}: it is read-only. Choose another name, or allow writing to it."
        )


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot write {quote(path.name)}: {error.strerror}.") from None
