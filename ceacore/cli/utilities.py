"""`ceacore mapped` and `ceacore two-part`."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from ceacore.analysis import mapping, wording
from ceacore.analysis.output import result_record
from ceacore.analysis.plan import WHOLE_TRIAL, Link, MappedBy, MappingMethod, MappingPlan, Plan, Settings
from ceacore.analysis.profiles import typical_profile
from ceacore.analysis.study import Study
from ceacore.cli.options import Text, assignments, names, reading_options, with_flags
from ceacore.cli.printing import AsJson, print_json, print_notes, print_paragraph, print_table, write_file
from ceacore.cli.saved import write_output
from ceacore.data.export import to_csv
from ceacore.data.missing_codes import parse_codes
from ceacore.data.reading import load_bytes
from ceacore.data.roles import Roles
from ceacore.data.table import EVERY_COLUMN, ReadOptions
from ceacore.engines.simulation import DEFAULT_DRAWS, DEFAULT_SEED
from ceacore.errors import InputError, require_wtp
from ceacore.formatting import Units
from ceacore.reports.two_part_workbook import two_part_workbook

File = Annotated[Path, Argument(metavar="FILE", help="The data file.")]


@with_flags(reading_options)
def mapped(
    reading: ReadOptions,
    file: File,
    arm: Annotated[str, Option(help="The column that holds the arm.")],
    new: Annotated[str, Option(help="The new arm's label.")],
    cost: Annotated[str, Option(help="The cost column.")],
    predictors: Annotated[str, Option(help="The questionnaire's columns, as a,b.")],
    wtp: Annotated[float, Option(help="Willingness to pay for one QALY.")],
    utility: Annotated[str, Option(help="The reference sample's utility column.")] = "utility",
    reference: Annotated[Path | None, Option(help="Its file. Default: the trial's own patients.")] = None,
    reference_missing_codes: Annotated[Text, Option(help="Default: those for every column of FILE.")] = None,
    reference_decimal: Annotated[Text, Option(help="Default: as --decimal.")] = None,
    coefficients: Annotated[
        str, Option(help="A published mapping, as intercept=0.9,score=0.01,pain=mild=-0.1.")
    ] = "",
    covariance: Annotated[str, Option(help="Their covariance, row after row.")] = "",
    by: Annotated[MappedBy, Option("--mapping")] = "shared",
    link: Link = "linear",
    method: Annotated[
        MappingMethod, Option(help="A non-linear link always uses the bootstrap.")
    ] = "analytic",
    horizon: Annotated[float, Option(help="Years, to turn utility into QALYs.")] = 1.0,
    robust: Annotated[bool, Option(help="Allow for unequal variance in the reference sample.")] = False,
    standard: Text = None,
    categories: Text = None,
    level: float = 0.95,
    draws: int = DEFAULT_DRAWS,
    seed: int = DEFAULT_SEED,
    currency: str = "",
    out: Annotated[
        Path | None, Option(help="Also write a report or a saved analysis, as report does.")
    ] = None,
    check: Annotated[bool, Option(help="Check each method's coverage by resampling.")] = False,
    as_json: AsJson = False,
) -> None:
    """Compare arms whose utilities are mapped from a questionnaire."""
    if reference and coefficients:
        raise InputError("Give either --reference or --coefficients, not both.")
    if coefficients and (check or robust or (by, link) != ("shared", "linear")):
        raise InputError(
            "A published mapping is one linear equation, so --mapping, --link, --robust and --check do not apply."
        )
    if covariance and not coefficients:
        raise InputError("--covariance belongs to a published mapping. Give --coefficients too.")
    codes = tuple(code for code in reading.missing_codes if code[0] == EVERY_COLUMN)
    codes = codes if reference_missing_codes is None else parse_codes(reference_missing_codes)
    its_reading = ReadOptions(decimal=reference_decimal or reading.decimal, missing_codes=codes)
    source: Literal["file", "own", "published"] = (
        "file" if reference else "published" if coefficients else "own"
    )
    chosen = MappingPlan(
        source,
        utility,
        names(predictors),
        names(categories),
        by,
        link,
        method,
        horizon,
        coefficients,
        covariance,
        its_reading,
        robust,
    )
    plan = Plan(
        reading,
        roles=Roles(arm, new, standard, cost),
        mapping=chosen,
        settings=Settings(draws=draws, seed=seed),
        units=Units(currency),
        wtp=require_wtp(wtp),
        level=level,
    )
    study = Study(
        file.name,
        plan,
        load_bytes(file),
        reference=(reference.name, load_bytes(reference)) if reference else None,
    )
    study.paths = {"data": file} | ({"reference": reference} if reference else {})
    if out:
        write_output(study, out)
    analysis = study.analysis
    record = result_record(analysis, WHOLE_TRIAL, wtp, level, None)
    record["notes"] = [*study.file_notes, *record["notes"]]
    worded, numbers = mapping.method_tables(analysis, wtp, level, study.units)
    fitted = bool(mapping.mapped(analysis).references)
    checked = mapping.resampling_check(analysis, wtp, level) if check and fitted else None
    if as_json:
        extra = {
            "methods": numbers.to_dict("records"),
            "equation": mapping.equations(analysis).to_dict("records"),
            "mapping_share": mapping.mapping_share(analysis),
            "cross_validation": mapping.prediction_errors(analysis) if fitted else None,
            "check": checked and checked[1].to_dict("records"),
        }
        return print_json(record | extra)
    verdict = wording.verdict(analysis.compare(), record["inb"], wtp, WHOLE_TRIAL, study.units)
    print_paragraph(f"{verdict.headline} {verdict.detail}")
    print_table(worded)
    print_paragraph(mapping.equation_text(analysis))
    print_table(mapping.equation_tables(analysis)[0])
    print_paragraph(mapping.fit_text(analysis))
    if checked:
        print_table(checked[0])
    return print_notes(record["notes"])


def _pairs(text: Text) -> tuple[tuple[str, str], ...]:
    pairs = [entry.partition(":") for entry in names(text)]
    if not all(second for _, _, second in pairs):
        raise InputError("Write each interaction as two columns joined by a colon, as in age:sex.")
    return tuple((first, second) for first, _, second in pairs)


@with_flags(reading_options)
def two_part(
    reading: ReadOptions,
    file: File,
    utility: Annotated[str, Option(help="The utility column.")],
    covariates: Annotated[
        Text, Option(help="As a,b. Both parts use them, unless the second has its own.")
    ] = None,
    interactions: Annotated[Text, Option(help="As a:b,a:c.")] = None,
    disutility_covariates: Text = None,
    disutility_interactions: Text = None,
    categories: Text = None,
    variance: Literal["poisson", "gamma", "gaussian"] = "poisson",
    profile: Annotated[Text, Option(help="As age=60,sex=female. Default: a typical person.")] = None,
    level: float = 0.95,
    draws: int = DEFAULT_DRAWS,
    seed: int = DEFAULT_SEED,
    out: Annotated[Path | None, Option(help="A folder for the CSV files and the workbook.")] = None,
    as_json: AsJson = False,
) -> None:
    """Mean utility by profile from the two-part model, with draws for a decision model."""
    survey = Study(file.name, Plan(reading), load_bytes(file))
    model = survey.two_part(
        utility=utility,
        covariates=names(covariates),
        interactions=_pairs(interactions),
        disutility_covariates=None if disutility_covariates is None else names(disutility_covariates),
        disutility_interactions=None if disutility_interactions is None else _pairs(disutility_interactions),
        categories=names(categories),
        variance=variance,
        draws=draws,
        seed=seed,
    )
    who = model.design.resolve(
        assignments(profile, "--profile") or dict(typical_profile(model.design).values)
    )
    found = model.mean_utility(who, level=level)
    if out:
        tables = {"coefficients": model.coefficients(), "draws": model.draws()}
        tables |= {"covariance": model.covariance().reset_index(), "cholesky": model.cholesky().reset_index()}
        for name, table in tables.items():
            write_file(out / f"{name}.csv", to_csv(table))
        write_file(out / "two-part-model.xlsx", two_part_workbook(model, who))
    notes = [*survey.file_notes, *model.notes, *found.notes]
    if as_json:
        return print_json(
            {
                "profile": who,
                "mean_utility": found,
                "coefficients": model.coefficients().to_dict("records"),
                "notes": notes,
            }
        )
    print_paragraph(f"Mean utility{f' at {who}' if who else ''} is {found}.")
    print_table(model.coefficients().round(6))
    return print_notes(notes)
