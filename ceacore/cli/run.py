"""`ceacore run`."""

from ceacore.analysis import wording
from ceacore.analysis.interactions import variation_text
from ceacore.analysis.output import result_record, result_table
from ceacore.analysis.profiles import benchmark_text
from ceacore.analysis.study import Study
from ceacore.analysis.tipping import tipping, tipping_sentence
from ceacore.cli.options import takes_study
from ceacore.cli.printing import AsJson, Side, print_json, print_notes, print_paragraph, print_table


@takes_study
def run(
    study: Study,
    side: Side = "both",
    as_json: AsJson = False,
) -> None:
    """Say whether the new treatment is cost-effective."""
    plan, means = study.plan, study.analysis.compare(study.who)
    record = result_record(study.analysis, study.who, study.wtp, plan.level, study.interval, side)
    record["notes"] = list(dict.fromkeys([*study.file_notes, *record["notes"]]))
    if as_json:
        return print_json(record)
    verdict = wording.verdict(means, record["inb"], study.wtp, study.who, study.units, study.interval)
    table = result_table(means, study.wtp, plan.level, study.interval, study.units, side)
    if cep := record["cep"]:
        table.loc[len(table)] = (
            "CEP, for two single patients",
            wording.share(cep.value),
            wording.limits(cep, wording.share),
        )
    patients = record["patients"]
    print_paragraph(f"{verdict.headline} {verdict.detail}")
    print_table(table)
    if variation := variation_text(study.analysis, study.wtp):
        print_paragraph(variation)
    print_paragraph(
        f"Patients: {patients['new']:,} on {means.new}, {patients['standard']:,} on {means.standard}. "
        f"Method: {record['inb'].method}; {plan.settings.draws:,} draws, seed {plan.settings.seed}."
        + (f" CEP: {cep.method}." if cep else "")
        + f" {benchmark_text(study.analysis, study.who)}"
    )
    if record["tipping_point"]:
        print_paragraph(
            tipping_sentence(
                study.analysis, tipping(study.analysis, study.who, study.wtp, plan.level), study.units
            )
        )
    return print_notes(note for note in record["notes"] if note not in verdict.detail)
