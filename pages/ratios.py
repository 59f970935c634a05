"""How far can a cost-effectiveness ratio be trusted?"""

from pages._ui import router, show

router.ensure()

show.topic("ratios")
