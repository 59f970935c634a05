"""One simulated trial, written as many different trial managers would write it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

SIZE = 80
IDS = [
    "id",
    "ID",
    "patient_id",
    "PatID",
    "subject",
    "record_id",
    "Participant No",
    "usubjid",
    "screening_ref",
]
ARMS = [
    "arm",
    "Arm",
    "trt",
    "tx",
    "Treatment",
    "group",
    "allocation",
    "RandGroup",
    "study_arm",
    "Treatment group",
]
LABELS = [
    ("Intervention", "Control"),
    ("1", "0"),
    ("Surgery", "Usual care"),
    ("Active", "Placebo"),
    ("CBT", "TAU"),
    ("Usual care + exercise", "Usual care"),
    ("Drug X", "Standard of care"),
    ("Telehealth", "Waiting list"),
    ("Treatment", "No treatment"),
    ("I", "C"),
]
UNCLEAR_LABELS = [("B", "A"), ("2", "1"), ("1", "2"), ("Knee brace", "Injection")]
TOTALS = ["cost", "Cost", "total_cost", "TotalCost", "totcost", "Total cost (£)", "cost_total", "costs", "TC"]
QALYS = ["qaly", "QALY", "QALYs", "total_qaly", "qaly_12m", "QALYs gained", "TotalQALY"]
PARTS = [("cost_drug", "cost_hospital"), ("drugcost", "hospcost"), ("Primary care cost", "Inpatient cost")]
UTILITIES, COSTS = (
    ["u", "utility", "eq5d", "EQ5D5L", "eq5d_index", "sf6d"],
    ["c", "cost", "Costs", "nhs_cost"],
)
VISITS = [
    ("0", "6", "12"),
    ("bl", "6m", "12m"),
    ("baseline", "month6", "month12"),
    ("wk0", "wk26", "wk52"),
    ("Baseline", "6 months", "1 year"),
    ("Visit 1 (baseline)", "Visit 2 (6 months)", "Visit 3 (12 months)"),
    ("Baseline", "6 month FU1", "12 month FU2"),
]
UNCLEAR_VISITS = [
    ("Baseline", "FU1", "FU2"),
    ("1", "2", "3"),
    ("Baseline", "Month 6", "Final"),
    ("0", "26", "52"),
]
DISTRACTIONS = {
    "sex": lambda rng: rng.integers(2, size=SIZE),
    "Gender": lambda rng: rng.choice(["Male", "Female"], SIZE),
    "age": lambda rng: rng.integers(30, 85, SIZE),
    "age_group": lambda rng: rng.choice(["young", "old"], SIZE),
    "site": lambda rng: rng.integers(1, 7, SIZE),
    "smoker": lambda rng: rng.choice(["yes", "no"], SIZE),
    "previous_treatment": lambda rng: rng.choice(["none", "standard"], SIZE),
    "treatment_completed": lambda rng: rng.integers(2, size=SIZE),
    "side_effects": lambda rng: rng.integers(2, size=SIZE),
    "baseline_cost": lambda rng: rng.gamma(2, 300, SIZE).round(2),
    "cost_prev_year": lambda rng: rng.gamma(2, 900, SIZE).round(),
    "bmi": lambda rng: rng.normal(27, 4, SIZE).round(1),
    "gp_visits": lambda rng: rng.poisson(3, SIZE),
    "rand_date": lambda rng: [f"2023-{x:02}-15" for x in rng.integers(1, 13, SIZE)],
    "cost_missing": lambda rng: rng.integers(2, size=SIZE),
}


@dataclass(frozen=True)
class Written:
    frame: pd.DataFrame
    arm: str
    new: str
    increments: tuple[float, float]  # the right incremental cost and effect


def written(seed):
    rng, fixed = np.random.default_rng(seed), np.random.default_rng(0)

    def pick(usual, unclear=(), chance=0.04):
        options = unclear if unclear and rng.random() < chance else usual
        return options[rng.integers(len(options))]

    new = fixed.permutation(SIZE) % 2 == 0
    utilities = (fixed.beta(6, 3, (SIZE, 3)) * 0.9 + np.outer(new, [0, 0.06, 0.08])).round(3)
    costs = fixed.gamma(3, 400, (SIZE, 3)).round(2)  # the first is from before the trial
    treatment, died = 900.0 * new, np.full(SIZE, np.nan)
    layout = pick(["totals", "totals", "wide", "long"])
    if layout != "totals" and rng.random() < 0.3:
        died[:5] = 9
        utilities[:5, 2] = np.nan
    qaly = utilities[:, :2].sum(axis=1) / 4 + np.where(
        died == 9, utilities[:, 1] / 8, utilities[:, 1:].sum(axis=1) / 4
    )
    total = costs[:, 1:].sum(axis=1) + treatment
    who, arm, labels = pick(IDS), pick(ARMS, ["z", "Studiengruppe"], 0.02), pick(LABELS, UNCLEAR_LABELS)
    columns = {
        who: pick([np.arange(SIZE) + 101, [f"P{n:03}" for n in range(SIZE)]]),
        arm: np.where(new, *labels),
    }
    columns |= {name: make(rng) for name, make in DISTRACTIONS.items() if rng.random() < 0.25}
    if np.isfinite(died).any():
        name, scale = pick([("death_month", 1), ("Time of death", 1), ("days_to_death", 365.25 / 12)])
        columns[name] = died * scale
    visits, utility, cost = pick(VISITS, UNCLEAR_VISITS, 0.06), pick(UTILITIES), pick(COSTS)
    by_visit = {utility: utilities, cost: costs}
    if rng.random() < 0.3:
        by_visit["eq5d_vas"] = rng.integers(20, 100, (SIZE, 3))
    if layout == "totals":
        parts = dict(zip(pick(PARTS), (treatment + costs[:, 1], costs[:, 2]), strict=True))
        columns |= pick([{}, parts])
        columns |= pick(
            [{pick(TOTALS): total}], [parts, {"cost": total - treatment, "device_cost": treatment}]
        )
        columns |= pick([{pick(QALYS): qaly}] * 5 + [{"DALYs": 1 - qaly}], [{"pain": -qaly}, {"y": qaly}])
    elif rng.random() < 0.04:
        costs[:, 0] = treatment
    else:
        columns[pick(["cost_intervention", "treatment_cost", "Intervention cost"])] = treatment
    frame = pd.DataFrame(columns)
    if layout == "wide":
        joint = pick(["_", " ", "."])
        frame = frame.assign(
            **{f"{x}{joint}{t}": own[:, k] for x, own in by_visit.items() for k, t in enumerate(visits)}
        )
    elif layout == "long":
        time = "month" if visits == VISITS[0] else pick(["visit", "timepoint", "Event", "Assessment"])
        frame = pd.concat(
            frame.assign(**{time: t}, **{x: own[:, k] for x, own in by_visit.items()})
            for k, t in enumerate(visits)
        ).sort_values(who, kind="stable")
    if rng.random() < 0.5:
        frame = frame[rng.permutation(frame.columns)]
    increments = tuple(x[new].mean() - x[~new].mean() for x in (total, qaly))
    return Written(frame, arm, labels[0], increments)
