"""How far can a cost-effectiveness ratio be trusted?"""

from ceacore.analysis.ratios import icer_text
from pages._ui import controls, ratio_views, router, show, state, text

router.ensure()
study = state.study()
with text.explaining_errors():
    means = study.analysis.compare(study.who)
    text.lead(*icer_text(means, study.who, study.plan.level, study.units))
    show.cautions(study, means.notes)

views = {"ICER intervals": ratio_views.icer, "Acceptability and priors": ratio_views.acceptability_curves}
if not study.plan.summary:
    views["Cost per unit of effect"] = ratio_views.per_effect
views[controls.tabs("view.ratio_tab", list(views))](study)
