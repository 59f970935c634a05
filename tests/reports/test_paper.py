"""One saved analysis of the raw trial gives its paper's tables, scenarios and subgroups, as worked out in R."""

import contextlib
import io
import re
import shutil

import pytest
from docx import Document

from ceacore import saving
from ceacore.analysis.plan import Context, Scenario
from ceacore.analysis.study import Study
from ceacore.cli import main
from ceacore.reports.brief import brief_of, file_name
from ceacore.reports.word import word_report
from ceacore.topics.section import Table
from tests.steps.test_raw_trial import BASE
from tests.support import REFERENCE, reference

KNOWN, ARMS = reference("raw"), {"new": "Rehabilitation", "standard": "Usual care"}
SCENARIOS = {
    "blank_is_zero": "price.blank=zero",
    "societal": "perspectives=Health and social care,Societal",
    "undiscounted": "discount=0",
    "horizon_12_months": "horizon=12",
    "intervention_cost_times_1.5": "intervention-scale=1.5",
    "england_2018": "value_set=5L England 2018",
    "crosswalk_uk": "value_set=3L UK",
}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    for path in REFERENCE.glob("raw_*.csv"):
        shutil.copy(path, folder)
    flags = [x for name, changes in SCENARIOS.items() for x in ("--scenario", f"{name}: {changes}")]
    flags += ["--planned-subgroup", "severity", "--draws", "200", "--out", "a.toml"]
    with contextlib.chdir(folder), pytest.raises(SystemExit, match="0"):
        main(["report", *map(str, BASE), *flags])
    saved = saving.load((folder / "a.toml").read_bytes())
    for role, file in saved.files.items():
        saved = saved.with_file(role, file.name, (folder / file.name).read_bytes())
    return saved


@pytest.fixture(scope="module")
def tables(study):
    return {
        x.name: x.exact
        for section in brief_of(study).sections
        for x in section.blocks
        if isinstance(x, Table)
    }


@pytest.fixture(scope="module")
def document(study):
    return Document(io.BytesIO(word_report(study)))


def printed(document, title):
    """By the first cell of each row, the numbers in each of its other cells."""
    titles = [x.text.partition(". ")[2] for x in document.paragraphs if re.match(r"Table \d+\. ", x.text)]
    return {
        row.cells[0].text: [re.findall(r"−?\d[\d,]*(?:\.\d+)?", x.text) for x in row.cells[1:]]
        for row in document.tables[titles.index(title)].rows[1:]
    }


def assert_rounds_to(text, value):
    digits = text.replace(",", "").replace("−", "-")
    step = (
        10.0 ** -len(digits.partition(".")[2])
        if "." in digits
        else 10 ** (len(digits) - len(digits.rstrip("0") or "0"))
    )
    assert abs(float(digits) - value) <= step * 0.5001, (text, value)


@pytest.mark.parametrize(
    ("name", "title", "key", "measure"),
    [
        (
            "utilities",
            "Utilities and QALYs",
            "utility_by_month",
            lambda x: f"{x} months" if x != "0" else "Baseline",
        ),
        ("resource-use", "Resource use", "resource_use", str),
        ("costs", "Cost per patient", "cost_by_category", str),
    ],
)
def test_means_by_arm(name, title, key, measure, tables, document):
    found, rows = (
        tables[name].set_index(["measure", "arm"]),
        {k.lower(): x for k, x in printed(document, title).items()},
    )
    for row, known in KNOWN[key].items():
        for cell, (role, label) in zip(
            rows[measure(row).replace("_", " ").lower()], ARMS.items(), strict=False
        ):
            assert found.loc[(measure(row), label), list(known[role])].to_dict() == pytest.approx(
                known[role], abs=1e-7
            )
            for text, part in zip(cell, ("mean", "sd"), strict=False):
                assert_rounds_to(text, known[role][part])


def test_categories_add_up_to_the_total_and_its_difference(tables):
    costs = tables["costs"].query("arm == 'Rehabilitation'").set_index("measure")
    assert costs["difference"]["Total"] == pytest.approx(
        KNOWN["scenarios"]["base"]["unadjusted"]["delta_cost"]
    )
    assert list(costs.iloc[:-1][["mean", "difference"]].sum()) == pytest.approx(
        list(costs.loc["Total", ["mean", "difference"]])
    )


def test_completeness(document):
    rows = printed(document, "Completeness of the data")
    for month, known in KNOWN["completeness"].items():
        for outcome in ("Utility", "Cost"):
            counts = [(own[f"alive_with_{outcome.lower()}"], own["dead"]) for own in known.values()]
            cells = rows[f"{outcome}, {f'{month} months' if month != '0' else 'baseline'}"]
            assert cells == [[str(seen), str(100 - seen - dead), str(dead)] for seen, dead in counts]


def test_baseline_and_unit_costs(study, document):
    ages = study.frame.groupby("arm").age
    for (mean, sd), label in zip(
        printed(document, "Patients at baseline")["Age, mean (SD)"], ARMS.values(), strict=True
    ):
        assert_rounds_to(mean, ages.mean()[label])
        assert_rounds_to(sd, ages.std()[label])
    assert_rounds_to(
        printed(document, "Unit costs")["Hospital nights"][3][0], KNOWN["prices_2025"]["hospital_nights"]
    )


@pytest.mark.parametrize(
    ("table", "row", "known"),
    [
        ("scenarios", "Base case", KNOWN["scenarios"]["base"]),
        *(("scenarios", name, KNOWN["scenarios"][name]) for name in SCENARIOS),
        *(("subgroups", f"Severity: {level}", KNOWN["subgroups"][level]) for level in ("Moderate", "Severe")),
    ],
)
def test_scenarios_and_subgroups(table, row, known, tables, document):
    found, (sizes, cost, effect, _, inb, *_) = (
        tables[table].set_index("name").loc[row],
        printed(document, table.capitalize())[row],
    )
    assert sizes == [str(known["cost"][role]["n"]) for role in ARMS]
    assert found["cost_new"] == pytest.approx(known["cost"]["new"]["mean"])
    for cell, ours, theirs in (
        (cost, "delta_cost", "delta_cost"),
        (effect, "delta_effect", "delta_qaly"),
        (inb, "inb", "inb"),
    ):
        assert found[ours] == pytest.approx(known["unadjusted"][theirs], rel=1e-8)
        assert_rounds_to(cell[0], known["unadjusted"][theirs])


def test_the_interaction_comes_first(tables, document):
    assert tables["interactions"]["p_value"][0] == pytest.approx(KNOWN["subgroups"]["interaction"]["p"])
    assert printed(document, "Tests of interaction")["Severity"][1] == ["0.55"]
    assert list(tables).index("interactions") < list(tables).index("subgroups")


def test_it_speaks_to_its_reader(study, document):
    text = " ".join(x.text for x in document.paragraphs)
    for kind in ("Table", "Figure"):
        numbers = [int(x) for x in re.findall(rf"(?:^| ){kind} (\d+)\. ", text)]
        assert numbers == list(range(1, len(numbers) + 1))
    assert [
        text.count(x) for x in ("ICER, incremental cost-effectiveness ratio", "QALY, quality-adjusted")
    ] == [1, 1]
    assert [x for x in ("Compare this", "tipping point", "CEP") if x in text] == []
    assert "1 variable was examined: 1 planned and 0 exploratory" in text
    assert "Dominant: cheaper and more effective" in [row.cells[1].text for row in document.tables[0].rows]
    guessed = brief_of(study.with_plan(wtp=None, brief=True)).sections[0].messages
    assert "This willingness to pay is only a starting value." in guessed


def test_the_brief_and_the_names_of_files():
    study = (
        Study.of_example("back-pain")
        .with_settings(draws=100)
        .with_plan(brief=True, scenarios=(Scenario("Plain", {"adjust": False}),))
    )
    document = Document(io.BytesIO(word_report(study)))
    rows = [row.cells[0].text for table in document.tables for row in table.rows]
    assert [x.split()[0] for x in rows] == [
        "Quantity",
        "Incremental",
        "Incremental",
        "ICER",
        "INB",
        "Probability",
    ]
    assert "no scenario changes the decision" in " ".join(x.text for x in document.paragraphs)
    assert (len(document.inline_shapes), file_name(study, ".docx")) == (2, "back-pain-simulated.docx")
    assert file_name(study.with_plan(context=Context(title="../A: b?")), ".html") == "a-b.html"
