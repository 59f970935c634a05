"""How well do the patients who fare worst do on each treatment?"""

from pages._ui import router, show

router.ensure()

show.topic("tolerance")
