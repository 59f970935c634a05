"""Arithmetic means, by resampling."""

from collections.abc import Callable
from typing import Any

from ceacore.calls import Call, Variable
from ceacore.data.covariates import Profile
from ceacore.data.trial import Trial
from ceacore.engines.bootstrap import bootstrap, resample
from ceacore.engines.bootstrap.imputing import imputed_products
from ceacore.engines.simulation import Engine
from ceacore.methods.base import IMPUTING, Method, Settings, Source, on_trial


class Bootstrap(Method):
    name, title = "bootstrap", "Bootstrap"
    uses, wider = IMPUTING | {"slopes"}, "widened-bootstrap"
    allows_for_centres = compares_many_arms = True

    def intervals(self, settings: Settings, has_centres: bool) -> tuple[str, ...]:
        further = ("bca", "symmetric-t") if settings.missing == "complete" else ("symmetric-t",)
        return "percentile", "normal", *(() if has_centres else further)

    checked_intervals = intervals

    def call(self, source: Source, settings: Settings) -> Call:
        return on_trial(bootstrap, source, settings, slopes=settings.slopes, **settings.imputing)

    def engine(self, source: Source, settings: Settings, run: Callable[[Call], Any]) -> Engine:
        """`bootstrap` gives one profile's result, so the resampling behind it is called, with its arguments."""
        call, imputing = self.call(source, settings), on_trial(imputed_products, source, settings)
        kept = Variable("imputations", lambda: run(imputing))  # shared by all slopes and scales
        return run(Call(resample, *call.arguments, **call.options, imputations=kept))

    def comparison_call(self, source: Source, settings: Settings, profile: Profile | None) -> Call:
        call = self.call(source, settings)
        return Call(bootstrap, *call.arguments, profile=profile, **call.options)

    def describe(self, source: Source, settings: Settings) -> str:
        if not (isinstance(source, Trial) and source.centre):
            return "Arithmetic means were compared by a bootstrap of patients within arm."
        centres, how = source.centres_of(source.arms), "patients within centre and arm"
        if centres.resampled_whole:
            how = "whole centres, with a jackknife and Student's t correction for their number"
        within = "" if centres.randomised_whole else " within centre"
        return f"Arithmetic means were compared{within} by a bootstrap of {how}."

    def describe_imputation(self, trial: Trial) -> str:
        return super().describe_imputation(trial) if trial.centre else "once inside each resample"
