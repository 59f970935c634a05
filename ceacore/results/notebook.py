"""Results as tables in Jupyter."""

from collections.abc import Iterable
from html import escape

import pandas as pd

from ceacore.formatting import number


def as_html(table: pd.DataFrame, *lines: str, notes: Iterable[str] = ()) -> str:
    cells = table.to_html(na_rep="", float_format=lambda x: number(x, 100 if abs(x) >= 100 else None))
    return cells + "".join(f"<p><small>{escape(line)}</small></p>" for line in (*lines, *notes))
