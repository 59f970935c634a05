"""A simulated trial as its manager would hand it over. The prices and the index are invented."""

import numpy as np
import pandas as pd

PATIENTS, MONTHS = 240, (0, 3, 6, 12)
ITEMS = ("eq5d_mobility", "eq5d_selfcare", "eq5d_activities", "eq5d_pain", "eq5d_anxiety")
MONTHLY_USE = {"gp_visits": 0.5, "outpatient_visits": 0.15, "hospital_nights": 0.12, "days_off_work": 0.8}
UNIT_COSTS = pd.DataFrame(
    [
        ("classes", "Intervention", "Health service", "class", 35.0, 2025),
        ("gp_visits", "Primary care", "Health service", "visit", 42.0, 2024),
        ("outpatient_visits", "Hospital", "Health service", "visit", 150.0, 2023),
        ("hospital_nights", "Hospital", "Health service", "night", 450.0, 2023),
        ("days_off_work", "Productivity", "Societal", "day", 120.0, 2025),
    ],
    columns=["item", "category", "perspective", "unit", "unit_cost", "price_year"],
).assign(source="Invented")
PRICE_INDEX = pd.DataFrame({"year": [2023, 2024, 2025], "index": [100.0, 104.0, 107.0]})


def patients() -> pd.DataFrame:
    rng = np.random.default_rng(16)
    is_new = rng.permutation(PATIENTS) % 2 == 0
    return pd.DataFrame(
        {
            "patient_id": [f"S{number:03}" for number in range(1, PATIENTS + 1)],
            "arm": np.where(is_new, "Exercise classes", "Usual care"),
            "age": rng.integers(45, 85, PATIENTS),
            "sex": rng.choice(["female", "male"], PATIENTS),
            "classes": np.where(is_new, rng.binomial(12, 0.75, PATIENTS), np.nan),
            "death_month": np.where(
                rng.random(PATIENTS) < 0.03, rng.uniform(1, 11.9, PATIENTS).round(1), np.nan
            ),
        }
    )


def visits() -> pd.DataFrame:
    rng, people, parts = np.random.default_rng(17), patients(), []
    frailty = rng.normal(size=PATIENTS) * 0.7 + (people["age"] - 65) / 30
    for month, length in zip(MONTHS, np.diff(MONTHS, prepend=-3), strict=True):
        illness = (frailty - (0.22 if month else 0) * people["classes"].notna()).to_numpy()
        levels = {
            x: np.digitize(illness + rng.normal(0, 0.6, PATIENTS), [-0.2, 0.7, 1.5, 2.3]) + 1 for x in ITEMS
        }
        counts = {x: rng.poisson(rate * length * np.exp(0.5 * illness)) for x, rate in MONTHLY_USE.items()}
        answers = pd.DataFrame(levels | counts).mask(rng.random((PATIENTS, 9)) < (0.004 if month else 0))
        came = ~(people["death_month"] <= month) & (rng.random(PATIENTS) >= (0.04 if month else 0))
        parts.append(pd.concat([people[["patient_id"]].assign(month=month), answers], axis=1)[came])
    return pd.concat(parts).sort_values(["patient_id", "month"], ignore_index=True)
