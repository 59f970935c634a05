"""How much more does the new treatment cost, and how much more does it achieve?"""

from ceacore.analysis.output import result_numbers, result_table
from ceacore.figures.plane import CLOUD, plane
from pages._ui import router, show, state, text

router.ensure()
study = state.study()
means = show.verdict(study)
reading = study.wtp, study.plan.level, study.interval, study.units

show.chart(
    plane(means, study.wtp, study.plan.level, study.units),
    "Each dot is a plausible average result, not a patient. Dots below the dashed line are cost-effective. "
    f"Up to {CLOUD:,} draws are drawn; the shares in the corners count all {len(means.draws):,}.",
)
show.table(result_table(means, *reading), "results", result_numbers(means, *reading))
text.caption(show.method(study))
