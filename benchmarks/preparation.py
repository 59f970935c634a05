"""Join, score and price 1,000,000 visit rows. The targets: twice the time of reading them, and 1.5 GB."""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

import ceacore as cea
from benchmarks._shared import heading
from ceacore.data.raw import simulated

ROWS = 1_000_000


def write_files(folder):
    copies = -(-ROWS // len(simulated.visits()))
    for name, table in (("visits", simulated.visits()), ("patients", simulated.patients())):
        whole = pd.concat(table.assign(patient_id=table["patient_id"] + f"-{copy}") for copy in range(copies))
        whole.iloc[:ROWS].to_csv(folder / f"{name}.csv", index=False, float_format="%g")


def measure(folder):
    start = time.perf_counter()
    visits, patients = (cea.read_table(folder / f"{name}.csv").frame for name in ("visits", "patients"))
    read = time.perf_counter()
    frame = cea.join(visits, patients, on="patient_id")
    frame = cea.add_utilities(frame, items={"": simulated.ITEMS}, value_set="5L UK 2026")
    prices = {"price_index": simulated.PRICE_INDEX, "price_year": 2025}
    cea.add_costs(frame, simulated.UNIT_COSTS, **prices, once=["classes"], arm="arm")
    reading, preparing = read - start, time.perf_counter() - read
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(
        f"Reading {reading:.1f} s, preparing {preparing:.1f} s = {preparing / reading:.2f}x; {peak / 1e6:,.0f} MB"
    )


if __name__ == "__main__":
    if sys.argv[1:]:
        sys.exit(write_files(Path(sys.argv[1])))
    heading(f"{ROWS:,} visits")
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, "-m", "benchmarks.preparation", folder], check=True)
        measure(Path(folder))
