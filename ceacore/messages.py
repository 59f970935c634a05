"""Messages have three weights. All are strings, and a plain string is a caution, so a forgotten weight errs safely."""

from typing import Literal

Weight = Literal["question", "caution", "note"]
WEIGHTS: tuple[Weight, ...] = ("question", "caution", "note")


class Question(str):
    """The data may be misread, and the answer could change the verdict."""


class Note(str):
    """What was done. It casts no doubt on the result."""


def weight(message: str) -> Weight:
    return "question" if isinstance(message, Question) else "note" if isinstance(message, Note) else "caution"


def prefixed(prefix: str, message: str) -> str:
    return type(message)(prefix + message)
