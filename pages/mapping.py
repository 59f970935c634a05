"""Utilities from a questionnaire, and the uncertainty that mapping them adds."""

from pages._ui import mapping_input, router, show

router.ensure()

show.topic("mapping", mapping_input.form)
