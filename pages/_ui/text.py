"""Show text that may hold users' words. Streamlit renders Markdown, so all of it is escaped here."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import streamlit as st

from ceacore import InputError

JOINER = "\u2060"  # invisible


def plain(text: object) -> str:
    # Links, emoji codes, icons and arrows are recognised after escapes are undone, so they are split too.
    # The same joiner stops a line from ending between a minus and its currency sign.
    marks = r"(?i)(:(?=\S)|@|www(?=\.)|[-<>~](?=[-=>])|−(?=[^\w\s]))"
    split = re.sub(marks, rf"\1{JOINER}", " ".join(str(text).split()))
    # Only what can be markup is escaped, since screen readers are given a widget's label as written.
    return re.sub(r"[\\`*_\[\]<>#|~$&]|^[-+=]|(?<=\d)[.)](?= )", lambda mark: f"\\{mark[0]}", split)


def sentence(text: str) -> None:
    st.markdown(plain(text))


def caption(text: str) -> None:
    st.caption(plain(text))


def lead(text: str, detail: str = "") -> None:
    """The answer, set apart at the top of a page."""
    with st.container(border=True):
        st.markdown(f"#### {plain(text)}", anchors=False)
        if detail:
            sentence(detail)


def info(text: str) -> None:
    st.info(plain(text))


def cautions(notes: Iterable[str]) -> None:
    distinct = [plain(note) for note in dict.fromkeys(notes)]
    if distinct:
        st.warning(distinct[0] if len(distinct) == 1 else "\n".join(f"- {note}" for note in distinct))


@contextmanager
def explaining_errors(*, gently: bool = False) -> Iterator[None]:
    """Show bad input as a message, and carry on with the rest of the page."""
    try:
        yield
    except InputError as error:
        (st.info if gently else st.error)(plain(error))
