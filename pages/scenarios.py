"""Does the decision stand if the analysis is done another way?"""

from pages._ui import router, scenario_input, show

router.ensure()

show.topic("scenarios", scenario_input.edit)
