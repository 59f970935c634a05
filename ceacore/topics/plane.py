"""How much more does the new treatment cost, and how much more does it achieve?"""

from dataclasses import dataclass, replace

from ceacore.analysis.study import Study
from ceacore.figures.plane import CLOUD, plane
from ceacore.topics.base import Topic
from ceacore.topics.decision import result_table, with_verdict
from ceacore.topics.profiles import method_text
from ceacore.topics.section import Figure, Section


@dataclass(frozen=True)
class Plane(Topic):
    """Incremental cost and effect, with their intervals."""

    name, title = "plane", "CE plane"
    guide = (
        "Right is more effective and up is costlier. The cloud shows where the true average difference may lie, and"
        " the share of it below the dashed line is the probability of cost-effectiveness."
    )

    def run(self, study: Study) -> Section:
        means = study.analysis.compare(study.who)
        about = (
            "Each dot is a plausible average result, not a patient. Dots below the dashed line are cost-effective. "
            f"Up to {CLOUD:,} draws are drawn; the shares in the corners count all {len(means.draws):,}."
        )
        figure = Figure(lambda: plane(means, study.wtp, study.plan.level, study.units), about)
        return with_verdict(study, figure, replace(result_table(study), caption=method_text(study)))
