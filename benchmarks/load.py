"""Thirty visitors at once on loopback, each with a trial of their own, for over 2,000 reruns.

After every rerun, the page must name the visitor's own treatment and nobody else's, and show no error.
The net benefit on the plane must be that of the visitor's own patients. In each round a third of the visitors
reload, and a tenth leave for good and are replaced.
"""

import re
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import numpy as np
import pandas as pd
import psutil
import pyarrow
from streamlit.proto.Alert_pb2 import Alert

from benchmarks._shared import heading
from benchmarks.hosting.client import Client
from tests.browser.driver import serving

VISITORS, ROUNDS, PATIENTS = 30, 10, 500
PAGES = ("plane", "curves", "thresholds", "tolerance")


def trial_of(number):
    rng = np.random.default_rng(number)
    new = np.arange(PATIENTS) % 2
    return pd.DataFrame(
        {
            "arm": np.where(new, f"Drug{number:02}", "Control"),
            "cost": np.exp(rng.normal(8 + 0.2 * new, 0.6)),
            "qaly": rng.normal(0.6 + (0.1 + 0.01 * number) * new, 0.1),
        }
    )


def check(client, number):
    failures = client.shown("exception") + [x for x in client.shown("alert") if x.format == Alert.ERROR]
    assert not failures, failures
    sent = b"".join(element.SerializeToString() for element in client.elements)
    assert set(re.findall(rb"Drug(\d\d)", sent)) == {b"%02d" % number}, (
        "a page showed another visitor's trial"
    )


def arrive(client, number):
    client.run("data")
    client.upload("data", "trial.csv", trial_of(number).to_csv(index=False).encode())
    check(client, number)


def browse(client, number, turn):
    """Open each page and change WTP there. Returns the number of reruns."""
    cost, effect = np.diff(trial_of(number).groupby("arm").mean(), axis=0)[0]
    client.run("decision")
    check(client, number)
    for place, page in enumerate(PAGES):
        wtp = 20_000 + 1000 * turn + 100 * place + number
        client.run(page)
        check(client, number)
        client.type(page, "Exact value", wtp)
        check(client, number)
        if page == "plane":
            table = pyarrow.ipc.open_stream(client.shown("table")[0].arrow_data.data).read_pandas()
            (cell,) = table["Estimate"][table["Quantity"].str.startswith("INB at")]
            shown = float(re.sub(r"[\\,\u2060]", "", cell).replace("−", "-"))
            assert abs(shown - (wtp * effect - cost)) <= 5, "the net benefit is not this visitor's"
    return 1 + 2 * len(PAGES)


def main():
    heading(f"{VISITORS} simultaneous visitors")
    with ExitStack() as stack:
        address = stack.enter_context(serving(sys.executable, "-m", "streamlit", "run", "app.py"))
        (server,) = psutil.Process().children()
        pool = stack.enter_context(ThreadPoolExecutor(VISITORS))
        clients, numbers = [Client(address, stack) for _ in range(VISITORS)], range(VISITORS)
        list(pool.map(arrive, clients, numbers))
        reruns, megabytes = 0, []
        for turn in range(ROUNDS):
            start = time.perf_counter()
            for number in numbers:
                if number % ROUNDS == turn:
                    clients[number].socket.close()
                    clients[number] = Client(address, stack)
                    arrive(clients[number], number)
                elif number % 3 == turn % 3:
                    clients[number].reload()
            done = sum(pool.map(browse, clients, numbers, [turn] * VISITORS))
            reruns += done
            megabytes.append(server.memory_info().rss / 1e6)
            rate = done / (time.perf_counter() - start)
            print(f"{reruns:5,} reruns: {megabytes[-1]:,.0f} MB, {rate:.1f} reruns a second", flush=True)
    growth = megabytes[-1] / megabytes[ROUNDS // 2 - 1]
    print(
        f"No errors, and nobody saw another's data. Memory at the end is {growth:.2f} times that at half way."
    )


if __name__ == "__main__":
    main()
