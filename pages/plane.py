"""How much more does the new treatment cost, and how much more does it achieve?"""

from pages._ui import router, show

router.ensure()

show.topic("plane")
