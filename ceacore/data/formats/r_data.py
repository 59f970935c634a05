"""R's rds and rda files. Only data frames are converted, and nothing is evaluated."""

import contextlib
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from rdata.conversion import convert_char
from rdata.parser import RObject, RObjectType, parse_data

from ceacore.data.formats.grid import unique_names
from ceacore.data.formats.sheets import choose_sheet
from ceacore.data.formats.typed import dates_from, tidy_typed
from ceacore.data.labels import ABSENT
from ceacore.data.table import Log, ReadOptions
from ceacore.errors import InputError
from ceacore.formatting import quote

# Classes that add nothing to what their values say.
PLAIN = {
    "AsIs",
    "ts",
    "mts",
    "matrix",
    "array",
    "table",
    "numeric",
    "double",
    "integer",
    "logical",
    "character",
}
PLAIN |= {
    "labelled",
    "haven_labelled",
    "haven_labelled_spss",
    "vctrs_vctr",
    "glue",
    "noquote",
    "impute",
    "avector",
}
KNOWN = {"factor", "Date", "POSIXct", "difftime", "integer64", "units"}
VECTORS = (RObjectType.LGL, RObjectType.INT, RObjectType.REAL, RObjectType.STR)
# Fitted models and functions hold markers that the parser lacks. Each is stored like one that it knows.
for code, alike in {248: "NAMESPACE", 250: "GLOBALENV", 252: "MISSINGARG"}.items():
    RObjectType._value2member_map_.setdefault(code, RObjectType[alike])


class Value:
    def __init__(self, stored: RObject, encoding: str) -> None:
        self.stored, self.encoding = stored.referenced_object or stored, encoding
        self.kind = self.stored.info.type
        self.attributes = dict(Value.pairs(self.stored.attributes, encoding))

    @staticmethod
    def pairs(chain: RObject | None, encoding: str) -> Iterator[tuple[str, "Value"]]:
        while chain and chain.info.type is RObjectType.LIST and chain.tag:
            symbol = chain.tag.referenced_object or chain.tag
            yield str(convert_char(symbol.value, default_encoding=encoding)), Value(chain.value[0], encoding)
            chain = chain.value[1]

    def attribute(self, name: str) -> list[Any]:
        return self.attributes[name].series().tolist() if name in self.attributes else []

    def members(self) -> list[tuple[str, "Value"]]:
        parts = self.stored.value if self.kind is RObjectType.VEC else []
        names = self.attribute("names") or [""] * len(parts)
        return [(name, Value(part, self.encoding)) for name, part in zip(names, parts, strict=False)]

    def series(self) -> pd.Series:
        held = self.stored.value if self.kind in VECTORS else []
        if self.kind is RObjectType.STR:
            return pd.Series([convert_char(x, default_encoding=self.encoding) for x in held], dtype="str")
        return pd.Series(
            np.ma.filled(held.astype(float), np.nan) if isinstance(held, np.ma.MaskedArray) else held
        )


def read_r(content: bytes, options: ReadOptions, log: Log) -> pd.DataFrame:
    is_workspace, encoding = content.startswith(b"RD"), options.encoding or "utf-8"
    try:
        stored = parse_data(content, extension=".rda" if is_workspace else ".rds").object
    except (NotImplementedError, KeyError) as error:
        raise InputError(
            f"The file holds an R object that cannot be read ({error}). Save the data frame alone, with saveRDS."
        ) from None
    whole = Value(stored, encoding)
    objects = Value.pairs(stored, encoding) if is_workspace else [("data", whole)]
    tables = {name: x for name, x in objects if _is_frame(x)}
    tables = tables or {name: x for name, x in whole.members() if _is_frame(x)}
    sizes = {name: sum(_length(column) for _, column in x.members()) for name, x in tables.items()}
    return _frame(tables[choose_sheet(sizes, options.sheet, "data frame", log)], options, log)


def _is_frame(value: Value) -> bool:
    return "data.frame" in value.attribute("class")


def _length(value: Value) -> int:
    return len(value.stored.value) if value.kind in VECTORS else 0


def _frame(table: Value, options: ReadOptions, log: Log) -> pd.DataFrame:
    members, columns, labels, absent = table.members(), {}, {}, {}
    for name, (_, value) in zip(unique_names([x for x, _ in members], log), members, strict=True):
        classes = value.attribute("class")
        if value.kind not in VECTORS or not (KNOWN & set(classes) or set(classes) <= PLAIN):
            absent[name] = (
                f"It is of R's class {quote(next(iter(classes), 'list'))}, which ceacore cannot read."
            )
            log.warn(
                f"Column {quote(name)} was left out. {absent[name]} Convert it to plain numbers or text."
            )
            continue
        column, rows = _column(name, value, log), next(iter(value.attribute("dim")), _length(value))
        if len(column) == rows:
            columns[name] = column
        else:  # a matrix, stored column by column
            parts = (
                column[start : start + rows].reset_index(drop=True) for start in range(0, len(column), rows)
            )
            columns |= {f"{name}[{place}]": part for place, part in enumerate(parts, 1)}
        if (known := value.attributes.get("labels")) and "factor" not in classes:
            labels[name] = dict(zip(known.series(), known.attribute("names"), strict=False))
    frame = tidy_typed(pd.DataFrame(columns), labels, options, log)
    frame.attrs |= {ABSENT: absent} if absent else {}
    return frame


def _column(name: str, value: Value, log: Log) -> pd.Series:
    column, classes = value.series(), value.attribute("class")
    if "factor" in classes:
        return column.map(dict(enumerate(value.attribute("levels"), 1))).astype("category")
    if "Date" in classes:
        return dates_from(column, "1970-01-01", "D")
    if "POSIXct" in classes:
        moments = dates_from(column, "1970-01-01", "s")
        with contextlib.suppress(LookupError, ValueError):
            zone = value.attribute("tzone")[0] or "UTC"
            return moments.dt.tz_localize("UTC").dt.tz_convert(zone).dt.tz_localize(None)
        return moments
    if "integer64" in classes:  # whole numbers, stored in the bits of doubles
        whole = pd.Series(np.asarray(value.stored.value, dtype=np.float64).view(np.int64))
        return whole.mask(whole == np.iinfo(np.int64).min)
    if "difftime" in classes:
        log.note(f"Column {quote(name)} is a length of time, in {value.attribute('units')[0]}.")
    column = column.mask(column.isin(value.attribute("na_values")))
    limits = value.attribute("na_range")
    return column.mask(column.between(*limits)) if limits else column
