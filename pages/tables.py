"""The tables that describe a trial in its paper."""

from pages._ui import router, show

router.ensure()

show.topic("tables")
