"""Do the centres change the answer?"""

from ceacore.analysis.study import Study
from pages._ui import controls, router, show

router.ensure()


def inputs(study: Study) -> None:
    if not study.plan.summary:
        controls.choice(
            "Centre column", "roles.centre", {None: "None"} | {name: name for name in study.frame}, width=320
        )


show.topic("centres", inputs)
