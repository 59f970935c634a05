"""Trials with three arms or more."""

from collections.abc import Mapping, Sequence

import pandas as pd

from ceacore.data.choosing import choose_arms, columns_named
from ceacore.data.labels import label_key, sorted_labels, tidy_labels
from ceacore.data.trial import Trial
from ceacore.errors import InputError
from ceacore.formatting import quote, quoted_list

MOST_ARMS = 12
CROSSED = "combined arm"


class ManyArms(Trial):
    """Its `new` is the arms to compare, or None for all. Incomplete patients are left out once, for every contrast."""

    _too_few = "Correct its label if it is a slip, or leave it out of the arms that are compared."

    def _choose_arms(
        self, labels: pd.Series, new: object, standard: object, codes: Mapping[str, object]
    ) -> tuple[str, ...]:
        found = sorted_labels(labels)
        if standard is None:
            raise InputError(f"Say which of {quoted_list(found, MOST_ARMS)} is the standard.")
        spare = next(
            (x for x in found if label_key(standard) not in (label_key(x), label_key(codes.get(x, x)))), None
        )
        last = choose_arms(labels, standard, spare, codes)[0]
        wanted = new if isinstance(new, list | tuple) else found
        chosen = [
            last if label_key(x) == label_key(last) else choose_arms(labels, x, last, codes)[0]
            for x in wanted
        ]
        if not 1 <= len(others := [x for x in dict.fromkeys(chosen) if x != last]) < MOST_ARMS:
            raise InputError(
                f"From 2 to {MOST_ARMS} arms can be compared at once, not {len(others) + 1:,}. "
                f"Check the column {quote(labels.name)}, or choose among its arms."
            )
        return *others, last


def shown_order(trial: Trial) -> tuple[str, ...]:
    """Two arms are shown new first, and more with the standard first."""
    return (trial.standard, *trial.labels[:-1]) if isinstance(trial, ManyArms) else trial.labels


def cross_arms(frame: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
    """The table of a factorial trial, with a column "combined arm" whose labels are such as "Drug + Advice".

    Parameters
    ----------
    frame : DataFrame
        One row for each patient.
    columns : sequence of str
        The factors. If any has labels such as 1 or yes, each label is preceded by its column's name.

    Returns
    -------
    DataFrame

    Examples
    --------
    >>> import pandas as pd
    >>> import ceacore as cea
    >>> cea.cross_arms(pd.DataFrame({"drug": [1, 0], "diet": [0, 0]}), ["drug", "diet"])["combined arm"].tolist()
    ['drug 1 + diet 0', 'drug 0 + diet 0']
    """
    if len(names := dict.fromkeys(columns_named(frame, columns, "arm"))) < 2:
        raise InputError("A factorial trial needs two columns of arms.")
    factors = [tidy_labels(frame[name])[0].astype("str") for name in names]
    if any(factor.str.fullmatch(r"(?i)[\d.]+|yes|no|true|false|y|n").any() for factor in factors):
        factors = [f"{name} " + factor for name, factor in zip(names, factors, strict=True)]
    return frame.assign(**{CROSSED: factors[0].str.cat(factors[1:], sep=" + ")})
