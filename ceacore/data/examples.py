"""Simulated example trials. No real patient is in any of them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ceacore.data.covariates import Profile
from ceacore.data.roles import Roles
from ceacore.data.visits import Visits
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
    profiles: Mapping[str, Profile] = field(default_factory=dict)


def with_exact_fit(
    rng: np.random.Generator, matrix: NDArray[np.float64], coefficients: ArrayLike, covariance: ArrayLike
) -> NDArray[np.float64]:
    """Outcomes whose least-squares fit on `matrix` is exactly these coefficients and this covariance."""
    root = np.linalg.cholesky(np.asarray(covariance, dtype=float))
    noise = rng.standard_normal((len(matrix), len(root)))
    noise -= matrix @ np.linalg.lstsq(matrix, noise)[0]
    freedom = matrix.shape[0] - matrix.shape[1]
    white = noise @ np.linalg.inv(np.linalg.cholesky(noise.T @ noise / freedom)).T
    return matrix @ np.asarray(coefficients, dtype=float).T + white @ root.T


def _numbered(arms: Sequence[pd.DataFrame]) -> pd.DataFrame:
    frame = pd.concat(arms, ignore_index=True)
    frame.insert(0, "id", np.arange(1, len(frame) + 1))
    return frame


def back_pain() -> pd.DataFrame:
    """The programme helps most where pain is severe and health poor, and less with age."""
    rng = np.random.default_rng(11)
    arms = []
    for label, size, treated in (("Rehabilitation", 246, 1), ("Usual care", 238, 0)):
        age = np.clip(rng.normal(54, 12, size), 22, 85).round()
        severe = rng.random(size) < 0.42
        baseline = np.clip(rng.normal(0.64 - 0.14 * severe - 0.002 * (age - 54), 0.13), 0.05, 0.95).round(3)
        luck = rng.multivariate_normal([0, 0], [[1, -0.3], [-0.3, 1]], size, method="cholesky")
        gain = 0.018 + 0.06 * severe - 0.0012 * (age - 54) - 0.10 * (baseline - 0.58)
        qaly = 0.27 + 0.6 * baseline - 0.03 * severe + treated * gain + 0.085 * luck[:, 1]
        log_cost = 7.45 + 0.4 * severe + 0.006 * (age - 54) + treated * (0.42 - 0.25 * severe)
        cost = np.exp(log_cost + (0.68 - 0.12 * treated) * luck[:, 0])
        columns = {"arm": label, "age": age.astype(int), "pain": np.where(severe, "severe", "moderate")}
        outcomes = {"baseline_utility": baseline, "cost": cost.round(2), "qaly": np.minimum(qaly, 1).round(4)}
        arms.append(pd.DataFrame(columns | outcomes))
    return _numbered(arms)


# Arsham (2019), section 2.3.1: log cost and log responder days on an intercept and the four covariates.
SCHIZOPHRENIA_ESTIMATES = (
    (
        "Olanzapine",
        202,
        [[9.558, -0.0089, 0.0256, -0.4731, 0.1345], [5.6988, 0.0235, -0.0357, -1.7997, -0.2062]],
        [[1.0721, -0.0721], [-0.0721, 2.3638]],
    ),
    (
        "Fail-first",
        174,
        [[7.8333, 4.0842e-05, 0.0332, 0.7911, -0.083], [5.435, -0.0064, 0.0163, -1.3958, -0.1325]],
        [[1.6502, -0.0186], [-0.0186, 2.5081]],
    ),
)


def schizophrenia() -> pd.DataFrame:
    rng = np.random.default_rng(2019)
    arms = []
    for label, size, coefficients, covariance in SCHIZOPHRENIA_ESTIMATES:
        age = np.clip(rng.normal(43, 12, size), 18, 78).round()
        covariates = pd.DataFrame(
            {
                "age": age,
                "duration": np.clip(age - rng.normal(23, 8, size), 0, age - 12).round(),
                "bprs": (rng.random(size) < 0.8).astype(int),
                "months": np.minimum((rng.random(size) < 0.35) * rng.gamma(1, 0.9, size), 12).round(2),
            }
        )
        matrix = np.column_stack([np.ones(size), covariates])
        cost, days = np.exp(with_exact_fit(rng, matrix, coefficients, covariance)).T
        covariates.insert(0, "arm", label)
        arms.append(covariates.assign(cost=cost, responder_days=days))
    return _numbered(arms)


def depression() -> pd.DataFrame:
    """Patients who feel worse are likelier to drop out, above all in the new arm."""
    rng = np.random.default_rng(5)
    arms = []
    for label, size, treated in (("Blended therapy", 160, 1), ("Usual care", 160, 0)):
        outlook, present = rng.standard_normal(size), np.ones(size, dtype=bool)
        columns = {"arm": label, "age": np.clip(rng.normal(44, 13, size), 18, 80).round()}
        utility = np.minimum(0.55 + 0.14 * outlook + rng.normal(0, 0.07, size), 1).round(3)
        columns["utility_0"] = utility
        for month in (3, 6, 12):
            present &= rng.random(size) > 1 / (1 + np.exp(2.7 + (5 + 6 * treated) * (utility - 0.58)))
            utility = np.minimum(
                0.25 + 0.62 * utility + 0.025 * treated + 0.05 * outlook + rng.normal(0, 0.08, size), 1
            )
            cost = rng.gamma(2.5, 200 * np.exp(-1.5 * (utility - 0.6))) + 650 * treated * (month == 3)
            columns[f"utility_{month}"] = np.where(present, utility.round(3), np.nan)
            columns[f"cost_{month}"] = np.where(present, cost.round(2), np.nan)
        arms.append(pd.DataFrame(columns))
    return _numbered(arms)


def template() -> pd.DataFrame:
    """A few simulated rows in the layout that the dashboard expects."""
    frame = back_pain().groupby("arm").head(15)
    return frame.assign(id=[f"simulated-{number}" for number in range(1, len(frame) + 1)])


EXAMPLES = {
    "back-pain": Example(
        "Back pain (simulated)",
        "A simulated one-year trial of a rehabilitation programme for chronic back pain. "
        "The programme is worth more to some patients than to others.",
        back_pain,
        Roles("arm", "Rehabilitation", "Usual care", "cost", "qaly", ("age", "baseline_utility", "pain")),
        Units("£", "QALY"),
        wtp=20_000,
        highest_wtp=100_000,
        profiles={
            "Age 40, severe pain": {"age": 40, "baseline_utility": 0.5, "pain": "severe"},
            "Age 70, severe pain": {"age": 70, "baseline_utility": 0.5, "pain": "severe"},
            "Age 40, moderate pain": {"age": 40, "baseline_utility": 0.65, "pain": "moderate"},
            "Age 70, moderate pain": {"age": 70, "baseline_utility": 0.65, "pain": "moderate"},
        },
    ),
    "schizophrenia": Example(
        "Schizophrenia (simulated)",
        "Simulated so that the lognormal fit returns the estimates printed in Arsham (2019), chapter 2. "
        "The covariates are invented, so intervals differ from the printed ones.",
        schizophrenia,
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
        "Depression, with drop-out (simulated)",
        "A simulated one-year trial with four visits. Patients who feel worse drop out more often, so complete "
        "cases are not typical.",
        depression,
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
}
DEFAULT_EXAMPLE = "back-pain"
