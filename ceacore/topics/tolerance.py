"""How well do the patients who fare worst do on each treatment?"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import pandas as pd

from ceacore.analysis import benefits, curves
from ceacore.analysis.study import Study
from ceacore.figures.nmb_density import nmb_density
from ceacore.figures.tolerance_limits import tolerance_limits
from ceacore.options import option
from ceacore.topics.base import PATIENTS, Topic
from ceacore.topics.section import Block, Figure, Instead, Messages, Part, Section, Table


@dataclass(frozen=True)
class Tolerance(Topic):
    """Tolerance limits for patients' net monetary benefit."""

    name, title, group, command = "tolerance", "Tolerance limits", PATIENTS, "nmb"
    guide = (
        "An average can hide patients who fare badly. A tolerance limit is a net benefit that, with the stated "
        "confidence, most patients exceed. Further right is better."
    )

    content: float = option(0.9, "Share of patients to cover (content)", limits=(0.5, 0.99), widget="share")

    def run(self, study: Study) -> Section:
        analysis, units, level, wtp, content = (
            study.analysis,
            study.units,
            study.plan.level,
            study.wtp,
            self.content,
        )
        sources, labels = benefits.sources(analysis, study.who), analysis.labels
        found = {
            name: benefits.tolerance(analysis, sources.who, name, wtp, content, level)
            for name in sources.names
        }
        main, misfit = found[sources.names[0]], benefits.tolerance_cautions(analysis, sources, wtp, content)

        def figure(view: str) -> Iterator[Block]:
            parts = [curves.empirical_nmb(analysis, wtp)] if benefits.FREE in found else []
            parts += [curves.modelled_nmb(analysis, sources.who, wtp)] if benefits.MODEL in found else []
            draw = partial(
                tolerance_limits, pd.concat(parts), main, content, labels, units, view != "Distribution"
            )
            about = "Circles are the percentiles, and triangles their lower limits: the tolerance limits."
            if view == "Density":
                draw, about = (
                    partial(nmb_density, pd.concat(parts), main, labels, units),
                    "Dotted lines are the tolerance limits.",
                )
            yield Figure(draw, about, numbers_in_reports=False)

        def grid() -> Iterator[Block]:
            wtps = tuple(dict.fromkeys(wtp * factor for factor in (0.5, 1, 2)))
            rows, notes = benefits.tolerance_grid(analysis, study.profiles, wtps, content, level)
            yield Table("tolerance-grid", *benefits.tolerance_table(rows, "Profile and WTP", labels, units))
            yield Messages(notes)

        tables = benefits.tolerance_table(
            {name.capitalize(): x for name, x in found.items()}, "Source", labels, units
        )
        about = (
            f"Two limits side by side are not a test; the difference is. Method: {main.difference.method}."
        )
        blocks: tuple[Block, ...] = (
            Instead("" if sources.who == study.who else sources.notes[0]),
            Table("tolerance", *tables, about),
            *(
                Part(x, partial(figure, x), tab=True)
                for x in ("Distribution", "Close-up of the tail", "Density")
            ),
            Part("All profiles and WTP values", grid, tab=True),
        )
        notes = (
            *sources.notes,
            *misfit,
            *(note for x in found.values() for note in x.new.notes + x.standard.notes),
        )
        record = {"wtp": wtp, "content": content, "notes": notes} | sources.record(
            lambda x: {"percentile": vars(found[x])}
        )
        headline, detail = benefits.tolerance_text(main, labels, content, units)
        return Section(
            headline, f"{sources.who.name}, at {units.wtp(wtp)}. {detail}", notes, blocks, lambda: record
        )
