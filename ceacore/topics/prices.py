"""The thresholds that a payer asks for: of willingness to pay, and of the new treatment's price."""

from collections.abc import Iterator

import pandas as pd

from ceacore.analysis import curves, wording
from ceacore.analysis.study import Study
from ceacore.figures.price_map import price_map
from ceacore.formatting import level_text, simulated
from ceacore.topics.section import Block, Figure, Table


def price_text(study: Study, probability: float) -> str:
    means, units = study.analysis.compare(study.who), study.units
    room, error = curves.price_room(means, study.wtp, probability)
    change, total = (simulated(units.money, x, error) for x in (abs(room), means.arm_means[0, 0] + room))
    claim = (
        f"could cost up to {change} more a patient and stay"
        if room >= 0
        else f"would have to cost {change} less a patient to be"
    )
    return (
        f"At {units.wtp(study.wtp)}, {means.new} {claim} cost-effective with a probability of "
        f"{level_text(probability)}{wording.for_whom(study.who)}. Its mean total cost would then be {total}."
    )


def price_blocks(study: Study, probability: float) -> Iterator[Block]:
    means, units = study.analysis.compare(study.who), study.units
    grid = curves.price_grid(study.analysis, study.who, study.highest_wtp)
    yield wording.acceptable_text(means.wtp_for_probability(probability), probability, means.new, units)
    yield Figure(
        lambda: price_map(
            grid,
            pd.Series({x: curves.price_room(means, x, probability)[0] for x in grid}),
            probability,
            study.wtp,
            units,
        ),
        f"The probability that {means.new} is cost-effective if its price changes equally for every patient.",
    )
    numbers = {
        "wtp": study.wtp,
        "probability": probability,
        "break_even_wtp": means.break_even_wtp(),
        "largest_price_change": curves.price_room(means, study.wtp, probability)[0],
    }
    yield Table("price", None, pd.DataFrame([numbers]), "These thresholds")
