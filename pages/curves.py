"""How does the answer change with willingness to pay, and how is net benefit spread among patients?"""

from pages._ui import router, show

router.ensure()

show.topic("curves")
