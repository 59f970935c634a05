"""Messages have three weights. All are strings, and a plain string is a caution, so a forgotten weight errs safely."""

from typing import Literal

Weight = Literal["question", "caution", "note"]
WEIGHTS: tuple[Weight, ...] = ("question", "caution", "note")


class Question(str):
    """The data may be misread, and the answer could change the verdict."""


class Note(str):
    """What was done. It casts no doubt on the result."""


class Advised(str):
    """A caution that ends with advice for the analyst, which a report's reader does not need."""

    finding = ""


class LeftOut(str):
    """A caution that costs or patients were left out, which in a scenario is intended, or shown by its count."""


class Incomplete(Advised, LeftOut):
    """Both at once."""


def advised(finding: str, advice: str, kind: type[Advised] = Advised) -> str:
    message = kind(f"{finding} {advice}")
    message.finding = finding
    return message


def for_readers(message: str) -> str:
    return message.finding if isinstance(message, Advised) else message


def weight(message: str) -> Weight:
    return "question" if isinstance(message, Question) else "note" if isinstance(message, Note) else "caution"


def prefixed(prefix: str, message: str) -> str:
    if isinstance(message, Advised):
        return advised(prefix + message.finding, message[len(message.finding) + 1 :])
    return type(message)(prefix + message)
