"""What would have to be accepted for the new treatment to win?"""

from pages._ui import router, show

router.ensure()

show.topic("thresholds")
