"""How much more does the new treatment cost, and how much more does it achieve?"""

from dataclasses import dataclass, replace
from typing import Any

from ceacore.analysis import wording
from ceacore.analysis.study import Study
from ceacore.figures.plane import CLOUD, plane
from ceacore.formatting import percent
from ceacore.topics import arms
from ceacore.topics.base import RESULTS, Topic
from ceacore.topics.decision import result_table, with_cautions
from ceacore.topics.profiles import method_text
from ceacore.topics.section import Figure, Section


@dataclass(frozen=True)
class Plane(Topic):
    """Incremental cost and effect, with their intervals."""

    name, title, group = "plane", "CE plane", RESULTS
    takes_every_arm = True
    guide = (
        "Right is more effective and up is costlier. The cloud shows where the true average difference may lie, and"
        " the share of it below the dashed line is the probability of cost-effectiveness."
    )

    def run(self, study: Study) -> Section:
        if study.has_many_arms:
            return arms.plane(study)
        means, units = study.analysis.compare(study.who), study.units
        about = (
            "Each dot is a plausible average result, not a patient. Dots below the dashed line are cost-effective. "
            f"Up to {CLOUD:,} draws are drawn; the shares in the corners count all {len(means.draws):,}."
        )
        figure = Figure(lambda: plane(means, study.wtp, study.plan.level, study.units), about)
        how: dict[str, Any] = {"level": study.plan.level, "interval": study.interval}
        cost, effect = (
            wording.value(means.delta_cost(**how), units.money),
            wording.value(means.delta_effect(**how)),
        )
        lead = (
            f"Compared with {means.standard}{wording.for_whom(study.who)}, {means.new} is on average "
            f"{wording.direction(means)}."
        )
        likeliest, share = max(means.quadrants().items(), key=lambda entry: entry[1])
        detail = (
            f"The extra cost is {cost} a patient, and the extra effect {effect} ({units.effect}). The probability that "
            f"it is {wording.QUADRANT_NAMES[likeliest]} is {percent(share)}."
        )
        table = result_table(study, study.wtp)
        return with_cautions(
            study, lead, detail, figure, replace(table, caption=f"{table.caption} {method_text(study)}")
        )
