"""Results as functions of willingness to pay, and the spread of net benefit among patients."""

import numpy as np
import pandas as pd

from ceacore.analysis.analysis import Analysis, remembered
from ceacore.analysis.plan import NamedProfile
from ceacore.results.modelled_benefits import distribution
from ceacore.results.observed_benefits import sorted_benefits

WTP_POINTS = 201
ECDF_POINTS = 600


@remembered
def acceptability(analysis: Analysis, who: NamedProfile, highest: float) -> pd.DataFrame:
    wtp, means = np.linspace(0, highest, WTP_POINTS), analysis.compare(who)
    return pd.DataFrame({"wtp": wtp, "probability": means.ceac(wtp)})


@remembered
def value_of_information(analysis: Analysis, who: NamedProfile, highest: float) -> pd.DataFrame:
    wtp = np.linspace(0, highest, WTP_POINTS)
    return pd.DataFrame({"wtp": wtp, "evpi": analysis.compare(who).evpi(wtp)})


@remembered
def inb_curve(
    analysis: Analysis, who: NamedProfile, highest: float, level: float, interval: str | None
) -> pd.DataFrame:
    means = analysis.compare(who)
    estimates = {wtp: means.inb(wtp, level=level, interval=interval) for wtp in np.linspace(0, highest, 51)}
    rows = [(wtp, inb.value, inb.lower, inb.upper) for wtp, inb in estimates.items()]
    return pd.DataFrame(rows, columns=["wtp", "inb", "lower", "upper"])


def empirical_nmb(analysis: Analysis, wtp: float) -> pd.DataFrame:
    """The steps of each arm's ECDF, thinned in a large trial."""
    blocks = []
    for label, values in zip(analysis.labels, sorted_benefits(analysis.pairs(), wtp), strict=True):
        steps = np.unique(values[np.linspace(0, len(values) - 1, ECDF_POINTS).round().astype(int)])
        share = np.searchsorted(values, steps, side="right") / len(values)
        blocks.append(pd.DataFrame({"arm": label, "source": "observed", "nmb": steps, "share": share}))
    return pd.concat(blocks, ignore_index=True)


@remembered
def modelled_nmb(analysis: Analysis, who: NamedProfile, wtp: float) -> pd.DataFrame:
    patient = analysis.modelled_patient(who)
    blocks = []
    for arm, label in enumerate(analysis.labels):
        values, share = distribution(patient, wtp, arm)
        blocks.append(pd.DataFrame({"arm": label, "source": "modelled", "nmb": values, "share": share}))
    return pd.concat(blocks, ignore_index=True)
