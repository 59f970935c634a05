"""A range of willingness to pay that suits the data, since effects are not always QALYs."""

import math
import re

import numpy as np

from ceacore.data.trial import Trial
from ceacore.engines.mapping.mapped_trial import MappedTrial
from ceacore.methods.base import Source

QALY_SCALE = 20_000.0, 100_000.0


def round_up(value: float) -> float:
    """The next of 1, 2, 2.5 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return next(
        float(f"{step * power:.3g}") for step in (1, 2, 2.5, 5, 10) if step * power >= value * (1 - 1e-9)
    )


def is_qaly(name: str | None) -> bool:
    return bool(re.search("(?i)qaly", name or ""))


def wtp_scale(source: Source, effect_unit: str) -> tuple[float, float]:
    """A starting value, and the top of the slider."""
    if isinstance(source, MappedTrial):
        return QALY_SCALE
    if isinstance(source, Trial):
        means = [arm.outcomes[:, :2].mean(axis=0) for arm in source.arms]
        spread = np.vstack([arm.outcomes[:, :2] for arm in source.arms]).std(axis=0)
    else:
        means = [np.array(arm.means) for arm in (source.new, source.standard)]
        spread = np.add(source.new.sds, source.standard.sds)
    cost, effect = np.ptp(means, axis=0)
    # Where effect and cost vary equally in money; the curves do their bending within a few times this.
    balance = float(spread[0] / spread[1])
    highest = round_up(max(4 * balance, min(2 * cost / effect, 40 * balance) if effect else 0))
    if is_qaly(effect_unit) and balance < 2 * QALY_SCALE[1]:
        return QALY_SCALE[0], max(QALY_SCALE[1], min(highest, 5 * QALY_SCALE[1]))
    return highest / 5, highest
