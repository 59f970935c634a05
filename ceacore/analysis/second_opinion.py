"""The widened bootstrap beside the plain one, and a caution where they part."""

from ceacore.analysis import wording
from ceacore.analysis.plan import Plan
from ceacore.analysis.study import Study
from ceacore.methods import METHODS
from ceacore.results.estimate import Estimate

MUCH_WIDER = 1.1


def wider_plan(study: Study) -> Plan:
    return study.with_settings(method=study.method.wider).with_plan(interval=None).plan


def wider_inb(study: Study, wtp: float, side: str = "both") -> Estimate | None:
    """None unless the percentile interval is in use, and can be widened."""
    analysis, name = study.analysis, study.method.wider
    if (
        not name
        or study.interval != "percentile"
        or METHODS[name].refusal(analysis.source, analysis.settings)
    ):
        return None
    return analysis.with_settings(method=name).compare(study.who).inb(wtp, level=study.plan.level, side=side)


def width_caution(study: Study, wtp: float, side: str = "both") -> str:
    if (wider := wider_inb(study, wtp, side)) is None:
        return ""
    plain = study.analysis.compare(study.who).inb(wtp, level=study.plan.level, side=side)
    reaches = [
        x.upper - x.lower if side == "both" else abs(getattr(x, side) - x.value) for x in (plain, wider)
    ]
    changes = wording.verdict_kind(plain) != wording.verdict_kind(wider)
    if not (changes or reaches[1] > MUCH_WIDER * reaches[0]):
        return ""
    money = study.units.money
    return (
        f"The interval for net benefit at {study.units.wtp(wtp)} may be too narrow. It is "
        f"{wording.limits(plain, money)}, and the widened bootstrap, which allows for small or skewed arms, gives "
        f"{wording.limits(wider, money)}"
        f"{'. That changes the verdict' if changes else ''}."
    )
