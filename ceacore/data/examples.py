"""The examples: simulated trials, with the settings that they open in."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ceacore.data import simulated
from ceacore.data.covariates import Profile
from ceacore.data.names import Names
from ceacore.data.raw import simulated as raw
from ceacore.data.roles import Roles
from ceacore.data.visits import Visits
from ceacore.errors import require_choice
from ceacore.formatting import Units


@dataclass(frozen=True)
class Example:
    title: str
    about: str
    simulate: Callable[[], pd.DataFrame]
    roles: Roles
    units: Units
    wtp: float
    highest_wtp: float
    settings: Mapping[str, Any] = field(default_factory=dict)
    mapping: Mapping[str, Any] | None = None
    reference: Callable[[], pd.DataFrame] | None = None
    profiles: Mapping[str, Profile] = field(default_factory=dict)
    files: Mapping[str, Callable[[], pd.DataFrame]] = field(default_factory=dict)  # besides its data
    subgroups: Mapping[str, tuple[float, ...]] = field(default_factory=dict)  # with any cut points
    names: Names = field(default_factory=Names)


EXAMPLES = {
    "back-pain": Example(
        "Back pain (simulated)",
        "A simulated one-year trial of a rehabilitation programme for chronic back pain. "
        "The programme is worth more to some patients than to others.",
        simulated.back_pain,
        Roles(
            "arm",
            "Rehabilitation",
            "Usual care",
            "cost",
            "qaly",
            ("age", "baseline_utility", "pain"),
            lower_is_better=("pain_score",),
            other_effects=("pain_score",),
        ),
        Units("£", "QALY"),
        wtp=20_000,
        highest_wtp=100_000,
        profiles={
            "Age 40, severe pain": {"age": 40, "baseline_utility": 0.5, "pain": "severe"},
            "Age 70, severe pain": {"age": 70, "baseline_utility": 0.5, "pain": "severe"},
            "Age 40, moderate pain": {"age": 40, "baseline_utility": 0.65, "pain": "moderate"},
            "Age 70, moderate pain": {"age": 70, "baseline_utility": 0.65, "pain": "moderate"},
        },
        subgroups={"pain": (), "age": (55.0,)},
    ),
    "schizophrenia": Example(
        "Schizophrenia (simulated)",
        "Simulated so that the lognormal fit returns the estimates printed in Arsham (2019), chapter 2. "
        "The covariates are invented, so intervals differ from the printed ones.",
        simulated.schizophrenia,
        Roles(
            "arm", "Olanzapine", "Fail-first", "cost", "responder_days", ("age", "duration", "bprs", "months")
        ),
        Units("$", "responder day"),
        wtp=50,
        highest_wtp=250,
        settings={"method": "fiducial", "cost_family": "lognormal", "effect_family": "lognormal"},
        profiles={
            f"Patient {number}": {"age": age, "duration": duration, "bprs": bprs, "months": 0}
            for number, age, duration, bprs in (
                (1, 40, 0, 0),
                (2, 40, 0, 1),
                (5, 40, 5, 1),
                (10, 60, 0, 1),
                (13, 60, 15, 1),
            )
        },
    ),
    "depression": Example(
        "Depression (simulated)",
        "A simulated one-year trial with four visits. Patients who feel worse drop out more often, so complete "
        "cases are not typical.",
        simulated.depression,
        Roles(
            "arm",
            "Blended therapy",
            "Usual care",
            covariates=("utility_0", "age"),
            visits=Visits(
                utilities={f"utility_{month}": float(month) for month in (0, 3, 6, 12)},
                costs={f"cost_{month}": float(month) for month in (3, 6, 12)},
            ),
        ),
        Units("£", "QALY"),
        wtp=20_000,
        highest_wtp=100_000,
        settings={"missing": "impute"},
    ),
    "malnutrition": Example(
        "Malnutrition (simulated)",
        "Simulated so that the fit returns Table 5.2 of Arsham (2019) as printed, after Kruizenga et al. (2005). "
        "The arms differ more in spread than in mean: see stochastic dominance.",
        simulated.malnutrition,
        Roles("arm", "Screening", "Standard care", "cost", "weight_change"),
        Units("€", "point of weight change"),
        wtp=500,
        highest_wtp=10_000,
        settings={"method": "fiducial", "cost_family": "lognormal", "effect_family": "normal"},
    ),
    "irritable-bowel": Example(
        "Irritable bowel (simulated)",
        "Simulated from Table 3.1 of Arsham (2019), after Creed et al. (2003). One SF-36 score favours each "
        "arm: see several effects.",
        simulated.irritable_bowel,
        Roles("arm", "Paroxetine", "Usual care", "cost", "physical_score", other_effects=("mental_score",)),
        Units("$", "SF-36 point"),
        wtp=200,
        highest_wtp=1000,
        settings={"method": "fiducial", "cost_family": "lognormal", "effect_family": "normal"},
    ),
    "defibrillator": Example(
        "Defibrillator (simulated)",
        "A simulated trial at 24 centres, after the example in Arsham (2019), chapter 6.",
        simulated.defibrillator,
        Roles("arm", "Defibrillator", "Amiodarone", "cost", "days", ("ejection", "age"), centre="centre"),
        Units("$", "day"),
        wtp=250,
        highest_wtp=1000,
        settings={"method": "multilevel", "cost_family": "lognormal", "effect_family": "lognormal"},
    ),
    "lifetime": Example(
        "Lifetime costs (simulated)",
        "Simulated from Chen's design: very skewed Weibull costs and lifetimes, joined by a Frank copula.",
        simulated.lifetime,
        Roles("arm", "New care", "Standard care", "cost", "life_years"),
        Units("$", "life year"),
        wtp=2000,
        highest_wtp=10_000,
        settings={"method": "copula"},
    ),
    "hip-score": Example(
        "Hip score (simulated)",
        "A simulated trial that collected a hip score but no utilities. A small reference sample has both.",
        simulated.hip_trial,
        Roles("arm", "Fast-track", "Usual care", "cost"),
        Units("£", "QALY"),
        wtp=20_000,
        highest_wtp=100_000,
        mapping={"utility": "utility", "predictors": ("hip_score",), "robust": True},
        reference=simulated.hip_reference,
    ),
    "knee-pain": Example(
        "Knee pain, four arms (simulated)",
        "A simulated one-year trial of four ways to treat knee pain. The leaflet is extendedly dominated: exercise "
        "costs more, but buys health more cheaply.",
        simulated.knee_pain,
        Roles(
            "arm",
            "Exercise",
            "Usual care",
            "cost",
            "qaly",
            ("age", "baseline_utility"),
            arms=("Usual care", "Leaflet", "Exercise", "Surgery"),
        ),
        Units("£", "QALY"),
        wtp=20_000,
        highest_wtp=100_000,
    ),
    "raw-trial": Example(
        "Exercise, from raw files (simulated)",
        "A simulated trial as it was collected: EQ-5D-5L answers and counts of resource use at each visit, and a "
        "second file of patients. Its unit costs and price index are invented.",
        raw.visits,
        Roles(
            "arm",
            "Exercise classes",
            "Usual care",
            covariates=("utility_0", "cost_0"),
            visits=Visits(
                utilities={f"utility_{x}": float(x) for x in raw.MONTHS},
                costs={"one-off cost": 0.0, "intervention cost": 0.0}
                | {f"cost_{x}": float(x) for x in raw.MONTHS[1:]},
                death="death_month",
            ),
        ),
        Units("£", "QALY"),
        wtp=20_000,
        highest_wtp=100_000,
        files={
            "patients": raw.patients,
            "unit-costs": raw.UNIT_COSTS.copy,
            "price-index": raw.PRICE_INDEX.copy,
        },
        subgroups={"age": (65.0,)},
        names=Names(columns={"utility_0": "baseline utility", "cost_0": "baseline cost"}),
    ),
}
DEFAULT_EXAMPLE = "back-pain"
SURVEY = Example(
    "Health survey (simulated)",
    "A simulated survey in which many people are in full health.",
    simulated.health_survey,
    Roles(),
    Units(),
    wtp=0,
    highest_wtp=1,
)


def example(name: str = DEFAULT_EXAMPLE) -> pd.DataFrame:
    """One of the dashboard's simulated data sets.

    Parameters
    ----------
    name : str
        As in the dashboard's address, or "hip-score-reference" or "health-survey".

    Returns
    -------
    DataFrame

    Examples
    --------
    >>> import ceacore as cea
    >>> sorted(set(cea.example()["arm"]))
    ['Rehabilitation', 'Usual care']
    """
    makers = {key: known.simulate for key, known in EXAMPLES.items()} | {"health-survey": SURVEY.simulate}
    makers |= {f"{key}-reference": known.reference for key, known in EXAMPLES.items() if known.reference}
    makers |= {f"{key}-{name}": make for key, known in EXAMPLES.items() for name, make in known.files.items()}
    require_choice("The example", name, makers)
    return makers[name]()
