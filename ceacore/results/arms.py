"""Each arm's mean cost and effect with their draws, and the choice among them."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ceacore.data.labels import label_key
from ceacore.errors import InputError, require_probability, require_wtp
from ceacore.formatting import quote, quoted_list
from ceacore.numerics import FloatArray
from ceacore.numerics.quantiles import quantiles
from ceacore.results.comparison import ROUNDING, Comparison, Details
from ceacore.results.frontier import incremental_table
from ceacore.results.notebook import as_html


@dataclass(frozen=True, eq=False)
class Arms:
    """Several arms from one simulation, so that their contrasts add up. Nothing here simulates.

    Attributes
    ----------
    labels : tuple of str
        The standard first.
    patients : tuple of int
        How many of each were analysed.
    means : ndarray
        A row for each arm, as (cost, effect), as the outcomes were recorded.
    draws : ndarray
        By draw, arm and outcome.
    method : str
        How the draws were made.
    notes : tuple of str
        What was done, and what to bear in mind.
    """

    labels: tuple[str, ...]
    patients: tuple[int, ...]
    means: FloatArray
    draws: FloatArray = field(repr=False)
    method: str
    notes: tuple[str, ...]
    _covariance: FloatArray = field(repr=False)  # of means.ravel()
    _signs: FloatArray = field(repr=False)
    _details: Details = field(repr=False)

    @cached_property
    def _table(self) -> pd.DataFrame:
        cost, effect = (self.means * self._signs).T
        table = incremental_table(self.labels, cost, effect)
        return table.assign(effect=table["effect"] * self._signs[1])

    def _repr_html_(self) -> str:
        return as_html(self._table, f"Method: {self.method}.", notes=self.notes)

    def frontier(self) -> pd.DataFrame:
        """The fully incremental table, by label in order of cost.

        Returns
        -------
        DataFrame
            "cost", "effect" and "status", which is "frontier", "dominated" or "extendedly_dominated". An arm on the
            frontier has its "icer", "delta_cost" and "delta_effect" against the one that it is "compared_with".
        """
        return self._table.copy()

    def best(self, wtp: float) -> str:
        """The arm with the highest estimated net benefit. It changes just above each of the frontier's ICERs.

        Parameters
        ----------
        wtp : float
            Willingness to pay for a unit of effect.

        Returns
        -------
        str
        """
        kept = self._table[self._table["status"] == "frontier"]
        return str(kept.index[(kept["icer"] < require_wtp(wtp)).sum()])

    def _benefits(self, wtp: float) -> FloatArray:
        """(arm, draw)."""
        return require_wtp(wtp) * self._signs[1] * self._by_outcome[1] - self._by_outcome[0]

    @cached_property
    def _by_outcome(self) -> FloatArray:
        return np.ascontiguousarray(self.draws.T)

    def _by_label(self, values: FloatArray, name: str) -> pd.Series:
        return pd.Series(values, pd.Index(self.labels, name="arm"), name=name)

    def probability_best(self, wtp: float) -> pd.Series:
        """The share of draws in which each arm has the highest net benefit of all. Ties are split equally.

        Parameters
        ----------
        wtp : float
            Willingness to pay for a unit of effect.

        Returns
        -------
        Series
        """
        benefits = self._benefits(wtp)
        top = benefits >= benefits.max(axis=0) - ROUNDING * np.abs(benefits).max()
        return self._by_label((top / top.sum(axis=0)).mean(axis=1), "probability_best")

    def probability_beats_standard(self, wtp: float) -> pd.Series:
        """The share of draws in which each other arm has a higher net benefit than the standard.

        Parameters
        ----------
        wtp : float
            Willingness to pay for a unit of effect.

        Returns
        -------
        Series
        """
        benefits = self._benefits(wtp)
        shares = (benefits > benefits[0] + ROUNDING * np.abs(benefits).max()).mean(axis=1)
        return self._by_label(shares, "probability_beats_standard").iloc[1:]

    def expected_loss(self, wtp: float) -> pd.Series:
        """The net benefit that choosing each arm forgoes for a patient, on average over the draws.

        Parameters
        ----------
        wtp : float
            Willingness to pay for a unit of effect.

        Returns
        -------
        Series
        """
        benefits = self._benefits(wtp)
        return self._by_label((benefits.max(axis=0) - benefits).mean(axis=1), "expected_loss")

    def evpi(self, wtp: float) -> float:
        """The expected value of perfect information per patient, which is the least expected loss.

        Parameters
        ----------
        wtp : float
            Willingness to pay for a unit of effect.

        Returns
        -------
        float
        """
        return float(self.expected_loss(wtp).min())

    def simultaneous(self, wtp: float, *, level: float = 0.95) -> pd.DataFrame:
        """Each other arm's incremental net benefit against the standard, with intervals that hold all at once.

        Parameters
        ----------
        wtp : float
            Willingness to pay for a unit of effect.
        level : float
            The confidence level.

        Returns
        -------
        DataFrame
            By label: "inb", "se", "lower", "upper" and the "critical_value" that they share.
        """
        benefits, estimates = self._benefits(wtp), self.means * self._signs @ [-1, wtp]
        inb, draws = estimates[1:] - estimates[0], benefits[1:] - benefits[0]
        weights = np.kron(np.eye(len(estimates))[1:] - np.eye(len(estimates))[0], self._signs * [-1, wtp])
        se = np.sqrt(np.maximum(np.diag(weights @ self._covariance @ weights.T), 0))
        farthest = (np.abs(draws - inb[:, None]) / np.where(se > 0, se, np.inf)[:, None]).max(axis=0)
        reach = float(quantiles(farthest, require_probability("The confidence level", level)))
        columns = {
            "inb": inb,
            "se": se,
            "lower": inb - reach * se,
            "upper": inb + reach * se,
            "critical_value": reach,
        }
        return pd.DataFrame(columns, pd.Index(self.labels[1:], name="arm"))

    def versus(self, new: object, standard: object) -> Comparison:
        """One arm less another, from the same draws.

        Parameters
        ----------
        new, standard : object
            Their labels.

        Returns
        -------
        Comparison
        """
        keys = list(map(label_key, self.labels))
        for label in (x for x in (new, standard) if label_key(x) not in keys):
            raise InputError(f"There is no arm {quote(label)}. The arms are {quoted_list(self.labels, 12)}.")
        if (first := keys.index(label_key(new))) == (second := keys.index(label_key(standard))):
            raise InputError(f"The new and the standard arm are both {quote(new)}. Choose two arms.")
        stack = np.concatenate([self.means[None], self.draws])[:, [first, second]]
        gaps = (stack[:, 0] - stack[:, 1]) * self._signs
        gaps[np.abs(gaps) <= ROUNDING * np.abs(self.means).max(axis=0)] = 0
        weights = np.kron(np.eye(len(keys))[first] - np.eye(len(keys))[second], np.diag(self._signs))
        return Comparison(
            gaps[0],
            gaps[1:],
            weights @ self._covariance @ weights.T,
            self.method,
            self.labels[first],
            self.labels[second],
            stack[0],
            self.notes,
            replace(self._details, arm_draws=lambda: stack[1:]),
        )
