"""What is mean utility by profile? With draws for a decision model, from a file of its own."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import combinations_with_replacement

import numpy as np
import pandas as pd

from ceacore.analysis import wording
from ceacore.analysis.plan import NamedProfile
from ceacore.analysis.profiles import completed, starting_profiles, typical_profile, values_of
from ceacore.analysis.study import Study
from ceacore.data.covariates import Covariate
from ceacore.data.labels import label_key
from ceacore.data.roles import likely_utility
from ceacore.data.table import ReadOptions
from ceacore.engines.two_part import VARIANCES, TwoPartModel, fit_two_part
from ceacore.figures.utility_curve import utility_curve
from ceacore.formatting import level_text
from ceacore.options import filled, option, value_of
from ceacore.topics.base import UTILITIES, Topic
from ceacore.topics.section import Block, Figure, Part, Section, Table

Pairs = tuple[tuple[str, str], ...]


def utility_tables(
    model: TwoPartModel, profiles: tuple[NamedProfile, ...], level: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    found = {who.name: model.mean_utility(who.profile, level=level) for who in profiles}
    worded = [(name, wording.with_limits(x), " ".join(x.notes)) for name, x in found.items()]
    numbers = [(name, x.value, x.se, x.lower, x.upper) for name, x in found.items()]
    return (
        pd.DataFrame(worded, columns=["Profile", f"Mean utility ({level_text(level)} interval)", ""]),
        pd.DataFrame(numbers, columns=["profile", "value", "se", "lower", "upper"]),
    )


def utility_sweep(
    model: TwoPartModel, base: NamedProfile, covariate: Covariate, level: float
) -> pd.DataFrame:
    values = values_of(covariate)
    found = [model.mean_utility(dict(base.values) | {covariate.name: value}, level=level) for value in values]
    table = pd.DataFrame(
        np.array([(x.value, x.lower, x.upper) for x in found]), columns=["utility", "lower", "upper"]
    )
    table.insert(0, "value", values)
    return table


def _columns(topic: "Utilities", study: Study) -> dict[str, str]:
    frame = topic.frame(study)
    return {name: name for name in (likely_utility(frame), *frame)}


def _free(topic: "Utilities", study: Study) -> dict[str, str]:
    return {name: name for name in topic.frame(study) if name != value_of(topic, "utility", study)}


def _used(topic: "Utilities", study: Study) -> dict[str, str]:
    return {x: x for part in ("covariates", "disutility_covariates") for x in value_of(topic, part, study)}


def _pairs(part: str, topic: "Utilities", study: Study) -> dict[tuple[str, str], str]:
    """Terms are picked from lists, so nothing typed is ever evaluated."""
    numeric, pairs = (
        topic.frame(study).select_dtypes("number"),
        combinations_with_replacement(value_of(topic, part, study), 2),
    )
    return {(a, b): f"{a} × {b}" for a, b in pairs if a != b or a in numeric}


@dataclass(frozen=True)
class Utilities(Topic):
    """Mean utility by profile from the two-part model, with draws for a decision model."""

    name, title, group, command, needs_trial = "utilities", "Utility model", UTILITIES, "two-part", False
    uses_wtp = False
    guide = (
        "Many people report exactly full health, so one part models who does and another how far the rest fall "
        "short. The exported draws keep the coefficients' correlations, and never give a utility above 1."
    )

    utility: str | None = option(None, "Utility column", choices=_columns)
    variance: str = option(
        "poisson", "Variance of disutility", choices={x: x.capitalize() for x in VARIANCES}
    )
    categories: tuple[str, ...] = option((), "Numbers that are categories", choices=_used)
    covariates: tuple[str, ...] | None = option(
        None,
        "Covariates for full health",
        choices=_free,
        suggest=lambda x, study: () if "survey" in study.files else tuple(_free(x, study)),
    )
    disutility_covariates: tuple[str, ...] | None = option(
        None,
        "Covariates for disutility",
        "As for full health, unless set.",
        choices=_free,
        suggest=lambda x, study: value_of(x, "covariates", study),
    )
    interactions: Pairs = option((), "Interactions for full health", choices=partial(_pairs, "covariates"))
    disutility_interactions: Pairs | None = option(
        None,
        "Interactions for disutility",
        choices=partial(_pairs, "disutility_covariates"),
        suggest=lambda x, _: x.interactions if x.disutility_covariates is None else (),
    )
    against: str | None = option(None, "Plot against", choices=_used, flag="", placed=True)
    reading: ReadOptions = field(default_factory=ReadOptions)
    profiles: tuple[NamedProfile, ...] | None = None

    def frame(self, study: Study) -> pd.DataFrame:
        return study.table("survey", self.reading).frame

    def data_messages(self, study: Study) -> tuple[str, ...]:
        is_stand_in = "data" in study.files and not study.example and "survey" not in study.files
        simulated = (
            ["The utility model has no file of its own, so it shows a simulated survey."]
            if is_stand_in
            else []
        )
        return *study.file_messages("survey", self.reading), *simulated, *study.notices

    def model(self, study: Study) -> TwoPartModel:
        terms = {
            k: x
            for k, x in vars(filled(self, study)).items()
            if k not in ("tab", "against", "reading", "profiles")
        }
        terms |= {"draws": study.plan.settings.draws, "seed": study.plan.settings.seed}
        key = "two-part", study.digest("survey"), self.reading, *terms.items()
        return study.cache.get(key, lambda: fit_two_part(self.frame(study), **terms))

    def people(self, study: Study) -> tuple[NamedProfile, ...]:
        design = self.model(study).design
        chosen = starting_profiles(design) if self.profiles is None else completed(design, self.profiles)
        return chosen or (typical_profile(design),)

    @classmethod
    def is_simulated(cls, study: Study) -> bool:
        return "survey" not in study.files

    def run(self, study: Study) -> Section:
        model, people, level = self.model(study), self.people(study), study.plan.level
        base, coefficients = people[0], model.coefficients()
        found = model.mean_utility(base.profile, level=level)

        def curve() -> Iterator[Block]:
            for covariate in (
                x for x in model.design.covariates if label_key(x.name) == label_key(self.against)
            ):
                draw = partial(utility_curve, utility_sweep(model, base, covariate, level), covariate, level)
                yield Figure(draw, f"Other covariates are held as in “{base.name}”.")

        def exports() -> Iterator[Block]:
            yield Table(
                "coefficients",
                coefficients.map(lambda x: f"{x:.6g}" if isinstance(x, float) else x),
                coefficients,
            )
            yield Table("covariance", None, model.covariance().reset_index(), "Covariance")
            yield Table("cholesky", None, model.cholesky().reset_index(), "Lower Cholesky factor")
            yield Table("draws", None, model.draws(), "Draws")

        notes = model.notes + found.notes
        record = {
            "profile": dict(base.values),
            "mean_utility": found,
            "coefficients": coefficients.to_dict("records"),
            "notes": notes,
        }
        blocks = (
            Table("mean-utility", *utility_tables(model, people, level)),
            Part("", curve, ("against",)),
            Part("For a decision model", exports),
        )
        lead = f"Mean utility for “{base.name}” is {wording.with_interval(found)}."
        return Section(
            lead, f"{study.title('survey')}. Method: {found.method}.", notes, blocks, lambda: record
        )
