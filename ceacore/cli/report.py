"""`ceacore report`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Option

from ceacore.analysis.study import Study
from ceacore.cli.options import Text, takes_study
from ceacore.cli.printing import print_notes
from ceacore.cli.saved import write_output


@takes_study
def report(
    study: Study,
    out: Annotated[
        Path, Option(help="A report (.html, .docx, .xlsx), a saved analysis (.toml) or a script (.py).")
    ],
    perspective: Annotated[Text, Option(help="Whose costs count, for the CHEERS items.")] = None,
    horizon: Annotated[Text, Option(help="The time horizon, in words.")] = None,
    price_year: Text = None,
    discounting: Annotated[Text, Option(help="Any discounting already in the data, in words.")] = None,
) -> None:
    """Write a report, or save the analysis to repeat it."""
    given = {
        "perspective": perspective,
        "horizon": horizon,
        "price_year": price_year,
        "discounting": discounting,
    }
    context = replace(study.plan.context, **{name: text for name, text in given.items() if text is not None})
    study.plan = replace(study.plan, context=context)
    write_output(study, out)
    print(f"Wrote {out}")
    print_notes(study.file_warnings)
