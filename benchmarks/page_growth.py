"""The processor time of each page's first visit at 50,000 patients, over that at 5,000. The target is at most 12."""

import logging
import time

from benchmarks._shared import heading
from benchmarks.limits import frame_of
from ceacore.data.export import to_csv
from tests.dashboard import PAGES, Dashboard


def seconds_by_page(patients):
    frame = frame_of(patients).drop(columns=["ward", "site"])
    dashboard, found = Dashboard("glossary"), {}
    for page in PAGES:
        start = time.process_time()
        if page == "data":
            dashboard.visit(page).upload(to_csv(frame))
            dashboard.change({"roles.other_effects": ("x0", "x1")})
        elif page == "decision":
            continue
        else:
            dashboard.visit(page)
        found[page] = time.process_time() - start
        assert not dashboard.errors, (page, dashboard.errors)
    start = time.process_time()
    dashboard.visit("decision")
    return found | {"decision": time.process_time() - start}


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    heading("Each page at 5,000 and 50,000 patients")
    seconds_by_page(500)  # imports, and the examples that some pages show
    small, large = seconds_by_page(5000), seconds_by_page(50_000)
    for page in small:
        print(f"/{page}: {small[page]:.2f} s, {large[page]:.2f} s = {large[page] / small[page]:.1f}x")
