"""A progress bar that appears only when work is slow."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from ceacore.analysis import listening

PATIENCE = 0.7  # seconds
REFRESH = 0.2


@contextmanager
def showing_progress() -> Iterator[None]:
    slot = st.container(key="progress").empty()
    due = time.monotonic() + PATIENCE

    def report(task: str, share: float) -> None:
        nonlocal due
        if (now := time.monotonic()) >= due:
            due = now + REFRESH
            slot.progress(share, text=f"{task}…")

    with listening(report):
        yield
    slot.empty()
