"""Tables as CSV that a spreadsheet opens safely."""

import pandas as pd

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def _as_text(value: object) -> object:
    is_formula = isinstance(value, str) and value.lstrip(" ").startswith(FORMULA_STARTS)
    return f"'{value}" if is_formula else value


def to_csv(frame: pd.DataFrame) -> bytes:
    """UTF-8 with the mark that Excel needs. Text that would run as a formula gets a leading apostrophe."""
    safe = frame.set_axis(range(frame.shape[1]), axis=1)
    for place in safe.select_dtypes(exclude="number"):
        safe[place] = safe[place].astype(object).map(_as_text)
    header = [str(_as_text(name)) for name in frame.columns]
    return safe.to_csv(index=False, header=header).encode("utf-8-sig")
