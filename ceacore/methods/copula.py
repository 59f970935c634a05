"""Generalized gamma margins joined by a copula."""

from ceacore.calls import Call
from ceacore.engines.copula.model import fit_copula
from ceacore.methods.base import Method, Settings, Source, on_trial


class Copula(Method):
    name, title = "copula", "Copula model"
    uses = frozenset({"copula"})
    adjusts = in_coverage_check = takes_any_effect = False

    def call(self, source: Source, settings: Settings) -> Call:
        return on_trial(fit_copula, source, settings, copula=settings.copula)

    def describe(self, source: Source, settings: Settings) -> str:
        copula = "Frank or Clayton copula, whichever had the lower AIC"
        copula = copula if settings.copula == "best" else f"{settings.copula.capitalize()} copula"
        return f"Each arm was fitted by maximum likelihood, with generalized gamma margins and a {copula}."
