"""Who lacks outcomes, and could they change the decision?"""

from ceacore.analysis.study import Study
from pages._ui import router, show

router.ensure()


def inputs(study: Study) -> None:
    if not study.analysis.patient_data("Looking at missing data").imputable:
        show.example_button("depression", "See a simulated trial with visits and drop-out")


show.topic("missing", inputs)
