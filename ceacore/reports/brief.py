"""What every report says, whatever its format."""

from dataclasses import dataclass

import pandas as pd

from ceacore import __version__
from ceacore.analysis import wording
from ceacore.analysis.mapping import equation_tables
from ceacore.analysis.output import result_table
from ceacore.analysis.profile_summary import profile_notes, profile_summary
from ceacore.analysis.profiles import ProfileResult, cep_meaning, profile_result
from ceacore.analysis.study import Study
from ceacore.data.visits import discounts, horizons
from ceacore.formatting import exact
from ceacore.reports.live import answer_at, usable_profiles
from ceacore.reports.methods_text import methods_paragraph

UNSTATED = "Not stated"


@dataclass(frozen=True, eq=False)
class Brief:
    title: str
    headline: str
    detail: str
    cautions: tuple[str, ...]
    results: dict[str, pd.DataFrame]  # by heading
    profiles: list[ProfileResult]
    methods: str
    records: dict[str, pd.DataFrame]


def brief_of(study: Study) -> Brief:
    analysis, units, level, wtp = study.analysis, study.units, study.plan.level, study.wtp
    means, usable = analysis.compare(study.who), usable_profiles(study)
    answer = answer_at(analysis, wtp, study.who, usable, level, study.interval, units)
    results = {f"Results at {units.wtp(wtp)}": result_table(means, wtp, level, study.interval, units)}
    profiles = (
        [profile_result(analysis, who, wtp, level, study.interval) for who in usable]
        if len(usable) > 1
        else []
    )
    if study.plan.mapping and not study.plan.summary:
        results["The mapping"] = equation_tables(analysis)[0]
    cautions = [*study.wtp_notes, *study.file_warnings, *means.notes]
    if profiles:
        results[f"Profiles at {units.wtp(wtp)}"] = profile_summary(profiles, units)
        results["Who the profiles are"] = pd.DataFrame(
            [
                (who.name, ", ".join(f"{k} = {v if isinstance(v, str) else exact(v)}" for k, v in who.values))
                for who in usable[1:]
            ],
            columns=["Profile", "Covariates"],
        )
        cautions += profile_notes(profiles)
    cautions += [
        f"The profile “{who.name}” could not be worked out." for who in study.profiles if who not in usable
    ]
    return Brief(
        f"{means.new} compared with {means.standard}",
        answer["headline"],
        " ".join(
            filter(
                None,
                [answer["detail"], answer["profiles"], wording.flat_curve(means, study.highest_wtp, units)],
            )
        ),
        tuple(dict.fromkeys(cautions)),
        results,
        profiles,
        methods_paragraph(study) + (f" {cep_meaning(analysis, *usable)}" if profiles else ""),
        {
            "Exclusions": _exclusions(study),
            "CHEERS 2022 items": _cheers(study),
            "To repeat this analysis": _provenance(study),
        },
    )


def _exclusions(study: Study) -> pd.DataFrame:
    analysis = study.analysis
    rows = [(label, "analysed", size) for label, size in zip(analysis.labels, analysis.sizes, strict=True)]
    if trial := analysis.trial:
        excluded = trial.never_analysed if analysis.imputes else trial.exclusions
        rows += [(arm, f"excluded: {reason}", count) for arm, reason, count in excluded.to_numpy()]
    elif analysis.excluded:
        rows.append(("Either", "excluded: see the cautions", analysis.excluded))
    return pd.DataFrame(rows, columns=["Arm", "Status", "Patients"])


def _cheers(study: Study) -> pd.DataFrame:
    """The user's own words come first. What the analysis itself did is added to them."""
    context, trial = study.plan.context, study.analysis.trial
    visits, horizon, discount = trial.visits if trial else None, "", ""
    if study.plan.mapping:
        horizon = f"{exact(study.plan.mapping.horizon)} years, at constant utility"
    if visits:
        ends = horizons(visits)
        if len(set(ends.values())) == 1 and len(ends) == 2:
            horizon = f"{ends['costs']:g} {visits.time_unit}, to the last visit"
        else:
            horizon = ", ".join(
                f"{name} to {ends[name]:g} {visits.time_unit}"
                if name in ends
                else f"{name} as totalled in the data"
                for name in ("QALYs", "costs")
            )
        if rates := [f"{100 * rate:g}% a year to {name}" for name, rate in discounts(visits).items()]:
            discount = f"Applied after the first year: {', '.join(rates)}"
    rows = [
        ("8. Perspective", [context.perspective]),
        ("9. Time horizon", [context.horizon, horizon]),
        (
            "10. Discount rate",
            [context.discounting, discount or "ceacore applied no discounting"],
        ),
        (
            "15. Currency and price year",
            [study.units.currency or "Currency not stated", context.price_year or "price year not stated"],
        ),
    ]
    return pd.DataFrame(
        [(item, "; ".join(filter(None, parts)) or UNSTATED) for item, parts in rows],
        columns=["Item", "This analysis"],
    )


def _provenance(study: Study) -> pd.DataFrame:
    rows = [
        ("Data", study.title),
        *((f"SHA-256 of the {name}", digest) for name, digest in study.digests.items()),
    ]
    rows += [("Reading", note) for note in study.file_notes]
    settings = study.plan.settings
    rows += [
        ("Draws", f"{settings.draws:,}"),
        ("Seed", str(settings.seed)),
        ("Version", f"ceacore {__version__}"),
    ]
    return pd.DataFrame(rows, columns=["Item", "Value"])
