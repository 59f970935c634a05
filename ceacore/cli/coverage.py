"""`ceacore coverage`."""

import sys
from typing import Annotated, Literal

from typer import Option

from ceacore.analysis import coverage as checks
from ceacore.analysis import listening
from ceacore.analysis.study import Study
from ceacore.cli.options import Text, numbers, takes_study
from ceacore.cli.printing import AsJson, print_json, print_notes, print_paragraph, print_table
from ceacore.engines.simulation import DEFAULT_DRAWS


def _show_progress(task: str, share: float) -> None:
    if sys.stderr.isatty():
        print(f"{task}: {share:.0%}", end="\r", file=sys.stderr)


@takes_study
def coverage(
    study: Study,
    replications: Annotated[int, Option(help="How many new trials to draw.")] = 1000,
    population: Annotated[Literal["trial", "model"], Option(help="What to draw them from.")] = "trial",
    patients: Annotated[
        Text, Option(help="In each arm, as 200 or 200,100. Default: as in the trial.")
    ] = None,
    jobs: Annotated[int, Option(help="Worker processes; -1 is one for each core.")] = -1,
    scheduler: Annotated[
        Text, Option(help="A Dask scheduler's address. Patients' values are sent to it.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Measure how often each interval holds the truth. Each trial uses 999 draws unless --draws is changed."""
    sizes = [int(x) if x.is_integer() else x for x in numbers(patients, "--patients")]
    draws = 999 if study.plan.settings.draws == DEFAULT_DRAWS else study.plan.settings.draws
    with listening(_show_progress):
        check = checks.measure(study, replications, population, tuple(sizes) or None, draws, jobs, scheduler)  # type: ignore[arg-type]
    advice, notes = checks.recommend(check), [*study.file_notes, *check.notes, checks.BLIND_SPOTS]
    if as_json:
        return print_json(
            {"rows": check.table().to_dict("records"), "recommended": advice and vars(advice), "notes": notes}
        )
    print_paragraph(
        " ".join(checks.coverage_text(check, study.plan.settings.method, study.interval, study.units))
    )
    for quantity in check.quantities:
        print(checks.QUANTITIES[quantity])
        print_table(checks.coverage_table(check, quantity, study.units))
    return print_notes([checks.RULE, *notes])
