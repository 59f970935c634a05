"""The largest difference between each printed table and ceacore's value from the printed estimates. Those are
rounded, which explains the differences; printed limits also carry Monte Carlo error.
"""

import numpy as np
import pandas as pd

import ceacore as cea
from ceacore.data.examples import EXAMPLES
from ceacore.engines.two_part import mean_of_parts
from tests.support import aggregate_model, model_from, reference, thesis_centre_means


def gap(ours, printed, relative=False):
    """Cells that the paper leaves empty are skipped."""
    ours, printed = np.array(ours, dtype=float), np.array(printed, dtype=float)
    return (
        f"{np.nanmax(np.abs(ours / printed - 1)):.2%}"
        if relative
        else f"{np.nanmax(np.abs(ours - printed)):.2g}"
    )


def chapter_2():
    known, example = reference("profiles"), EXAMPLES["schizophrenia"]
    sims = cea.fit_joint(
        example.roles.trial(example.simulate()), cost="lognormal", effect="lognormal"
    ).simulate(draws=10)
    printed = pd.DataFrame(case["printed"] for case in known["regression"]["patients"])
    means, patients = (
        [read(case["profile"]) for case in known["regression"]["patients"]]
        for read in (sims.compare, sims.patient)
    )
    ratios = [
        [
            x.cost_ratio_for(target).value if cell else None
            for target, cell in zip(known["cep_targets"], row, strict=True)
        ]
        for x, row in zip(patients, printed["cost_ratio"], strict=True)
    ]
    whole = aggregate_model().simulate(draws=10).compare()
    return {
        "Table 2.1, aggregate INB": gap(
            [whole.inb(x).value for x in known["wtp"]], known["aggregate"]["printed"]["inb"], True
        ),
        "Table 2.3, incremental cost and effect": gap(
            [x.point for x in means], printed[["delta_cost", "delta_effect"]], True
        ),
        "Table 2.4, INB": gap(
            [[x.inb(wtp).value for wtp in known["wtp"]] for x in means], list(printed["inb"]), True
        ),
        "Table 2.7, CEP": gap([x.cep().value for x in patients], printed["cep"]),
        "Table 2.12, maximum CEP": gap([x.max_cep().value for x in patients], printed["max_cep"]),
        "Table 2.12, cost ratios": gap(ratios, list(printed["cost_ratio"]), True),
    }


def later_chapters():
    cases, known, centres = (
        reference("several_effects")["cases"],
        reference("dominance"),
        reference("centres")["thesis"],
    )
    patients = [model_from(case["new"], case["standard"]).simulate(draws=10).patient() for case in cases]
    patient = model_from(known["new"], known["standard"]).simulate().patient()
    gaps = [
        patient.dominance(x["wtp"], x["range"], dominant=x["dominant"], side="lower") for x in known["cases"]
    ]
    means = np.array([thesis_centre_means(case) for case in centres["patients"]])
    printed = pd.DataFrame(case["printed"] for case in centres["patients"])
    inb = np.outer(means[:, 1], centres["inputs"]["wtp"]) - means[:, :1]
    return {
        "Table 3.5, CEP1 and CEP2": gap(
            [[x.cep_given_cheaper().value, x.cep_given_better().value] for x in patients],
            [x["printed_cep"] for x in cases],
        ),
        "Table 5.3, minimum gaps": gap(
            [x.value for x in gaps], [x["printed"]["value"] for x in known["cases"]]
        ),
        "Table 5.4, their lower limits": gap(
            [x.lower for x in gaps], [x["printed"]["fiducial_lower"] for x in known["cases"]]
        ),
        "Table 6.2, incremental cost": gap(means[:, 0], printed["delta_cost"], True),
        "Table 6.2, incremental days": gap(means[:, 1], printed["delta_effect"]) + " days",
        "Table 6.3, INB over WTP": gap(
            inb / centres["inputs"]["wtp"], np.divide(list(printed["inb"]), centres["inputs"]["wtp"])
        )
        + " days",
    }


def study():
    rows = {f"Arsham (2019), {name}": value for name, value in (chapter_2() | later_chapters()).items()}
    rows["Arrospide et al. (2018), worked example"] = gap(mean_of_parts(0.90, -1.88), 0.9559)
    return pd.Series(rows).to_frame("largest difference")
