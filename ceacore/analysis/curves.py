"""Results as functions of willingness to pay, and the spread of net benefit among patients."""

import numpy as np
import pandas as pd

from ceacore.analysis.analysis import Analysis, remembered
from ceacore.analysis.plan import NamedProfile
from ceacore.numerics.quantiles import quantiles_with_errors
from ceacore.results.comparison import Comparison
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


@remembered
def chances_of_best(analysis: Analysis, who: NamedProfile, highest: float) -> pd.DataFrame:
    """A column for each arm, by willingness to pay."""
    arms, prices = analysis.compare_arms(who), np.linspace(0, highest, WTP_POINTS)
    return pd.DataFrame([arms.probability_best(x) for x in prices], pd.Index(prices, name="wtp"))


@remembered
def expected_losses(analysis: Analysis, who: NamedProfile, highest: float) -> pd.DataFrame:
    arms, prices = analysis.compare_arms(who), np.linspace(0, highest, WTP_POINTS)
    return pd.DataFrame([arms.expected_loss(x) for x in prices], pd.Index(prices, name="wtp"))


def price_room(means: Comparison, wtp: float, probability: float) -> tuple[float, float]:
    """The rise in the new arm's cost that leaves this probability of cost-effectiveness, and its Monte Carlo error."""
    room, error = quantiles_with_errors(means.inb_draws(wtp), np.array([1 - probability]))
    return float(room[0]), float(error[0])


@remembered
def price_grid(analysis: Analysis, who: NamedProfile, highest: float) -> pd.DataFrame:
    """The probability of cost-effectiveness, with a row for each change in price and a column for each threshold."""
    means, prices = analysis.compare(who), np.linspace(0, highest, 41)
    ordered = [np.sort(means.inb_draws(x)) for x in prices]
    ends = np.quantile([ordered[0], ordered[-1]], [0.05, 0.95], axis=1)
    low, high = min(ends.min(), 0), max(ends.max(), 0)
    changes = np.linspace(low - 0.1 * (high - low), high + 0.1 * (high - low), 81)
    shares = [1 - np.searchsorted(own, changes, side="right") / len(own) for own in ordered]
    return pd.DataFrame(np.transpose(shares), changes, prices)
