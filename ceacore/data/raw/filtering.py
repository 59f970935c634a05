"""Keep some of the patients."""

from collections.abc import Sequence

import pandas as pd

from ceacore.data.columns import number_column
from ceacore.data.labels import find_column, label_key, sorted_labels, tidy_labels
from ceacore.data.raw.patient_costs import in_arm
from ceacore.data.raw.records import recorded
from ceacore.errors import InputError
from ceacore.formatting import listing, quote, quoted_list


def keep(
    frame: pd.DataFrame,
    column: str,
    *,
    values: Sequence[object] = (),
    at_least: float | None = None,
    at_most: float | None = None,
    arm: str | None = None,
    only_in: object = None,
) -> pd.DataFrame:
    """The patients whose value in a column passes a test. An empty cell does not. The trial's notes count the rest.

    Parameters
    ----------
    frame : DataFrame
        One row for each patient.
    column : str
        The one to test.
    values : sequence
        Those to keep.
    at_least, at_most : float, optional
        Limits, for a column of numbers.
    arm : str, optional
        The column of arms, by which to count.
    only_in : object, optional
        An arm's label. Everyone in the other arms is kept.

    Returns
    -------
    DataFrame

    Examples
    --------
    >>> import pandas as pd
    >>> import ceacore as cea
    >>> frame = pd.DataFrame({"arm": ["new", "new", "old"], "sessions": [8, 2, None]})
    >>> cea.keep(frame, "sessions", at_least=6, arm="arm", only_in="new")["arm"].tolist()
    ['new', 'old']
    """
    frame = frame.reset_index(drop=True)
    tested = frame[find_column(frame, column, "filter")]
    if not len(values) and at_least is None and at_most is None:
        raise InputError(f"Say which values of {quote(column)} to keep.")
    passes = tested.notna()
    if len(values):
        labels, wanted = tidy_labels(tested)[0], [values] if isinstance(values, str) else values
        keys = labels.map(label_key, na_action="ignore")
        for value in (x for x in wanted if label_key(x) not in set(keys)):
            raise InputError(
                f"Column {quote(column)} never has {quote(value)}, only {quoted_list(sorted_labels(labels))}."
            )
        passes &= keys.isin([label_key(x) for x in wanted])
    if at_least is not None:
        passes &= number_column(tested) >= at_least
    if at_most is not None:
        passes &= number_column(tested) <= at_most
    if only_in is not None:
        passes |= ~in_arm(frame, arm or "arm", only_in)
    arms = (
        tidy_labels(frame[find_column(frame, arm, "arm")])[0] if arm else pd.Series("the table", frame.index)
    )
    counts = [f"{own.sum():,} of {len(own):,} in {quote(label)}" for label, own in passes.groupby(arms)]
    note = (
        f"The filter on {quote(column)} kept {listing(counts, 12)}. If that was measured after randomisation, "
        "the filter can bias the result."
    )
    return recorded(frame[passes].reset_index(drop=True), [note])
