"""R's rds and rda files. Nothing in them is evaluated."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import rdata

from ceacore.data.formats.sheets import choose_sheet
from ceacore.data.formats.typed import tidy_typed
from ceacore.data.table import Log, ReadOptions


def read_r(content: bytes, options: ReadOptions, log: Log) -> pd.DataFrame:
    is_workspace = content.startswith(b"RD")
    parsed = rdata.parser.parse_data(content, extension=".rda" if is_workspace else ".rds")
    classes: dict[Any, Any] = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "data.frame": _data_frame,
        **dict.fromkeys(("haven_labelled", "labelled"), _labelled),
    }
    held = rdata.conversion.convert(
        parsed, constructor_dict=classes, default_encoding=options.encoding or "utf-8"
    )
    objects = held if isinstance(held, Mapping) else {"data": held}
    frames = {str(name): value for name, value in objects.items() if isinstance(value, pd.DataFrame)}
    frame = frames[
        choose_sheet({name: x.size for name, x in frames.items()}, options.sheet, "data frame", log)
    ]
    return tidy_typed(frame, frame.attrs.pop("labels"), options, log)


def _labelled(values: Any, attributes: Mapping[str, Any]) -> pd.Series:
    """A column that haven imported from Stata or SPSS, with its labels and declared missing values."""
    column = _series(values)
    column = column.mask(column.isin(list(attributes.get("na_values", ()))))
    if "na_range" in attributes:
        column = column.mask(column.between(*attributes["na_range"]))
    if hasattr(labels := attributes.get("labels"), "coords"):
        names = labels.coords[labels.dims[0]].values  # type: ignore[union-attr]
        column.attrs["labels"] = dict(zip(np.asarray(labels).tolist(), map(str, names), strict=True))
    return column


def _series(values: Any) -> pd.Series:
    if isinstance(values, pd.Series):
        return values
    if isinstance(values, np.ma.MaskedArray):
        return pd.Series(values.tolist(), dtype=object)
    return pd.Series(values if isinstance(values, pd.Categorical | list) else np.asarray(values))


def _data_frame(columns: Mapping[str, Any], attributes: Mapping[str, Any]) -> pd.DataFrame:
    # A matrix or a table nested in one column cannot be a cost, an effect or a covariate.
    flat = {str(name): _series(x) for name, x in columns.items() if getattr(x, "ndim", 1) == 1}
    frame = pd.DataFrame(flat)
    frame.attrs = {"labels": {name: column.attrs.get("labels", {}) for name, column in flat.items()}}
    return frame
