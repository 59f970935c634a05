"""Questions about two independent patients, one from each arm. A model or the raw pairs can answer them."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ceacore.data.labels import label_key
from ceacore.errors import InputError, require_probability
from ceacore.formatting import quote, quoted_list
from ceacore.numerics import FloatArray
from ceacore.results.estimate import Confidence, Estimate
from ceacore.results.margins import NEW, STANDARD, Rule

MOSTLY_POSITIVE = 0.25  # the largest share of negative effects that a ratio may meet
Rules = Sequence[Rule]
EffectMargin = float | Mapping[str, float] | None


class TwoPatients(ABC):
    """CEP and its thresholds.

    Each margin is an amount (`extra_cost`, `extra_effect`) or a ratio (`cost_ratio`, `effect_ratio`).
    The new patient may cost that much more, and must do at least that much better. With several
    effects, "better" means on all of them, and an effect margin maps columns to margins; a single
    number is the first effect's.
    """

    def __init__(self, signs: Mapping[str, float], method: str, notes: tuple[str, ...]) -> None:
        self.method = method
        self.notes = notes
        self._names, self._signs = list(signs), np.array(list(signs.values()))
        self._plain = [Rule(place, NEW if sign > 0 else STANDARD) for place, sign in enumerate(self._signs)]

    def cep(
        self,
        *,
        extra_cost: float | None = None,
        cost_ratio: float | None = None,
        extra_effect: EffectMargin = None,
        effect_ratio: EffectMargin = None,
        level: float = 0.95,
        side: str = "both",
    ) -> Estimate:
        """P(the new patient is no costlier and no less effective, each up to its margin).

        Parameters
        ----------
        extra_cost, cost_ratio : float, optional
            How much more the new patient may cost, as an amount or as a ratio. Give at most one.
        extra_effect, effect_ratio : float or mapping, optional
            How much better the new patient must do, as an amount or as a ratio; by column, with several
            effects.
        level : float
            The confidence level.
        side : {"both", "lower", "upper"}
            The open end of a one-sided interval is infinite.

        Returns
        -------
        Estimate
        """
        rules = [self._cheaper(extra_cost, cost_ratio), *self._better(extra_effect, effect_ratio)]
        return self._asked(rules, [], Confidence(level, side))

    def cep_given_better(
        self,
        *,
        extra_cost: float | None = None,
        cost_ratio: float | None = None,
        extra_effect: EffectMargin = None,
        effect_ratio: EffectMargin = None,
        level: float = 0.95,
        side: str = "both",
    ) -> Estimate:
        """P(cheaper up to the margin | more effective).

        Parameters
        ----------
        extra_cost, cost_ratio : float, optional
            How much more the new patient may cost, as an amount or as a ratio. Give at most one.
        extra_effect, effect_ratio : float or mapping, optional
            How much better the new patient must do, as an amount or as a ratio; by column, with several
            effects.
        level : float
            The confidence level.
        side : {"both", "lower", "upper"}
            The open end of a one-sided interval is infinite.

        Returns
        -------
        Estimate
        """
        cheaper, better = self._cheaper(extra_cost, cost_ratio), self._better(extra_effect, effect_ratio)
        return self._asked([cheaper], better, Confidence(level, side))

    def cep_given_cheaper(
        self,
        *,
        extra_cost: float | None = None,
        cost_ratio: float | None = None,
        extra_effect: EffectMargin = None,
        effect_ratio: EffectMargin = None,
        level: float = 0.95,
        side: str = "both",
    ) -> Estimate:
        """P(more effective | cheaper up to the margin).

        Parameters
        ----------
        extra_cost, cost_ratio : float, optional
            How much more the new patient may cost, as an amount or as a ratio. Give at most one.
        extra_effect, effect_ratio : float or mapping, optional
            How much better the new patient must do, as an amount or as a ratio; by column, with several
            effects.
        level : float
            The confidence level.
        side : {"both", "lower", "upper"}
            The open end of a one-sided interval is infinite.

        Returns
        -------
        Estimate
        """
        cheaper, better = self._cheaper(extra_cost, cost_ratio), self._better(extra_effect, effect_ratio)
        return self._asked(better, [cheaper], Confidence(level, side))

    def max_cep(
        self,
        *,
        extra_effect: EffectMargin = None,
        effect_ratio: EffectMargin = None,
        level: float = 0.95,
        side: str = "both",
    ) -> Estimate:
        """The ceiling that no cost margin can pass: P(more effective).

        Parameters
        ----------
        extra_effect, effect_ratio : float or mapping, optional
            How much better the new patient must do, as an amount or as a ratio; by column, with several
            effects.
        level : float
            The confidence level.
        side : {"both", "lower", "upper"}
            The open end of a one-sided interval is infinite.

        Returns
        -------
        Estimate
        """
        return self._asked(self._better(extra_effect, effect_ratio), [], Confidence(level, side))

    def extra_cost_for(
        self,
        target: float,
        *,
        extra_effect: EffectMargin = None,
        effect_ratio: EffectMargin = None,
        level: float = 0.95,
        side: str = "both",
    ) -> Estimate:
        """The smallest cost margin, in money, at which CEP reaches the target.

        Parameters
        ----------
        target : float
            The CEP to reach.
        extra_effect, effect_ratio : float or mapping, optional
            How much better the new patient must do, as an amount or as a ratio; by column, with several
            effects.
        level : float
            The confidence level.
        side : {"both", "lower", "upper"}
            The open end of a one-sided interval is infinite.

        Returns
        -------
        Estimate
        """
        others = self._better(extra_effect, effect_ratio)
        return self._threshold(self._plain[0], False, others, target, Confidence(level, side))

    def cost_ratio_for(
        self,
        target: float,
        *,
        extra_effect: EffectMargin = None,
        effect_ratio: EffectMargin = None,
        level: float = 0.95,
        side: str = "both",
    ) -> Estimate:
        """The smallest cost ratio at which CEP reaches the target.

        Parameters
        ----------
        target : float
            The CEP to reach.
        extra_effect, effect_ratio : float or mapping, optional
            How much better the new patient must do, as an amount or as a ratio; by column, with several
            effects.
        level : float
            The confidence level.
        side : {"both", "lower", "upper"}
            The open end of a one-sided interval is infinite.

        Returns
        -------
        Estimate
        """
        others = self._better(extra_effect, effect_ratio)
        return self._threshold(self._plain[0], True, others, target, Confidence(level, side))

    def extra_effect_for(
        self,
        target: float,
        *,
        extra_cost: float | None = None,
        cost_ratio: float | None = None,
        level: float = 0.95,
        side: str = "both",
    ) -> Estimate:
        """The largest effect margin, as an amount, at which CEP still reaches the target.

        Parameters
        ----------
        target : float
            The CEP to reach.
        extra_cost, cost_ratio : float, optional
            How much more the new patient may cost, as an amount or as a ratio. Give at most one.
        level : float
            The confidence level.
        side : {"both", "lower", "upper"}
            The open end of a one-sided interval is infinite.

        Returns
        -------
        Estimate
        """
        others = [self._cheaper(extra_cost, cost_ratio), *self._plain[2:]]
        return self._threshold(self._plain[1], False, others, target, Confidence(level, side))

    def effect_ratio_for(
        self,
        target: float,
        *,
        extra_cost: float | None = None,
        cost_ratio: float | None = None,
        level: float = 0.95,
        side: str = "both",
    ) -> Estimate:
        """The largest effect ratio at which CEP still reaches the target.

        Parameters
        ----------
        target : float
            The CEP to reach.
        extra_cost, cost_ratio : float, optional
            How much more the new patient may cost, as an amount or as a ratio. Give at most one.
        level : float
            The confidence level.
        side : {"both", "lower", "upper"}
            The open end of a one-sided interval is infinite.

        Returns
        -------
        Estimate
        """
        others = [self._cheaper(extra_cost, cost_ratio), *self._plain[2:]]
        return self._threshold(self._plain[1], True, others, target, Confidence(level, side))

    def _cheaper(self, amount: float | None, ratio: float | None) -> Rule:
        return self._plain[0].with_margin(amount, ratio)

    def _better(self, amount: EffectMargin, ratio: EffectMargin) -> list[Rule]:
        amounts, ratios = self._by_effect(amount), self._by_effect(ratio)
        return [
            rule.with_margin(amounts.get(rule.outcome), ratios.get(rule.outcome)) for rule in self._plain[1:]
        ]

    def _by_effect(self, margin: EffectMargin) -> dict[int, float | None]:
        if not isinstance(margin, Mapping):
            return {1: margin}
        places = {label_key(name): place for place, name in enumerate(self._names) if place}
        if unknown := [name for name in margin if label_key(name) not in places]:
            raise InputError(
                f"A margin names {quoted_list(unknown)}, but the effects are {quoted_list(self._names[1:])}."
            )
        return {places[label_key(name)]: value for name, value in margin.items()}

    def _ratio_notes(self, rules: Rules) -> tuple[str, ...]:
        """A larger ratio asks less of a negative value, not more. Refuse that where it is the rule."""
        notes = []
        for rule in rules:
            if rule.outcome and np.count_nonzero(rule.ratio != 1):
                name, share = quote(self._names[rule.outcome]), self._negative_share(rule.outcome)
                if share > MOSTLY_POSITIVE:
                    raise InputError(
                        f"{name} is negative for {share:.0%} of an arm, so a ratio has no meaning: a larger one "
                        "would ask for less. Give the effect margin as an amount."
                    )
                if share > 0.01:
                    notes.append(
                        f"{name} is negative for {share:.0%} of an arm, and for those patients a larger ratio "
                        "asks for less. A margin as an amount has no such fault."
                    )
        return tuple(notes)

    def _asked(self, rules: Rules, given: Rules, confidence: Confidence) -> Estimate:
        notes = self._ratio_notes([*rules, *given])
        found = self._probability(rules, given, confidence)
        return replace(found, notes=found.notes + notes) if notes else found

    def _threshold(
        self, free: Rule, as_ratio: bool, others: Rules, target: float, confidence: Confidence
    ) -> Estimate:
        target = require_probability("The target CEP", target)
        notes = self._ratio_notes([*others, free.at(2.0, as_ratio)])
        margin = self._solve(free, as_ratio, others, target)
        if np.isfinite(margin) and (margin > 0 or not as_ratio):
            found = self._margin_estimate(free, as_ratio, others, target, margin, confidence)
            return replace(found, notes=found.notes + notes)
        name, other = ("cost", "more effective") if free.outcome == 0 else ("effect", "cheaper")
        ceiling = self._value(others)
        if as_ratio and target < ceiling:
            low, high = self._ratio_range(free, others)
            raise InputError(
                f"No {name} ratio gives a CEP of {target:g}. Some {name}s can be zero or negative, so ratios "
                f"reach only {low:.3f} to {high:.3f}. A margin as an amount"
                f"{' of money' if free.outcome == 0 else ''} reaches up to {ceiling:.3f}."
            )
        raise InputError(
            f"A CEP of {target:g} is out of reach: no {name} margin lifts it above the ceiling of "
            f"{ceiling:.3f}, the probability that the new patient is {other}. Choose a lower target."
        )

    @abstractmethod
    def _negative_share(self, outcome: int) -> float:
        """In the arm where it is larger."""

    @abstractmethod
    def _value(self, rules: Rules) -> float:
        """The estimated probability that every rule holds."""

    @abstractmethod
    def _values(self, rules: Rules, count: int) -> FloatArray:
        """The same for `count` settings at once, where the rules' margins are arrays."""

    @abstractmethod
    def _probability(self, rules: Rules, given: Rules, confidence: Confidence) -> Estimate: ...

    @abstractmethod
    def _solve(self, free: Rule, as_ratio: bool, others: Rules, target: float) -> float:
        """The estimated margin: infinite, or a ratio of zero, where no margin gives the target."""

    @abstractmethod
    def _margin_estimate(
        self, free: Rule, as_ratio: bool, others: Rules, target: float, margin: float, confidence: Confidence
    ) -> Estimate: ...

    @abstractmethod
    def _ratio_range(self, free: Rule, others: Rules) -> tuple[float, float]:
        """The lowest and highest CEP that a ratio can give."""


class Solver:
    """The same questions put as rules, for curves and tables over many margins."""

    def __init__(self, patients: TwoPatients) -> None:
        self.plain = patients._plain
        self.probability, self.values = patients._asked, patients._values
        self.threshold, self.margin = patients._threshold, patients._solve
        self.check_ratios = patients._ratio_notes


def impossible_condition(given: Rules) -> InputError:
    name = (
        "cheaper"
        if given[0].outcome == 0
        else "more effective on every effect"
        if len(given) > 1
        else "more effective"
    )
    return InputError(
        f"No pair of patients meets the condition that the new one is {name}, so a probability given "
        "that is undefined. Ease the margin."
    )
