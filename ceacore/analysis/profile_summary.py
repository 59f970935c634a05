"""Profiles' results in words and in a table."""

from collections.abc import Sequence

import pandas as pd

from ceacore.analysis import wording
from ceacore.analysis.profiles import ProfileResult
from ceacore.formatting import Units, counted, listing, percent

VERDICT_WORDS = {"yes": "Cost-effective", "no": "Not cost-effective", "uncertain": "Uncertain"}


def profile_sentence(
    results: Sequence[ProfileResult], labels: tuple[str, str], wtp: float, units: Units
) -> tuple[str, str]:
    """A headline, and the profiles under each verdict."""
    kinds = {result.who.name: wording.verdict_kind(result.inb) for result in results if result.who.values}
    if not kinds:
        first = results[0]
        headline = wording.headline(wording.verdict_kind(first.inb), *labels, first.who, units.wtp(wtp))
        return headline, f"The incremental net benefit is {wording.with_interval(first.inb, units.money)}."
    groups = {
        words: [f"“{name}”" for name in kinds if kinds[name] == kind] for kind, words in VERDICT_WORDS.items()
    }
    count = list(kinds.values()).count("yes")
    share = f"for {count} of {counted(len(kinds), 'profile')}"
    claim = f"{labels[0]} is cost-effective compared with {labels[1]} {share}"
    if not count:
        claim = (
            f"no profile gives clear evidence that {labels[0]} is cost-effective compared with {labels[1]}"
        )
    detail = " ".join(f"{words}: {listing(names, 8)}." for words, names in groups.items() if names)
    return f"At {units.wtp(wtp)}, {claim}.", detail


def profile_summary(results: Sequence[ProfileResult], units: Units) -> pd.DataFrame:
    rows = [
        (
            result.who.name,
            wording.value(result.delta_cost, units.money),
            wording.value(result.delta_effect),
            wording.with_limits(result.inb, units.money),
            percent(result.probability),
            wording.with_limits(result.cep, wording.share) if result.cep else "–",
        )
        for result in results
    ]
    titles = ["Profile", "Incremental cost", "Incremental effect", "INB", "Probability cost-effective", "CEP"]
    return pd.DataFrame(rows, columns=titles)


def profile_notes(results: Sequence[ProfileResult]) -> tuple[str, ...]:
    """Each note once, with the profiles' names unless it holds for all of them."""
    owners: dict[str, list[str]] = {}
    for result in results:
        for note in result.notes:
            owners.setdefault(note, []).append(result.who.name)
    everyone = max(len(results) - 1, 2) if len(results) > 1 else 1
    return tuple(
        note if len(names) >= everyone else f"{listing(names)}: {note}" for note, names in owners.items()
    )


def cep_methods(results: Sequence[ProfileResult]) -> str:
    methods = {bool(result.who.values): result.cep.method for result in results if result.cep}
    return " ".join(
        f"CEP for {'profiles' if key else 'the whole trial'}: {name}." for key, name in methods.items()
    )
