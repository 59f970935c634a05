"""What the centres add to the picture."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ceacore.analysis import wording
from ceacore.analysis.analysis import Analysis, once
from ceacore.analysis.plan import NamedProfile
from ceacore.errors import InputError
from ceacore.formatting import Units, level_text, number, percent


def centre_table(analysis: Analysis, wtp: float, level: float) -> pd.DataFrame:
    """Each centre's complete cases, unadjusted: its INB, or with one arm its mean net benefit.

    Intervals use each arm's variance pooled over centres, so that small centres get one too.
    """
    trial = analysis.patient_data("A table of centres")
    centres = trial.centres_of(trial.arms)
    sizes, means, variances, freedom = centres.sizes, [], [], 0
    for arm, codes, counts in zip(trial.arms, centres.codes, sizes.T, strict=True):
        benefit = wtp * trial.signs[1] * arm.outcomes[:, 1] - arm.outcomes[:, 0]
        means.append(np.bincount(codes, benefit, len(counts)) / np.maximum(counts, 1))
        spare = arm.size - int(np.count_nonzero(counts))
        spread = ((benefit - means[-1][codes]) ** 2).sum() / spare if spare else benefit.var(ddof=1)
        variances.append(np.where(counts, spread / np.maximum(counts, 1), 0))
        freedom += spare or arm.size - 1
    value = (
        means[0] + means[1]
        if centres.randomised_whole
        else np.where(sizes.all(axis=1), means[0] - means[1], np.nan)
    )
    reach = stdtrit(freedom, (1 + level) / 2) * np.sqrt(variances[0] + variances[1])
    columns = {"centre": centres.labels, "new": sizes[:, 0], "standard": sizes[:, 1]}
    return pd.DataFrame(columns | {"value": value, "lower": value - reach, "upper": value + reach})


@once
def _variants(analysis: Analysis) -> dict[str, Analysis]:
    trial, settings = analysis.patient_data("Comparing methods"), analysis.settings
    bootstrap = replace(settings, method="bootstrap")
    multilevel = replace(settings, method="multilevel", slopes="by-arm")
    return {
        "Bootstrap, ignoring centres": Analysis(trial.without_centres(), bootstrap),
        "Bootstrap, allowing for centres": analysis if settings == bootstrap else Analysis(trial, bootstrap),
        "Multilevel model": analysis if settings == multilevel else Analysis(trial, multilevel),
    }


def with_and_without(
    analysis: Analysis, who: NamedProfile, wtp: float, level: float, interval: str, units: Units
) -> tuple[tuple[pd.DataFrame, pd.DataFrame], list[str]]:
    """A table for reading and at full precision, with why any method is absent or in doubt."""
    worded, numbers, problems = [], [], []
    for name, variant in _variants(analysis).items():
        try:
            means = variant.compare(who)
        except InputError as error:
            problems.append(str(error))
            continue
        own = interval if name != "Multilevel model" and interval in means.intervals else None
        inb, chance = means.inb(wtp, level=level, interval=own), wording.probability(means, wtp, own)
        problems += inb.notes
        worded.append((name, wording.with_limits(inb, units.money), percent(chance), inb.method))
        numbers.append((name, inb.value, inb.se, inb.lower, inb.upper, chance))
    titles = ["Method", f"INB ({level_text(level)} interval)", "Probability cost-effective", "Details"]
    columns = ["method", "inb", "se", "lower", "upper", "probability"]
    return (pd.DataFrame(worded, columns=titles), pd.DataFrame(numbers, columns=columns)), problems


def component_tables(analysis: Analysis) -> tuple[pd.DataFrame, pd.DataFrame]:
    numbers = analysis.centre_model("random").variance_components()
    worded = numbers.assign(
        between=numbers["between"].map(number),
        within=numbers["within"].map(number),
        icc=numbers["icc"].map("{:.3f}".format),
    )
    titles = [
        "Outcome",
        "Scale",
        "Arm",
        "Variance between centres",
        "Variance within",
        "Intraclass correlation",
    ]
    return worded.set_axis(titles, axis=1), numbers


def heterogeneity_text(analysis: Analysis) -> str:
    if (p := analysis.centre_model("random").heterogeneity) is None:
        return "Too few centres have both arms to tell whether the treatment effect varies by centre."
    finding = "The" if p < 0.05 else "There is no clear sign that the"
    return f"{finding} treatment effect varies by centre (Cochran's Q, p = {p:.2g})."
