"""The fully incremental analysis: which arms are worth considering, and at what cost for each step."""

from collections.abc import Sequence
from itertools import combinations, pairwise

import numpy as np
import pandas as pd

from ceacore.numerics import FloatArray

TOLERANCE = 1e-10  # relative


def _signs(values: FloatArray) -> FloatArray:
    """[a, b] is the sign of a's value less b's. Rounding error must not break a tie."""
    gaps = values[:, None] - values
    return np.sign(gaps) * (np.abs(gaps) > TOLERANCE * np.abs(values).max())


def identical_arms(cost: FloatArray, effect: FloatArray) -> list[tuple[int, int]]:
    same = (_signs(cost) == 0) & (_signs(effect) == 0)
    return [(a, b) for a, b in combinations(range(len(cost)), 2) if same[a, b]]


def incremental_table(labels: Sequence[str], cost: FloatArray, effect: FloatArray) -> pd.DataFrame:
    """By rising cost. More effect is better. Of identical arms the first is kept, and collinear arms all are."""
    dearer, better = _signs(cost), _signs(effect)
    beaten = np.asarray(((dearer >= 0) & (better <= 0) & ((dearer > 0) | (better < 0))).any(axis=1))
    beaten[[later for _, later in identical_arms(cost, effect)]] = True
    order, kept = np.lexsort((-better.sum(axis=1), dearer.sum(axis=1))), list[int]()
    for arm in (x for x in order if not beaten[x]):
        while len(kept) > 1:
            before, top = kept[-2:]
            # The top arm's ICER from its predecessor against the newcomer's from it, cross-multiplied.
            own = (cost[top] - cost[before]) * (effect[arm] - effect[top])
            if own <= (cost[arm] - cost[top]) * (effect[top] - effect[before]) * (1 + 10 * TOLERANCE):
                break
            kept.pop()
        kept.append(arm)
    status = np.where(
        beaten, "dominated", np.where(np.isin(range(len(cost)), kept), "frontier", "extendedly_dominated")
    )
    steps = pd.DataFrame(
        [(labels[a], cost[b] - cost[a], effect[b] - effect[a]) for a, b in pairwise(kept)],
        [labels[arm] for arm in kept[1:]],
        ["compared_with", "delta_cost", "delta_effect"],
    ).astype({"delta_cost": float, "delta_effect": float})
    table = pd.DataFrame({"cost": cost, "effect": effect, "status": status}, list(labels)).iloc[order]
    return table.assign(icer=steps["delta_cost"] / steps["delta_effect"]).join(steps).rename_axis("arm")
