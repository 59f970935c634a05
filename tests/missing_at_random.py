"""A simulated trial whose complete cases are biased. The benchmarks use it too."""

import numpy as np
import pandas as pd

import ceacore as cea

WTP = 20_000
TRUE_INB = WTP * 0.04 * 0.75 - 400  # both follow-up utilities rise by 0.04, and carry 3/4 of the area
VISITS = cea.Visits(utilities={"u0": 0, "u6": 6, "u12": 12}, costs={"c6": 6, "c12": 12})


def dropout_frame(rng, size):
    """Patients who feel bad at six months leave the new arm. Adjusting for baseline cannot mend that."""
    new = np.repeat([1, 0], size)
    u0 = rng.normal(0.6, 0.12, 2 * size)
    middle = rng.normal(0.5 * (u0 - 0.6), 0.12)
    late = rng.normal(0.7 * middle, 0.1)
    c6, c12 = (rng.gamma(4, 150 * np.exp(-x)) + 200 * new for x in (middle, late))
    frame = pd.DataFrame(
        {
            "arm": new,
            "u0": u0,
            "u6": 0.6 + 0.04 * new + middle,
            "u12": 0.6 + 0.04 * new + late,
            "c6": c6,
            "c12": c12,
        }
    )
    frame.loc[rng.random(2 * size) < 1 / (1 + np.exp(1.1 + 9 * middle * new)), ["u12", "c12"]] = np.nan
    frame.loc[rng.random(2 * size) < 0.06, "c6"] = np.nan
    return frame


def dropout_trial(frame):
    return cea.Trial(frame, arm="arm", new=1, cost="cost", effect="qaly", covariates=["u0"], visits=VISITS)


def patchy_trial(rng, patients=537):
    """Six visits, with about 69% of patients incomplete, and gaps that are not simple drop-out."""
    months, new, health = (0, 3, 6, 12, 18, 24), np.arange(patients) % 2, rng.normal(size=patients)
    frame = pd.DataFrame({"arm": new, "age": rng.normal(50, 12, patients)})
    for month in months:
        health = 0.8 * health + 0.6 * rng.normal(size=patients)
        away = rng.random(patients) < (0.15 if month else 0)
        lost = away | (rng.random((2, patients)) < (0.04 if month else 0))
        frame[f"u{month}"] = np.where(lost[0], np.nan, 0.7 + 0.15 * health + 0.03 * new * (month > 0))
        frame[f"c{month}"] = np.where(lost[1], np.nan, rng.gamma(2, 200 * np.exp(-0.3 * health)) + 50 * new)
    visits = cea.Visits(utilities={f"u{x}": x for x in months}, costs={f"c{x}": x for x in months[1:]})
    roles = {"arm": "arm", "new": 1, "cost": "cost", "effect": "qaly", "covariates": ["u0", "c0", "age"]}
    return frame, cea.Trial(frame, **roles, visits=visits)
