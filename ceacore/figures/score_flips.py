"""The weighted score as each criterion's weight runs from none to all."""

import pandas as pd

from ceacore.figures import style
from ceacore.results.weighted_score import WeightedScore


def score_flips(score: WeightedScore, labels: tuple[str, str]) -> style.Chart:
    numbers = pd.DataFrame(
        [
            (name, score.weights[k], score.advantages[k], score.without(k), score.flip(k))
            for k, name in enumerate(score.names)
        ],
        columns=["criterion", "weight", "score_with_all_weight", "score_with_no_weight", "flips_at"],
    )
    traces = []
    for place, name in enumerate(score.names):
        stroke = style.series_line(place)
        traces.append(
            style.line(
                [0, 1],
                [score.without(place), score.advantages[place]],
                name,
                stroke["color"],
                dash=stroke["dash"],
            )
        )
    flips = list(numbers["flips_at"].dropna())
    traces.append(
        style.points(score.weights, [score.value] * len(score.names), "Your weights", style.NEUTRAL, size=11)
    )
    traces.append(style.points(flips, [0] * len(flips), "Ranking flips", style.NEUTRAL, size=13, symbol="x"))
    up = style.axis(f"Above zero favours {labels[0]}")
    figure = style.figure(
        traces, style.share_axis("Share of the weight on this criterion"), up, shapes=[style.level_line(0)]
    )
    return style.Chart("weighted-score", figure, numbers)
