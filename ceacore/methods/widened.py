"""The bootstrap, widened for small or skewed arms."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ceacore.calls import Call
from ceacore.data.trial import Trial
from ceacore.engines.bootstrap import bootstrap, cannot_widen, widened
from ceacore.engines.simulation import Engine
from ceacore.methods.base import Settings, Source, on_trial
from ceacore.methods.bootstrap import Bootstrap


class Widened(Bootstrap):
    name, title = "widened-bootstrap", "Widened bootstrap"
    uses, wider = frozenset({"slopes"}), ""
    allows_for_centres = compares_many_arms = False

    def refusal(self, source: Source, settings: Settings) -> str | None:
        return (
            cannot_widen(source, settings.missing)
            if isinstance(source, Trial)
            else super().refusal(source, settings)
        )

    def intervals(self, settings: Settings, has_centres: bool) -> tuple[str, ...]:
        return ("percentile",)

    checked_intervals = intervals

    def call(self, source: Source, settings: Settings) -> Call:
        return on_trial(bootstrap, source, settings, slopes=settings.slopes, widen=True)

    def engine(self, source: Source, settings: Settings, run: Callable[[Call], Any]) -> Engine:
        assert isinstance(source, Trial)
        plain = Bootstrap().engine(source, replace(settings, missing="complete"), run)
        return widened(plain, source, draws=settings.draws, seed=settings.seed)

    def describe(self, source: Source, settings: Settings) -> str:
        return (
            f"{super().describe(source, settings)} Each arm's draws were then widened by a Student's t factor, with "
            "degrees of freedom from that arm's size and kurtosis. This widening is ceacore's own construction, and "
            "not a published method."
        )
