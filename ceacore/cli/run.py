"""`ceacore run`."""

from typing import Annotated, Literal

from typer import Option

from ceacore.analysis import wording
from ceacore.analysis.output import result_record, result_table
from ceacore.cli.options import Job, takes_job
from ceacore.cli.printing import AsJson, print_json, print_notes, print_paragraph, print_table


@takes_job
def run(
    job: Job,
    side: Annotated[Literal["both", "lower", "upper"], Option(help="For one-sided limits.")] = "both",
    as_json: AsJson = False,
) -> None:
    """Say whether the new treatment is cost-effective."""
    plan, means = job.plan, job.analysis.compare(job.who)
    record = result_record(job.analysis, job.who, job.wtp, plan.level, plan.interval, side)
    record["notes"] = list(dict.fromkeys([*job.table.notes, *record["notes"]]))
    if as_json:
        return print_json(record)
    verdict = wording.verdict(means, record["inb"], job.wtp, job.who, plan.units)
    table = result_table(means, job.wtp, plan.level, plan.interval, plan.units, side)
    if cep := record["cep"]:
        table.loc[len(table)] = (
            "CEP, for two single patients",
            wording.share(cep.value),
            wording.limits(cep, wording.share),
        )
    patients = record["patients"]
    print_paragraph(f"{verdict.headline} {verdict.detail}")
    print_table(table)
    print_paragraph(
        f"Patients: {patients['new']:,} on {means.new}, {patients['standard']:,} on {means.standard}. "
        f"Method: {record['inb'].method}; {plan.settings.draws:,} draws, seed {plan.settings.seed}."
        + (f" CEP: {cep.method}." if cep else "")
    )
    return print_notes(record["notes"])
