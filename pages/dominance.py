"""Does one treatment give more patients a good result, whatever counts as good?"""

from pages._ui import router, show

router.ensure()

show.topic("dominance")
