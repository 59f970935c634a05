"""A simulated trial in four files, small enough to cost by hand."""

import numpy as np
import pandas as pd
import pytest

from tests.support import command

RNG, MONTHS, SIZE = np.random.default_rng(8), (0, 6, 12, 24), 30
PATIENTS = pd.DataFrame(
    {
        "id": range(1, SIZE + 1),
        "arm": ["Physio", "Usual care"] * (SIZE // 2),
        "age": RNG.integers(40, 80, SIZE),
        "dose": RNG.integers(0, 9, SIZE),
    }
)
ITEMS = ["mobility", "selfcare", "activity", "pain", "anxiety"]
VISITS = pd.DataFrame([(x, month) for x in PATIENTS.id for month in MONTHS], columns=["id", "month"])
VISITS[[*ITEMS, "gp"]] = RNG.integers(1, 5, (len(VISITS), 6))
STAYS = pd.DataFrame(
    {"id": RNG.choice(PATIENTS.id, 40), "hrg": "HN12", "month": RNG.uniform(1, 23, 40).round(1)}
)
PRICES = pd.DataFrame({"item": ["gp", "HN12"], "unit_cost": [40, 900]})
USUAL = ["--arm=arm", "--new=Physio", "--value-set=5L UK 2026", "--wtp=20000", "--draws=20"]
RAW = ["visits.csv", "--join=patients.csv", "--long=id,month", "--unit-costs=prices.csv", *USUAL]
TIMED = ["--episode-columns=time=month", "--discount-cost=0.1"]


def write_files(folder):
    for name, table in {"patients": PATIENTS, "visits": VISITS, "stays": STAYS, "prices": PRICES}.items():
        table.to_csv(folder / f"{name}.csv", index=False)


def saved(capsys, *flags):
    assert command(capsys, "report", *flags, "--out=saved.toml")[0] == 0
    return "saved.toml"


def costs(stays=STAYS[:0], rate=0.0, visits=VISITS):
    """Each patient's total, worked out directly."""
    spent = pd.concat([visits[visits.month > 0].assign(cost=40 * visits.gp), stays.assign(cost=900)])
    return (spent.cost / np.where(spent.month > 12, 1 + rate, 1)).groupby(spent.id).sum()


def extra(totals):
    means = totals.groupby(PATIENTS.set_index("id").arm).mean()
    return pytest.approx(means["Physio"] - means["Usual care"])
