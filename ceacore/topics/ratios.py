"""How far can a cost-effectiveness ratio be trusted?"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from ceacore.analysis import ratios, wording
from ceacore.analysis.study import Study
from ceacore.errors import InputError
from ceacore.figures.acceptability import acceptability
from ceacore.figures.copula_fit import copula_fit
from ceacore.figures.ratio_sets import set_on_plane, sets_side_by_side
from ceacore.figures.style import ARM_COLOURS
from ceacore.formatting import level_text, number, percent
from ceacore.options import Numbers, option
from ceacore.results.ratio_set import RatioSet
from ceacore.topics.base import RESULTS, SIDES, Topic
from ceacore.topics.section import Block, Figure, Messages, Part, Section, Table

QUADRANTS = {None: "The whole plane"} | {
    key: name.capitalize() for key, name in wording.QUADRANT_NAMES.items()
}
SETS = {name: ratios.ALL_INTERVALS[name][0] for name in ("fieller", *ratios.ALL_INTERVALS)}


def _sceptical(topic: "Ratios", study: Study) -> Numbers:
    """No difference, held with half the trial's precision."""
    means = study.analysis.compare(study.who)
    cost, effect = (float(f"{2 * x.se:.2g}") for x in (means.delta_cost(), means.delta_effect()))
    return {
        "mean, cost": 0.0,
        "SD, cost": cost,
        "mean, effect": 0.0,
        "SD, effect": effect,
        "correlation": 0.0,
    }


@dataclass(frozen=True)
class Ratios(Topic):
    """Every interval for the ICER, and each arm's cost per unit of effect."""

    name, title, group = "ratios", "Ratio intervals", RESULTS
    guide = (
        "A ratio explodes when its denominator may be zero, so an honest set for the ICER can be unbounded. Methods"
        " that always give a tidy interval are then wrong, and are marked."
    )

    drawn: str = option("fieller", "Draw on the plane", choices=SETS, flag="", placed=True)
    quadrant: str | None = option(None, "Keep the model's draws in", choices=QUADRANTS, placed=True)
    side: str = option("both", "Limits", choices=SIDES, widget="radio", placed=True)
    refits: bool = option(
        True, "Refit the copula model to 1,000 resamples", "It is slow in large trials.", placed=True
    )
    use_prior: bool = option(False, "Add a normal prior on incremental cost and effect", flag="", placed=True)
    prior: Numbers = option(
        {},
        "Prior {name}",
        "Cost mean,SD,effect mean,SD[,correlation].",
        suggest=_sceptical,
        needs="use_prior",
        placed=True,
        spare=1,
    )
    use_wta: bool = option(
        False, "Use a separate threshold for accepting a loss of effect", flag="", placed=True
    )
    wta: float | None = option(
        None,
        "Saving required for each {effect} lost ({currency})",
        suggest=lambda _, study: 2 * study.wtp,
        limits=(0, None),
        needs="use_wta",
        placed=True,
    )

    @property
    def _prior(self) -> ratios.Prior | None:
        if not self.use_prior:
            return None
        cost, cost_sd, effect, effect_sd, correlation = self.prior.values()
        return ratios.Prior((cost, effect), (cost_sd, effect_sd), correlation)

    def run(self, study: Study) -> Section:
        means = study.analysis.compare(study.who)
        parts = [
            Part("ICER intervals", lambda: self._icer(study), ("drawn", "quadrant", "side"), tab=True),
            Part(
                "Acceptability and priors",
                lambda: self._curves(study),
                ("use_prior", "prior", "use_wta", "wta"),
                tab=True,
            ),
            Part(
                "Cost per unit of effect",
                lambda: self._per_effect(study),
                (*(() if "copula" in study.method.uses else ("settings.copula",)), "side", "refits"),
                tab=True,
            ),
        ]
        lead = ratios.icer_text(means, study.who, study.plan.level, study.units, self.side)
        return Section(
            *lead, means.notes, tuple(parts[:2] if study.plan.summary else parts), lambda: self._record(study)
        )

    def _sets(self, study: Study) -> dict[str, RatioSet | str]:
        return ratios.icer_sets(study.analysis, study.who, study.plan.level, self.quadrant, self.side)

    def _chances(self, study: Study) -> dict[str, float]:
        means, wtp = study.analysis.compare(study.who), study.wtp
        chances = {"simulated": float(means.ceac(wtp)), "normal": float(means.normal_ceac(wtp))}
        chances |= {"bayesian": self._prior.applied_to(means).probability(wtp)} if self._prior else {}
        return chances | ({"with_wta": float(means.ceac(wtp, wta=self.wta))} if self.use_wta else {})

    def _icer(self, study: Study) -> Iterator[Block]:
        sets, means, units = self._sets(study), study.analysis.compare(study.who), study.units
        found = {name: value for name, value in sets.items() if isinstance(value, RatioSet)}
        name = self.drawn if self.drawn in found else "fieller"
        about = "A ratio is a slope, so a set of ratios is a wedge through the origin."
        yield Figure(lambda: set_on_plane(means, name, found[name], units), about, numbers_in_reports=False)
        about = "An arrowhead means that the set runs on. The dashed line is your willingness to pay."
        yield Figure(lambda: sets_side_by_side(found, study.wtp, units), about, numbers_in_reports=False)
        about = "The first nine use: {}. The last two use the joint model, with {} cost and {} effect."
        tables = ratios.icer_tables(sets, study.plan.level, units, means.notes)
        yield Table("icer-intervals", *tables, about.format(means.method, *study.analysis.families()))

    def _curves(self, study: Study) -> Iterator[Block]:
        means, wtp, units, chances = (
            study.analysis.compare(study.who),
            study.wtp,
            study.units,
            self._chances(study),
        )
        simulated, normal = percent(chances["simulated"]), percent(chances["normal"])
        yield f"The probability of cost-effectiveness is {simulated} by simulation, and {normal} by normal theory."
        if self._prior:
            yield ratios.posterior_text(means, self._prior, wtp, study.plan.level, units, self.side)
        if self.use_wta:
            yield f"With the threshold for losses, it is {percent(chances['with_wta'])}."
        variants = partial(
            ratios.ceac_variants, means, study.highest_wtp, self._prior, self.wta if self.use_wta else None
        )
        about = (
            "Where the simulated and normal curves part, the means are not normal: trust the simulated one."
        )
        yield Figure(lambda: acceptability(variants(), "Simulated", wtp, units), about)

    def _per_effect(self, study: Study) -> Iterator[Block]:
        analysis, level = study.analysis, study.plan.level
        found, fits = (
            ratios.per_effect(analysis, level, self.side, self.refits),
            ratios.copula_fits(analysis, study.plan.settings.copula),
        )
        about = (
            f"Each arm's mean cost per {study.units.effect}, with {level_text(level)} limits: complete cases, "
            "unadjusted. A lower ratio does not make an arm cost-effective; only the incremental result can show that."
        )
        yield Table("cost-per-effect", *ratios.per_effect_tables(found, analysis.labels, study.units), about)
        yield Messages(found.notes)
        if any(not isinstance(fit, str) for fit in fits):
            yield Table("copula-aic", ratios.aic_table(analysis))
        for label, colour, fit in zip(analysis.labels, ARM_COLOURS, fits, strict=True):
            if not isinstance(fit, str):
                about = (
                    f"{label}: the margins fit if the points follow the diagonal. On the right, the lines are the "
                    f"copula's 10th, 50th and 90th percentiles of effect (kappa = {number(fit.parameters[6])})."
                )
                yield Figure(partial(copula_fit, fit, colour), about, numbers_in_reports=False)

    def _record(self, study: Study) -> dict[str, Any]:
        sets, means, level = self._sets(study), study.analysis.compare(study.who), study.plan.level
        try:
            each = ratios.per_effect(study.analysis, level, self.side, self.refits)
        except InputError as error:
            each = ratios.PerEffect({}, (str(error),))
        return {
            "icer": {name: found if isinstance(found, RatioSet) else None for name, found in sets.items()},
            "probability_cost_effective": self._chances(study),
            "bayesian_inb": self._prior
            and self._prior.applied_to(means).inb(study.wtp, level=level, side=self.side),
            "cost_per_effect": each.sets,
            "notes": [*means.notes, *each.notes, *(x for x in sets.values() if isinstance(x, str))],
        }
