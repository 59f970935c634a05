"""One-sided 95% limits on the simulated schizophrenia example at a WTP of 50, with the fitted model as the
population; 2,000 replications.
"""

import pandas as pd

import ceacore as cea
from ceacore.data.examples import EXAMPLES


def study():
    example = EXAMPLES["schizophrenia"]
    trial, columns = example.roles.trial(example.simulate()), {}
    options = {
        "population": "model",
        "methods": ["fiducial"],
        "cost": "lognormal",
        "effect": "lognormal",
        "level": 0.9,
    }
    for patients in ((202, 174), (50, 50)):
        tables = {
            name: cea.check_coverage(
                trial, wtp=50, replications=2000, patients=patients, profile=profile, **options
            )
            for name, profile in example.profiles.items()
        }
        columns["{}/{} patients".format(*patients)] = {
            name: 1 - x.set_index("quantity")["too_high"]["inb"] for name, x in tables.items()
        }
    return pd.DataFrame(columns)
