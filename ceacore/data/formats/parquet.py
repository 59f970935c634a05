"""Parquet files."""

import io

import pandas as pd

from ceacore.data.formats.typed import tidy_typed
from ceacore.data.limits import check_contents, check_shape
from ceacore.data.table import Log, ReadOptions


def read_parquet(content: bytes, options: ReadOptions, log: Log) -> pd.DataFrame:
    import pyarrow.parquet

    file = pyarrow.parquet.ParquetFile(io.BytesIO(content))
    about = file.metadata
    check_shape(about.num_rows, about.num_columns)
    check_contents(sum(about.row_group(place).total_byte_size for place in range(about.num_row_groups)))
    frame = file.read().to_pandas(ignore_metadata=True)
    for index in (file.schema_arrow.pandas_metadata or {}).get("index_columns", ()):
        # Evenly spaced ids are stored as a range, and not as a column.
        if isinstance(index, dict) and (index["name"] is not None or index["start"]):
            ids = range(index["start"], index["stop"], index["step"])
            if len(ids) == len(frame) and (index["name"] or "index") not in frame:
                frame.insert(0, index["name"] or "index", ids)
    return tidy_typed(frame.rename(columns={"__index_level_0__": "index"}), {}, options, log)
