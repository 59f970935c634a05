"""Each trial is its own population, unadjusted and ignoring centres; 1,500 replications of 999 draws. The
lognormal model cannot be fitted where costs hold zeros. [Development](development.md#tests) credits the data.
"""

import pandas as pd

import ceacore as cea
from tests.support import TRIALS, public_trial


def study():
    rows = {}
    for name in ("menss", "pbs", "dulxparx", "fluoxpin", "glick"):
        options = {
            "replications": 1500,
            "methods": ["bootstrap", "fiducial"],
            "cost": "lognormal",
            "effect": "normal",
        }
        table = cea.check_coverage(public_trial(name), wtp=TRIALS[name]["wtp"], **options).query(
            "quantity == 'delta_cost'"
        )
        rows[name] = table.set_index(
            table["interval"].where(table["method"] == "bootstrap", "lognormal fiducial")
        )["coverage"]
    return pd.DataFrame(rows).T[["normal", "percentile", "bca", "symmetric-t", "lognormal fiducial"]]
