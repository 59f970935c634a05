"""Does one treatment give more patients a good result, whatever counts as good?"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from ceacore.analysis import benefits
from ceacore.analysis.study import Study
from ceacore.figures.dominance_gap import dominance_gap
from ceacore.figures.higher_benefit import higher_benefit
from ceacore.messages import Note
from ceacore.options import Numbers, option
from ceacore.results.estimate import shown
from ceacore.topics.base import PATIENTS, Topic
from ceacore.topics.section import Block, Figure, Instead, Part, Section

RANGE = "The range starts as the middle half of patients. One chosen after seeing the curves overstates confidence."


def _middle(topic: "Dominance", study: Study) -> Numbers:
    ends = benefits.middle_range(study.analysis, benefits.sources(study.analysis, study.who), study.wtp)
    return dict(zip(("from", "to"), ends, strict=True))


@dataclass(frozen=True)
class Dominance(Topic):
    """Stochastic dominance of patients' net monetary benefit."""

    name, title, group, command = "dominance", "Stochastic dominance", PATIENTS, "nmb"
    guide = (
        "For each net benefit, the curve shows how many more patients reach it on the new treatment. Where the "
        "whole band is above zero the new one dominates, and where it is below, the standard does."
    )

    between: Numbers = option(
        {}, "Net benefit {name} ({currency})", RANGE, suggest=_middle, step=100.0, flag="range"
    )
    dominant: str = option(
        "new", "Arm to test for dominance", choices={"new": "The new arm", "standard": "The standard arm"}
    )

    def run(self, study: Study) -> Section:
        analysis, units, level, wtp = study.analysis, study.units, study.plan.level, study.wtp
        sources, labels, between = (
            benefits.sources(analysis, study.who),
            analysis.labels,
            (self.between["from"], self.between["to"]),
        )
        who, main = sources.who, sources.names[0]
        gaps = {
            x: benefits.dominance(analysis, who, x, wtp, between, self.dominant, level) for x in sources.names
        }
        higher = partial(benefits.higher, analysis, who, wtp=wtp, level=level)
        ahead, behind = labels if self.dominant == "new" else labels[::-1]
        headline, detail = benefits.dominance_text(gaps[main], between, ahead, behind, units)
        for other in sources.names[1:]:
            route = "By the model" if other == benefits.MODEL else "Without a model"
            detail += f" {route}, the lower limit is {shown(gaps[other], benefits.points)[1]}."
        bands = {name: benefits.gap_band(analysis, who, name, wtp, level) for name in sources.names}
        about = (
            "Each band holds for all net benefits at once, so the shading is safe to read after the fact. "
            f"Dashed lines mark your range. Method: {gaps[main].method}."
        )

        def one_against_another() -> Iterator[Block]:
            yield f"{benefits.higher_text(higher(main), labels, wtp, units)} {benefits.HIGHER_MEANING}"
            curve = partial(benefits.higher_curve, analysis, who, highest=study.highest_wtp)
            yield Figure(
                lambda: higher_benefit(pd.concat(map(curve, sources.names)), higher(main), wtp, units)
            )

        def record() -> dict[str, Any]:
            found = sources.record(lambda x: {"dominance": gaps[x], "probability_higher_nmb": higher(x)})
            return {"range": between, "dominant": self.dominant, "notes": notes} | found

        notes = sources.notes + benefits.dominance_cautions(analysis, sources, wtp, between)
        figure = Figure(
            lambda: dominance_gap(bands, between, labels, level, units), about, numbers_in_reports=False
        )
        blocks = (
            Instead("" if who == study.who else sources.notes[0]),
            figure,
            Part("One patient against another", one_against_another),
        )
        return Section(
            headline, f"{who.name}, at {units.wtp(wtp)}. {detail}", (*notes, Note(RANGE)), blocks, record
        )
