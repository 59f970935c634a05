"""The multilevel model for centres."""

from ceacore.calls import Call
from ceacore.engines.centres.fitting import fit_centres
from ceacore.methods.base import IMPUTING, Method, Settings, Source, on_trial


class Multilevel(Method):
    name, title = "multilevel", "Multilevel model for centres"
    uses = IMPUTING | {"cost_family", "effect_family", "centres", "residuals", "centre_weights"}
    allows_for_centres = needs_centres = True

    def intervals(self, settings: Settings, has_centres: bool) -> tuple[str, ...]:
        return ("normal",)

    def call(self, source: Source, settings: Settings) -> Call:
        families = {"cost": settings.cost_family, "effect": settings.effect_family}
        options = {
            "centres": settings.centres,
            "residuals": settings.residuals,
            "weights": settings.centre_weights,
        }
        return on_trial(fit_centres, source, settings, **families, **options, **settings.imputing)

    def describe(self, source: Source, settings: Settings) -> str:
        weights = "equally" if settings.centre_weights == "equal" else "in proportion to their patients"
        return (
            f"A bivariate multilevel model with {settings.cost_family} cost and {settings.effect_family} effect, "
            f"{settings.centres} centres and residual covariance {settings.residuals.replace('-', ' ')} was fitted by "
            "REML. Its treatment effect weights each centre by its precision, so it need not be the average "
            f"patient's if the effect depends on a centre's size. Predictions were averaged over centres {weights}."
        )
