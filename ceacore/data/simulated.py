"""Seeded simulations of trials. No real patient is in any of them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray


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
    frame = _numbered(arms)
    noise = np.random.default_rng(12).normal(0, 1.2, len(frame))
    return frame.assign(
        pain_score=np.clip(
            9.5 - 8 * frame["qaly"] - 0.3 * (frame["arm"] != "Usual care") + noise, 0, 10
        ).round(1)
    )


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


def _from_summaries(
    seed: int, names: list[str], arms: Sequence[tuple[str, int, list[float], list[float]]]
) -> pd.DataFrame:
    """Each arm has exactly these means and SDs, with cost on the log scale and all correlations 0.1."""
    rng, frames = np.random.default_rng(seed), []
    for label, size, means, sds in arms:
        covariance = np.outer(sds, sds) * (0.1 + 0.9 * np.eye(len(sds)))
        outcomes = pd.DataFrame(
            with_exact_fit(rng, np.ones((size, 1)), np.array(means)[:, None], covariance), columns=names
        )
        outcomes.insert(0, "arm", label)
        frames.append(outcomes.assign(cost=np.exp(outcomes["cost"])))
    return _numbered(frames)


def malnutrition() -> pd.DataFrame:
    """Arsham (2019), Table 5.2. Its log mean of 3.320 is a slip for 3.985, but later tables use it."""
    arms = [
        ("Screening", 297, [4.349, -0.1], [0.92, 7.9]),
        ("Standard care", 291, [3.32, -0.3], [1.154, 5.9]),
    ]
    return _from_summaries(5, ["cost", "weight_change"], arms)


def irritable_bowel() -> pd.DataFrame:
    """Arsham (2019), Table 3.1, and case 1 of Table 3.5."""
    arms = []
    for label, size, cost, cost_sd, means, errors in (
        ("Paroxetine", 72, 1252, 1616, [5.8, 2.2], [1.0, 1.55]),
        ("Usual care", 61, 1663, 3177, [-0.3, 3.8], [1.17, 1.57]),
    ):
        variance = np.log1p((cost_sd / cost) ** 2)
        arms.append(
            (
                label,
                size,
                [np.log(cost) - variance / 2, *means],
                [np.sqrt(variance), *np.sqrt(size) * np.array(errors)],
            )
        )
    return _from_summaries(3, ["cost", "physical_score", "mental_score"], arms)


def defibrillator() -> pd.DataFrame:
    """After Arsham (2019), chapter 6: a failing heart gains most from the device. Centres hold 1 to 123 patients."""
    rng = np.random.default_rng(6)
    sizes = np.geomspace(123, 1, 24).round().astype(int)
    centre = np.repeat(np.arange(24), sizes)
    size, treated = len(centre), np.arange(len(centre)) % 2
    age, ejection = (
        np.clip(rng.normal(64, 9, size), 30, 85).round(),
        np.clip(rng.normal(33, 11, size), 10, 65).round(),
    )
    luck = rng.multivariate_normal([0, 0], [[1, 0.25], [0.25, 1]], size, method="cholesky")
    local = rng.normal(0, [0.25, 0.1], (24, 2))[centre]
    log_cost = (
        10.1
        + 0.85 * treated
        + 0.009 * (ejection - 33)
        - 0.004 * (age - 64)
        + (0.75 - 0.25 * treated) * luck[:, 0]
    )
    log_days = (
        7.1
        + 0.14 * treated
        + (0.008 - 0.013 * treated) * (ejection - 33)
        - 0.006 * (age - 64)
        + 0.4 * luck[:, 1]
    )
    columns = {
        "centre": [f"C{code + 1:02}" for code in centre],
        "arm": np.where(treated, "Defibrillator", "Amiodarone"),
    }
    outcomes = {
        "cost": np.exp(log_cost + local[:, 0]).round(2),
        "days": np.exp(log_days + local[:, 1]).round(),
    }
    return _numbered([pd.DataFrame(columns | {"age": age, "ejection": ejection} | outcomes)])


def weibull_pairs(rng: np.random.Generator, size: int, kappa: float = 5.736) -> NDArray[np.float64]:
    """Chen's design: Weibull cost and lifetime under a Frank copula. The default gives Kendall's tau = 0.5."""
    u, share = rng.random((2, size))
    v = -np.log1p(share * np.expm1(-kappa) / (share + (1 - share) * np.exp(-kappa * u))) / kappa
    return np.column_stack([2819.8 * np.log1p(-u) ** 2, 11.6 * (-np.log1p(-v)) ** (1 / 1.9)])


def lifetime() -> pd.DataFrame:
    rng, arms = np.random.default_rng(8), []
    for label, factors in (("New care", [1.5, 1.2]), ("Standard care", [1, 1])):
        cost, years = (weibull_pairs(rng, 200) * factors).T
        arms.append(pd.DataFrame({"arm": label, "cost": cost, "life_years": years}))
    return _numbered(arms)


def hip_trial() -> pd.DataFrame:
    rng, treated = np.random.default_rng(9), np.arange(1200) % 2
    score = np.clip(rng.normal(30 + 4.5 * treated, 7), 8, 48).round()
    cost = rng.gamma(9, (6200 - 45 * score) / 9) + 1150 * treated
    return _numbered(
        [
            pd.DataFrame(
                {
                    "arm": np.where(treated, "Fast-track", "Usual care"),
                    "hip_score": score,
                    "cost": cost.round(2),
                }
            )
        ]
    )


def hip_reference() -> pd.DataFrame:
    rng = np.random.default_rng(10)
    score = np.linspace(8, 48, 45).round()
    return pd.DataFrame(
        {"hip_score": score, "utility": np.minimum(rng.normal(0.08 + 0.0175 * score, 0.17), 1).round(3)}
    )


def health_survey() -> pd.DataFrame:
    rng, size = np.random.default_rng(13), 3000
    age, female = rng.integers(18, 91, size), rng.random(size) < 0.52
    weight = rng.choice(["normal", "obese", "overweight"], size, p=[0.45, 0.18, 0.37])
    burden = 0.04 * (age - 50) + 0.45 * female + 0.6 * (weight == "obese") + 0.15 * (weight == "overweight")
    full = rng.random(size) < 1 / (1 + np.exp(burden - 1.3))
    utility = np.where(full, 1, 1 - np.clip(rng.gamma(1.6, np.exp(-2.3 + 0.3 * burden)), 0.01, 1.5))
    return pd.DataFrame(
        {"age": age, "sex": np.where(female, "female", "male"), "weight": weight, "utility": utility.round(3)}
    )


def template() -> pd.DataFrame:
    """A few simulated rows in the layout that the dashboard expects."""
    frame = back_pain().drop(columns="pain_score").groupby("arm").head(15)
    return frame.assign(id=[f"simulated-{number}" for number in range(1, len(frame) + 1)])


def knee_pain() -> pd.DataFrame:
    """The leaflet gains so little that exercise buys health more cheaply."""
    rng, size = np.random.default_rng(19), 120
    arms = {"Usual care": (0, 0), "Leaflet": (450, 0.012), "Exercise": (900, 0.075), "Surgery": (4200, 0.15)}
    frames = []
    for label, (price, gain) in arms.items():
        age, baseline = rng.normal(63, 8, size).round(), rng.normal(0.58, 0.13, size).clip(0.1, 0.9).round(3)
        care = rng.gamma(3, 600 * np.exp(-(baseline - 0.58)))
        noise = rng.normal(0, 0.13, size)
        qaly = 0.58 + 0.6 * (baseline - 0.58) - 0.002 * (age - 63) + gain + noise - noise.mean()
        outcomes = {"cost": (price + 1800 * care / care.mean()).round(), "qaly": qaly.clip(max=1).round(3)}
        frames.append(pd.DataFrame({"arm": label, "age": age, "baseline_utility": baseline} | outcomes))
    return pd.concat(frames, ignore_index=True)
