"""Who lacks outcomes, and could they change the decision?"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from ceacore.analysis import tipping
from ceacore.analysis.study import Study
from ceacore.data import patterns
from ceacore.figures.missing_pattern import missing_pattern
from ceacore.figures.tipping_point import tipping_point
from ceacore.messages import Note
from ceacore.methods import METHODS
from ceacore.options import option
from ceacore.topics.base import CHECKS, Topic
from ceacore.topics.section import Block, Figure, Messages, Part, Section, Table

WHOSE = {
    None: "The arm that can tip it",
    "new": "The new arm",
    "standard": "The standard arm",
    "both": "Both arms",
}


@dataclass(frozen=True)
class Missing(Topic):
    """What is missing, and how wrong the imputed values would have to be to change the decision."""

    name, title, group = "missing", "Missing data", CHECKS
    guide = (
        "If those who dropped out differ from those who stayed, complete cases mislead. The tipping point is how "
        "wrong the imputed values would have to be to reverse the estimate: judge whether that is plausible."
    )

    shifted: str | None = option(
        None, "Change the imputed values in", choices=WHOSE, widget="radio", placed=True
    )

    def run(self, study: Study) -> Section:
        trial = study.analysis.patient_data("Looking at missing data")
        total = len(trial.randomised)
        if not trial.imputable:
            return Section(f"Nothing is missing: all {total:,} patients have every outcome and covariate.")
        pattern = patterns.missing_pattern(trial)
        figure = Figure(lambda: missing_pattern(pattern), "The number above each bar counts patients.")
        blocks = [Part("What is missing", lambda: [figure])]
        if trial.incomplete:
            about = "A standardised difference beyond about 0.2 suggests that complete cases are not typical."
            blocks.append(
                Part(
                    "Who is missing",
                    lambda: [Table("completers", patterns.completers_table(trial), caption=about)],
                )
            )
        blocks.append(Part("Tipping point", lambda: self._tipping(study), ("shifted",)))
        deaths = (
            ", or count an empty cost in the period of death as zero"
            if trial.imputable > trial.incomplete
            else ""
        )
        return Section(
            f"{trial.imputable:,} of {total:,} patients ({trial.imputable / total:.0%}) "
            "lack an outcome or a covariate.",
            "Results impute what they lack."
            if study.analysis.imputes
            else f"Results leave them out{deaths}.",
            blocks=tuple(blocks),
        )

    def _tipping(self, study: Study) -> Iterator[Block]:
        analysis, units, level = study.analysis, study.units, study.plan.level
        found, scale = (
            tipping.tipping(analysis, study.who, study.wtp, level, self.shifted),
            tipping.effect_scale(analysis, units),
        )
        yield f"{tipping.tipping_sentence(analysis, found, units)} {study.who.name}, at {units.wtp(study.wtp)}."
        yield from (
            Figure(partial(tipping_point, found, outcome, scale, level, units), half=True)
            for outcome in (1, 0)
        )
        how = METHODS["bootstrap"].describe_imputation(analysis.patient_data("A tipping point"))
        yield Messages(
            [
                Note(
                    f"The upright line is missing at random. "
                    f"The bands are the bootstrap's percentile intervals, imputing {how}."
                )
            ]
        )
