"""Reference values, public data and simulated trials for the tests."""

import html
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from docx import Document
from python_calamine import CalamineWorkbook

import ceacore as cea
from ceacore.analysis.guessing import guessed
from ceacore.analysis.study import Study
from ceacore.cli import main
from ceacore.data.export import to_csv
from ceacore.data.simulated import with_exact_fit
from ceacore.engines.centres.estimates import Estimates, Population
from ceacore.numerics.families import LOGNORMAL

ROOT = Path(__file__).resolve().parents[1]
REFERENCE = ROOT / "tests" / "reference"
CASES = ROOT / "tests" / "cases"
PUBLIC_DATA = ROOT.parent / "shared" / "data"


def reference(name):
    return json.loads((REFERENCE / f"{name}.json").read_text(encoding="utf-8"))


TRIALS = reference("trials")["datasets"]


def public_file(name):
    path = PUBLIC_DATA / f"{name}.csv"
    if not path.exists():
        pytest.skip(f"{name}.csv is licensed separately, and is not in ../shared/data")
    return path


def public_trial(name, **options):
    known = TRIALS[name]
    frame = cea.read_table(public_file(name)).frame
    return cea.Trial(
        frame, arm="arm", new=known["new"], cost="cost", effect=known["columns"]["effect"], **options
    )


def simulated_frame(size=60, seed=0):
    rng = np.random.default_rng(seed)
    new = np.arange(2 * size) < size
    age = rng.normal(60, 10, 2 * size)
    group = rng.choice(["low", "mid", "top"], 2 * size)
    noise = rng.multivariate_normal([0, 0], [[1, -0.4], [-0.4, 1]], 2 * size, method="cholesky")
    return pd.DataFrame(
        {
            "arm": np.where(new, "new", "old"),
            "age": age,
            "group": group,
            "cost": np.exp(7 + 0.3 * new + 0.02 * (age - 60) + 0.2 * (group == "top") + 0.6 * noise[:, 0]),
            "qaly": 0.7 + new * (0.04 - 0.003 * (age - 60)) + 0.08 * noise[:, 1],
        }
    )


def trial_of(frame, **options):
    return cea.Trial(frame, **({"arm": "arm", "new": "new", "cost": "cost", "effect": "qaly"} | options))


def study_of(frame, **changes):
    """With its roles guessed."""
    return guessed(Study().with_file("data", "trial.csv", to_csv(frame))).with_plan(**changes)


def share_error(share, count):
    """The Monte Carlo standard error of a proportion."""
    return np.sqrt(share * (1 - share) / count)


def quantile_error(draws, share):
    """The Monte Carlo standard error of a quantile, from the spacing of the draws around it."""
    step = 2 * share_error(share, len(draws))
    return float(np.diff(np.quantile(draws, [share - step, share + step]))[0]) / 4


def command(capsys, *arguments):
    """Run the command line, and return its exit status, output and error output."""
    capsys.readouterr()  # drop what a dashboard logged earlier in the test
    with pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    output = capsys.readouterr()
    return stop.value.code, output.out, output.err


def command_json(capsys, *arguments):
    status, output, errors = command(capsys, *arguments, "--json")
    assert (status, errors) == (0, ""), errors
    return json.loads(output, parse_constant=pytest.fail)


def printed(capsys, *arguments):
    """What a command prints, on one line."""
    status, output, errors = command(capsys, *arguments)
    assert (status, errors) == (0, ""), errors
    return " ".join(output.split())


def report_texts(capsys, folder, *arguments):
    """All the words of the web page, the Word document and the workbook."""
    for suffix in ("html", "docx", "xlsx"):
        assert command(capsys, "report", *arguments, "--out", folder / f"report.{suffix}")[::2] == (0, "")
    document, book = Document(folder / "report.docx"), CalamineWorkbook.from_path(folder / "report.xlsx")
    cells = [cell for table in document.tables for row in table.rows for cell in row.cells]
    rows = [row for name in book.sheet_names for row in book.get_sheet_by_name(name).to_python()]
    return [
        html.unescape((folder / "report.html").read_text(encoding="utf-8")),
        " ".join(part.text for part in (*document.paragraphs, *cells)).replace("\u2060", ""),
        " ".join(str(cell) for row in rows for cell in row),
    ]


def model_from(new, standard, **options):
    """The model fitted to simulated patients whose estimates are exactly these, with cost on the log scale."""
    rng, frames = np.random.default_rng(0), []
    for label, arm in (("new", new), ("old", standard)):
        values = with_exact_fit(rng, np.ones((arm["n"], 1)), np.array(arm["mean"])[:, None], arm["cov"])
        frames.append(pd.DataFrame(values).add_prefix("e").assign(arm=label, cost=np.exp(values[:, 0])))
    others = [f"e{place}" for place in range(2, len(new["mean"]))]
    trial = trial_of(pd.concat(frames), effect="e1", other_effects=others, **options)
    return cea.fit_joint(trial, cost="lognormal")


def aggregate_model():
    arms = []
    for arm in map(reference("profiles")["aggregate"].get, ("new", "standard")):
        sd = np.sqrt(np.diag(arm["cov"]))
        spreads = {"cost_sd": sd[0], "effect_sd": sd[1], "correlation": arm["cov"][0][1] / sd.prod()}
        arms.append(cea.Summary(n=arm["n"], cost_mean=arm["mean"][0], effect_mean=arm["mean"][1], **spreads))
    return cea.fit_summary(*arms, cost="lognormal", effect="lognormal", transformed=True)


def thesis_centre_means(case):
    """Incremental cost and effect from the estimates printed in chapter 6 of Arsham (2019)."""
    given = {key: np.array(value) for key, value in reference("centres")["thesis"]["inputs"].items()}
    variances = np.vstack([given["Sigma"].reshape(4, 4), given["Psi"].ravel()])[:, [0, 1, 3]]
    none = [np.zeros((*shape, 0)) for shape in ((2, 2, 2), (2, 2), (2, 2), (5, 3))]
    estimates = Estimates(
        (LOGNORMAL,) * 2, given["Bt"].mT, given["gamma"], variances, np.arange(4).reshape(2, 2), *none
    )
    who = Population(np.array([[case["ejection"], case["age"]]] * 2), np.arange(2), np.full(2, 0.5))
    return np.subtract(*estimates.means(who)[0])
