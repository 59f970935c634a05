"""Show text that may hold users' words. Streamlit renders Markdown, so all of it is escaped here."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial

import streamlit as st

from ceacore import InputError
from ceacore.data.limits import explaining_lack_of_memory
from ceacore.messages import weight

JOINER = "\u2060"  # invisible


class StoppedError(Exception):
    """The user stopped a simulation. It is no InputError, so that nothing takes it for a result and keeps it."""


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


def messages(texts: Iterable[str]) -> None:
    """Questions and cautions get a box each. Notes are small print."""
    distinct = list(dict.fromkeys(texts))
    for kind, box in (("question", partial(st.warning, icon=":material/help:")), ("caution", st.warning)):
        if own := [plain(x) for x in distinct if weight(x) == kind]:
            box(own[0] if len(own) == 1 else "\n".join(f"- {x}" for x in own))
    if notes := [x for x in distinct if weight(x) == "note"]:
        caption(" ".join(notes))


@contextmanager
def explaining_errors(*, gently: bool = False) -> Iterator[None]:
    """Show bad input as a message, and carry on with the rest of the page."""
    try:
        with explaining_lack_of_memory():
            yield
    except StoppedError:
        st.caption("The simulation was stopped, so the rest of its results are not shown.")
    except InputError as error:
        (st.info if gently else st.error)(plain(error))
