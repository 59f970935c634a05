"""The live answer: one script draws it in the dashboard and in the HTML report.

Every number and sentence is worked out here, for each position of the slider. The script only looks them up.
"""

from functools import cache
from importlib import resources
from typing import Any

import numpy as np

from ceacore.analysis import wording
from ceacore.analysis.study import Study
from ceacore.figures import style
from ceacore.figures.plane import plane_window
from ceacore.topics.decision import answer_at

STEPS = 200
CLOUD = 700


@cache
def asset(name: str) -> str:
    return resources.files(__name__).joinpath(name).read_text(encoding="utf-8")


def _fixed_part(study: Study) -> dict[str, Any]:
    means, highest, level, units = (
        study.analysis.compare(study.who),
        study.highest_wtp,
        study.plan.level,
        study.units,
    )
    return {
        "answers": [answer_at(study, float(f"{x:.12g}")) for x in np.linspace(0, highest, STEPS + 1)],
        "flat": wording.flat_curve(means, highest, units),
        "cloud": [[float(f"{x:.5g}") for x in draw] for draw in means.draws[:CLOUD]],
        "point": means.point.tolist(),
        "window": plane_window(means, level).T.tolist(),
        "titles": {
            "wtp": units.wtp_title,
            "cost": units.in_money("Incremental cost"),
            "effect": f"Incremental effect ({units.effect})",
        },
        "colours": {
            "yes": style.NEW,
            "no": style.STANDARD,
            "uncertain": style.NEUTRAL,
            "curve": style.RESULT,
        },
    }


def live_data(study: Study) -> dict[str, Any]:
    """Draws of the mean, and sentences. No patient's own values are in it."""
    key = (
        study.analysis.key,
        study.who,
        study.profiles,
        study.highest_wtp,
        study.plan.level,
        study.interval,
        study.units,
    )
    return study.cache.get(key, lambda: _fixed_part(study)) | {"current": answer_at(study, study.wtp)}
