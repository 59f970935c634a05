"""`ceacore nmb` and `ceacore effects`: results about single patients."""

from typing import Annotated, Any, Literal

from typer import Option

from ceacore.analysis import benefits
from ceacore.analysis import effects as several
from ceacore.analysis.study import Study
from ceacore.cli.options import Text, assignments, numbers, takes_study
from ceacore.cli.printing import AsJson, print_json, print_notes, print_paragraph, print_table
from ceacore.errors import InputError


@takes_study
def nmb(
    study: Study,
    content: Annotated[float, Option(help="The share of patients that a tolerance limit covers.")] = 0.9,
    between: Annotated[
        Text, Option("--range", help="For dominance, as low,high. Default: the middle half.")
    ] = None,
    dominant: Annotated[Literal["new", "standard"], Option(help="The arm to test for dominance.")] = "new",
    as_json: AsJson = False,
) -> None:
    """Tolerance limits and stochastic dominance of patients' net monetary benefit."""
    analysis, wtp, level, units = study.analysis, study.wtp, study.plan.level, study.units
    sources, labels = benefits.sources(analysis, study.who), analysis.labels
    if (who := sources.who) != study.who:
        raise InputError(sources.notes[0])
    span: Any = numbers(between, "--range") if between else benefits.middle_range(analysis, sources, wtp)
    record: dict[str, Any] = {"wtp": wtp, "content": content, "range": span, "dominant": dominant}
    record |= dict.fromkeys(("model", "distribution_free"))
    limits = {name: benefits.tolerance(analysis, who, name, wtp, content, level) for name in sources.names}
    for name, found in limits.items():
        record[name.replace("-", "_")] = {
            "percentile": vars(found),
            "dominance": benefits.dominance(analysis, who, name, wtp, span, dominant, level),
            "probability_higher_nmb": benefits.higher(analysis, who, name, wtp, level),
        }
    misfit = benefits.tolerance_cautions(analysis, sources, wtp, content) or benefits.dominance_cautions(
        analysis, sources, wtp, span
    )
    record["headline"] = sources.names[0].replace("-", "_")
    record["notes"] = list(dict.fromkeys([*study.file_notes, *sources.notes, *misfit]))
    if as_json:
        return print_json(record)
    main = record[record["headline"]]
    ahead, behind = labels if dominant == "new" else labels[::-1]
    print_paragraph(" ".join(benefits.tolerance_text(limits[sources.names[0]], labels, content, units)))
    print_table(benefits.tolerance_table(limits, "Source", labels, units)[0])
    print_paragraph(" ".join(benefits.dominance_text(main["dominance"], span, ahead, behind, units)))
    print_paragraph(
        f"{benefits.higher_text(main['probability_higher_nmb'], labels, wtp, units)} {benefits.HIGHER_MEANING}"
    )
    return print_notes([f"Method: {main['dominance'].method}.", *record["notes"]])


@takes_study
def effects(
    study: Study,
    extra_cost: Annotated[float, Option(help="How much more the new patient may cost.")] = 0.0,
    extra_effect: Annotated[Text, Option(help="How much better the new patient must do, as a=1,b=2.")] = None,
    weights: Annotated[Text, Option(help="For the weighted score: cost first, then each effect.")] = None,
    standardised: Annotated[bool, Option(help="Score differences in standard deviations.")] = True,
    as_json: AsJson = False,
) -> None:
    """CEP1, CEP2 and the weighted score for several effects, named by --other-effects."""
    analysis, who, level = study.several_effects, study.who, study.plan.level
    given = assignments(extra_effect, "--extra-effect")
    margins = several.Margins(
        extra_cost, tuple(zip(given, numbers(",".join(given.values()), "--extra-effect"), strict=True))
    )
    found = several.conditionals(analysis, who, margins, level)
    if not any(x for pair in found.rows.values() for x in pair):
        raise InputError(found.problems[0])
    equal = (1.0,) * len(analysis.patient_data("This").outcomes)
    score = several.weighted_score(analysis, who, numbers(weights, "--weights") or equal, standardised)
    notes = list(
        dict.fromkeys(
            [*study.file_notes, *found.problems, *found.notes, *several.differences(analysis, who)[1]]
        )
    )
    if as_json:
        methods = {
            title.lower().replace(" ", "_").replace("-", "_"): pair for title, pair in found.rows.items()
        }
        flips = {name: score.flip(place) for place, name in enumerate(score.names)}
        record = {name: {"cep1": pair[0], "cep2": pair[1]} for name, pair in methods.items()}
        return print_json(
            {"methods": record, "weighted_score": {"value": score.value, "flips_at": flips}, "notes": notes}
        )
    print_paragraph(" ".join(several.conditional_text(found, analysis.labels, who)))
    print_table(several.conditional_table(found, level)[0])
    print_paragraph(several.score_text(score, analysis.labels))
    return print_notes(notes)
