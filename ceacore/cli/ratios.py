"""`ceacore ratios`."""

from typing import Annotated, Any, Literal

from typer import Option

from ceacore.analysis import ratios as analysed
from ceacore.analysis.study import Study
from ceacore.cli.options import Text, numbers, takes_study
from ceacore.cli.printing import AsJson, Side, print_json, print_notes, print_paragraph, print_table
from ceacore.errors import InputError
from ceacore.formatting import percent
from ceacore.results.ratio_set import RatioSet

Quadrant = Literal["north_east", "south_east", "south_west", "north_west"]


def _prior(text: Text) -> analysed.Prior | None:
    if not (given := numbers(text, "--prior")):
        return None
    if len(given) not in (4, 5):
        raise InputError(
            "--prior takes the cost's mean and SD, the effect's mean and SD, and optionally a correlation."
        )
    return analysed.Prior((given[0], given[2]), (given[1], given[3]), *given[4:])


@takes_study
def ratios(
    study: Study,
    quadrant: Annotated[Quadrant | None, Option(help="Keep the model's draws in one quadrant.")] = None,
    prior: Annotated[Text, Option(help="A normal prior: cost mean,SD,effect mean,SD[,correlation].")] = None,
    wta: Annotated[float | None, Option(help="The saving required for each unit of effect lost.")] = None,
    side: Side = "both",
    as_json: AsJson = False,
) -> None:
    """Every interval for the ICER, and each arm's cost per unit of effect."""
    analysis, who, level, units, wtp = study.analysis, study.who, study.plan.level, study.units, study.wtp
    means, sets, belief = (
        analysis.compare(who),
        analysed.icer_sets(analysis, who, level, quadrant, side),
        _prior(prior),
    )
    try:
        each = analysed.per_effect(analysis, level, side)
    except InputError as error:
        each = analysed.PerEffect({}, (str(error),))
    chances = {"simulated": float(means.ceac(wtp)), "normal": float(means.normal_ceac(wtp))}
    if belief:
        chances["bayesian"] = belief.applied_to(means).probability(wtp)
    if wta is not None:
        chances["with_wta"] = float(means.ceac(wtp, wta=wta))
    notes = [*study.file_notes, *means.notes, *each.notes]
    if as_json:
        record: dict[str, Any] = {
            "icer": {name: found if isinstance(found, RatioSet) else None for name, found in sets.items()},
            "probability_cost_effective": chances,
            "bayesian_inb": belief and belief.applied_to(means).inb(wtp, level=level, side=side),
            "cost_per_effect": each.sets,
        }
        return print_json(record | {"notes": [*notes, *(x for x in sets.values() if isinstance(x, str))]})
    print_paragraph(" ".join(analysed.icer_text(means, who, level, units, side)))
    print_table(analysed.icer_tables(sets, level, units, means.notes)[0])
    print_paragraph(
        "Probability of cost-effectiveness: "
        + ", ".join(f"{percent(x)} {name}" for name, x in chances.items())
        + "."
    )
    if belief:
        print_paragraph(analysed.posterior_text(means, belief, wtp, level, units, side))
    if each.sets:
        print_paragraph(f"Each arm's mean cost per {units.effect}, over all complete cases and unadjusted:")
        print_table(analysed.per_effect_tables(each, analysis.labels, units)[0])
    return print_notes(notes)
