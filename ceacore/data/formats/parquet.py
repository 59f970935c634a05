"""Parquet files."""

import io

import pandas as pd
import pyarrow.parquet

from ceacore.data.formats.typed import tidy_typed
from ceacore.data.limits import check_contents, check_shape
from ceacore.data.table import Log, ReadOptions


def read_parquet(content: bytes, options: ReadOptions, log: Log) -> pd.DataFrame:
    file = pyarrow.parquet.ParquetFile(io.BytesIO(content))
    about = file.metadata
    check_shape(about.num_rows, about.num_columns)
    check_contents(sum(about.row_group(place).total_byte_size for place in range(about.num_row_groups)))
    frame = file.read().to_pandas(ignore_metadata=True)
    return tidy_typed(frame.drop(columns="__index_level_0__", errors="ignore"), {}, options, log)
