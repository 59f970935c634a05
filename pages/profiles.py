"""For whom is the new treatment cost-effective?"""

from ceacore.analysis.study import Study
from pages._ui import links, profile_editor, router, show, text

router.ensure()


def inputs(study: Study) -> None:
    if study.analysis.design.covariates:
        profile_editor.edit(study.analysis.design, study.profiles[1:], "profiles", study.suggested_profiles)
        return
    text.info(
        "Profiles need baseline covariates, such as age or severity, and this analysis uses none. With patient-level "
        "data that holds them, choose them on the Data page. Until then, only the whole trial is shown."
    )
    links.link("data", "Go to the Data page")


show.topic("profiles", inputs)
