"""Text cells to numbers and missing values, however the numbers are written."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ceacore.data.ids import ID_NAME
from ceacore.data.table import Log, ReadOptions
from ceacore.errors import InputError
from ceacore.formatting import quote, quoted_list

MISSING = ("na", "n/a", "n.a.", "#n/a", ".", "nan", "null", "<na>", "#null!")
CURRENCY = (
    r"(?:[A-Z]{0,2}[$£€¥₹₩₽₺₪฿]|GBP|EUR|USD|CAD|AUD|NZD|CHF|SEK|NOK|DKK|JPY|CNY|INR|BRL|ZAR|PLN|CZK"
    r"|kr\.?|zł|Kč)"
)
EXPONENT = r"(?:[eE][+-]?[0-9]+)?"
WHOLE = r"-?[0-9]{1,15}"
INFINITE = r"(?i)[+-]?(?:inf|infinity)"
SPACED = r"[+-]?[0-9]{1,3}(?:[ '’][0-9]{3})+(?:[.,][0-9]+)?"
MARK_NAMES = {".": "point", ",": "comma"}


def _number_pattern(decimal: str, group: str) -> str:
    grouped = (
        rf"[1-9][0-9]{{0,2}}(?:[{group}][0-9]{{3}})+|[1-9][0-9]?(?:[{group}][0-9]{{2}})+[{group}][0-9]{{3}}"
    )
    return rf"[+-]?(?:(?:[0-9]+|{grouped})(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+){EXPONENT}"


PATTERNS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


@dataclass(frozen=True)
class _Column:
    """A column's filled cells, and how each could be read."""

    text: pd.Series
    bare: pd.Series  # without currency signs, brackets and spaces
    reads: dict[str, pd.Series]  # by decimal mark
    certain: pd.Series  # numbers under either mark, with one value

    @property
    def is_numeric(self) -> bool:
        return bool(2 * (self.reads["."] | self.reads[","] | self.certain).sum() >= len(self.text))

    def evidence(self, mark: str) -> int:
        return int((self.reads[mark] & ~self.reads[_other(mark)] & ~self.certain).sum())

    @property
    def ambiguous(self) -> pd.Series:
        return self.reads["."] & self.reads[","] & ~self.certain


def looks_numeric(cells: pd.DataFrame) -> NDArray[np.bool_]:
    column = _examine(pd.Series(cells.to_numpy().ravel(), dtype="str"), None)
    return (column.reads["."] | column.reads[","]).to_numpy(dtype=bool).reshape(cells.shape)


def read_cells(
    cells: pd.DataFrame, typed: pd.DataFrame | None, separator: str | None, options: ReadOptions, log: Log
) -> pd.DataFrame:
    chosen = {"point": ".", "comma": ","}.get(str(options.decimal), options.decimal)
    if chosen not in (None, ".", ","):
        raise InputError(f"The decimal mark cannot be {quote(chosen)}. It is a point or a comma.")
    columns, spellings = {}, set()
    for name, text in cells.items():
        is_missing = text.str.lower().isin(MISSING)
        spellings.update(text[is_missing].unique())
        keep = ~is_missing & (text != "")
        columns[name] = _examine(
            text if keep.all() else text[keep], None if typed is None else typed[name][keep]
        )
    if spellings:
        log.note(f"Read {quoted_list(sorted(spellings))} as missing.")

    numeric = {name: column for name, column in columns.items() if column.is_numeric}
    marks_seen = [mark for mark in ".," if any(column.evidence(mark) for column in numeric.values())]
    file_mark = marks_seen[0] if len(marks_seen) == 1 else None
    values, habits = {}, defaultdict(list)
    for name, column in columns.items():
        # Whether 007 is patient 7 is for a join to ask.
        if name not in numeric or (
            ID_NAME.fullmatch(str(name)) and column.text.str.fullmatch("0[0-9]+").any()
        ):
            values[name] = column.text.reindex(cells.index)
            continue
        mark = chosen or _choose_mark(column, file_mark, separator, log)
        values[name] = _convert(column, mark, cells.index)
        for habit in _habits(column, mark, log):
            habits[habit].append(name)
    for habit, names in habits.items():
        log.note(f"Read {habit} in {quoted_list(names)}.")
    return pd.DataFrame(values, index=cells.index, copy=False)


def _other(mark: str) -> str:
    return "," if mark == "." else "."


def _examine(text: pd.Series, typed: pd.Series | None) -> _Column:
    bare = text
    if not text.str.fullmatch(rf"-?[0-9.,]+{EXPONENT}").all():
        bare = text.str.replace("[\u00a0\u202f\u2009]", " ", regex=True).str.replace("[−–]", "-", regex=True)
        bare = bare.mask(bare.str.fullmatch(rf"{CURRENCY} *- *|- *{CURRENCY}"), "0")  # an accountant's zero
        bare = bare.str.replace(r"([0-9])[.,]--?( |$)", r"\1\2", regex=True)  # 1.250,- is a whole amount
        bare = bare.str.replace(rf"^([-+(]?) *{CURRENCY} *| *{CURRENCY}(\)?)$| *%$", r"\1\2", regex=True)
        bare = bare.str.replace(r"^\((.*)\)$|^([0-9.,]+)-$", r"-\1\2", regex=True)
        bare = bare.mask(bare.str.fullmatch(SPACED), bare.str.replace("[ '’]", "", regex=True))
    reads = {mark: bare.str.fullmatch(pattern) for mark, pattern in PATTERNS.items()}
    certain = (reads["."] & ~bare.str.contains("[.,]")) | bare.str.fullmatch(INFINITE)
    return _Column(text, bare, reads, certain if typed is None else certain | typed)


def _choose_mark(column: _Column, file_mark: str | None, separator: str | None, log: Log) -> str | None:
    """The column's decimal mark, or None where only the user can tell."""
    points, commas = column.evidence("."), column.evidence(",")
    name = quote(column.text.name)
    if points and commas:
        log.warn(f"Column {name} mixes decimal points and decimal commas. The rarer kind was left as text.")
    if points or commas:
        return "." if points >= commas else ","
    doubtful = column.text[column.ambiguous]
    # Beside amounts such as 900, 1.250 is likelier to be thousands, whatever the other columns use.
    suspect = (
        {"." if doubtful.str.contains(".", regex=False).any() else ","}
        if column.bare.str.fullmatch("[0-9]{3}").any()
        else set()
    )
    if doubtful.empty or (file_mark and file_mark not in suspect):
        return file_mark or "."
    example, has_comma = quote(doubtful.iloc[0]), doubtful.str.contains(",").any()
    if not file_mark and "." not in suspect and (separator == "," or (not has_comma and separator != ";")):
        if has_comma or separator != ",":
            log.warn(
                f"Column {name} has numbers such as {example}. The decimal mark was taken to be a point; "
                "if it is a comma, set the decimal mark."
            )
        return "."
    log.warn(
        f"Column {name} has numbers such as {example}, and nothing shows whether that mark is a decimal mark "
        "or separates thousands. Set the decimal mark to use this column."
    )
    return None


def _convert(column: _Column, mark: str | None, index: pd.Index) -> pd.Series:
    """Floats or integers. Cells that are not numbers stay as text, for Trial to name if it needs them."""
    digits, is_number = column.bare, column.certain
    if mark:
        plain = digits.str.replace(_other(mark), "", regex=False).str.replace(mark, ".", regex=False)
        digits, is_number = digits.where(column.certain, plain), is_number | column.reads[mark]
    digits = digits[is_number].str.lstrip("+")
    if digits.str.fullmatch(r"[0-9]{16,}").any() and digits.str.fullmatch("[0-9]+").all():
        return column.text.reindex(index)  # long identifiers would lose digits as floats
    numbers = digits.astype("float64[pyarrow]").astype(float)
    is_percent = column.text[is_number].str.endswith("%")
    if not is_number.all():
        return (
            column.text.astype(object).mask(is_number, numbers.mask(is_percent, numbers / 100)).reindex(index)
        )
    if len(numbers) == len(index) and not is_percent.any() and digits.str.fullmatch(WHOLE).all():
        return numbers.astype("int64")
    return numbers.mask(is_percent, numbers / 100).reindex(index)


def _habits(column: _Column, mark: str | None, log: Log) -> list[str]:
    """Ways of writing numbers that the user should know were recognised."""
    if mark is None:
        return []
    read = column.reads[mark] & ~column.certain
    habits = []
    if mark == "," and column.bare[read].str.contains(",", regex=False).any():
        habits.append("commas as decimal marks")
    if column.bare[read].str.contains(_other(mark), regex=False).any():
        habits.append(f"{MARK_NAMES[_other(mark)]}s as thousands separators")
    dressed = column.text[(column.text != column.bare) & column.reads[mark]]
    for habit, pattern in (
        ("amounts without their currency signs", CURRENCY),
        ("percentages as shares of 1", "%$"),
        ("amounts in brackets as negative", r"\("),
        ("spaces or apostrophes as thousands separators", "[0-9][ '’\u00a0\u202f\u2009][0-9]"),
    ):
        if dressed.str.contains(pattern).any():
            habits.append(habit)
    signs = dressed.str.replace("[-−+()%0-9.,'’ \u00a0\u202f\u2009]", "", regex=True).unique()
    if len(signs := sorted(set(signs) - {"", "e", "E"})) > 1:
        log.warn(
            f"Column {quote(column.text.name)} mixes currencies, {quoted_list(signs)}. "
            "The amounts were not converted."
        )
    return habits
