"""Regenerate docs/validation.md: every section, or those named."""

import importlib
import re
import sys

from tests.support import ROOT

PAGE = ROOT / "docs" / "validation.md"
SECTIONS = {
    "published": "Published tables",
    "public_trials": "Incremental cost on public trials",
    "widening": "The widened bootstrap",
    "lower_limits": "Fiducial lower limits for INB",
    "patients": "Results for single patients",
    "tails": "Tolerance limits when no family fits",
    "interactions": "Tests of covariates",
    "imputation": "Imputation",
    "centres": "Centres",
    "designs": "Unbalanced sites and few clusters",
    "subgroups": "Tests of subgroups",
    "arms": "Simultaneous intervals for several arms",
    "ratios": "ICER sets",
    "per_effect": "Cost per unit of effect",
    "mapping": "Mapped utilities",
    "unequal_variance": "Mapping under unequal variance",
    "others": "Bands and other intervals",
}


def markdown(table):
    def cell(value):
        return value if isinstance(value, str) else "–" if value != value else f"{value:.3f}"

    rows = [["", *table.columns], ["---"] * (1 + table.shape[1])]
    rows += [[str(name), *map(cell, row)] for name, row in table.iterrows()]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def regenerate(name):
    module = importlib.import_module(f"benchmarks.studies.{name}")
    text = f"## {SECTIONS[name]}\n\n{module.__doc__.strip()}\n\n{markdown(module.study())}\n"
    print(text, flush=True)
    opening, *parts = re.split(r"(?m)^(?=## )", PAGE.read_text(encoding="utf-8"))
    sections = {part.split("\n")[0][3:]: part for part in [*parts, text]}
    order = [title for title in SECTIONS.values() if title in sections]
    order += [title for title in sections if title not in order]  # the departures, which are prose
    PAGE.write_text(
        "\n\n".join(part.strip() for part in (opening, *map(sections.get, order))) + "\n", encoding="utf-8"
    )


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(SECTIONS):
        sys.exit(f"There is no section {min(unknown)}. Choose from: {', '.join(SECTIONS)}")
    for section in sys.argv[1:] or SECTIONS:
        regenerate(section)
