"""Numbers and lists as text. Every output rounds here, and only at the end."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

CAPITALS = {"gp": "GP", "qaly": "QALY", "qalys": "QALYs", "daly": "DALY", "bmi": "BMI"}
MINUS = "−"
Formatter = Callable[[float, float | None], str]  # of a value and its precision


def number(value: float, precision: float | None = None, *, prefix: str = "", money: bool = False) -> str:
    """Round to three significant digits of `precision` (usually a standard error), or of the value."""
    if math.isnan(value):
        return "undefined"
    if math.isinf(value):
        return "∞" if value > 0 else f"{MINUS}∞"
    most, is_estimate = 12, precision is not None and 0 < precision < math.inf
    if precision is None or not 0 < precision < math.inf:
        precision = abs(value) or 100.0
    else:
        if not money:  # as journals print QALYs: three decimals, unless the error or the value is smaller
            most = min(max(3, -math.floor(math.log10(min(precision / 2, abs(value) or 1)))), most)
        precision = min(precision, 100 * abs(value) or precision)  # keep a small value's sign and first digit
    decimals = min(2 - math.floor(math.log10(precision)), most)
    if money and decimals == 1:
        decimals = 0 if is_estimate else 2  # £12.6 reads as a slip
    rounded = round(value, decimals)
    digits = f"{abs(rounded):.3g}" if abs(rounded) >= 1e15 else f"{abs(rounded):,.{max(decimals, 0)}f}"
    return f"{MINUS if rounded < 0 else ''}{prefix}{digits}"


def simulated(show: Formatter, value: float, error: float, precision: float | None = None) -> str:
    """A simulated number, with no digit finer than the first of its Monte Carlo error."""
    if not (0 < error < math.inf and math.isfinite(value)):
        return show(value, precision)
    place = math.floor(math.log10(error))
    usual = precision if precision and math.isfinite(precision) else abs(value)
    # Leaning towards the value, so that a second rounding does not take 0.65451 by way of 0.6545 to 0.654.
    rounded = round(value, -place)
    return show(rounded and math.nextafter(rounded, value), max(usual, 1.5 * 10.0 ** (place + 2)))


def exact(value: float, *, prefix: str = "") -> str:
    """A number that the user gave, without rounding or trailing zeros."""
    return f"{MINUS if value < 0 else ''}{prefix}{abs(value):,.12g}"


def percent(share: float, decimals: int = 0) -> str:
    """A probability. It never reads as certain, because no simulation can show that."""
    step = 10.0**-decimals
    if 100 * share <= step / 2:
        return f"under {step:g}%"
    if 100 * share >= 100 - step / 2:
        return f"over {100 - step:g}%"
    return f"{100 * share:.{decimals}f}%"


def chance(share: float, draws: int) -> str:
    """A share of draws, with a decimal only where its Monte Carlo error is under a tenth of a point."""
    return percent(share, 1 if max(share * (1 - share), 1 / draws) / draws < 0.001**2 else 0)


def p_value(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:#.2g}"


def level_text(level: float) -> str:
    return f"{100 * level:.6g}%"


def quote(value: object) -> str:
    text = f"{value:.12g}" if isinstance(value, float) else str(value)
    return f'"{text if len(text) <= 60 else text[:57] + "..."}"'


def in_words(name: str) -> str:
    """A column's name, for the middle of a sentence."""
    return " ".join(CAPITALS.get(word, word) for word in name.replace("_", " ").split())


def readable(name: str) -> str:
    words = in_words(name)
    return words[:1].upper() + words[1:]


def listing(items: Iterable[object], most: int = 5, last: str = "and") -> str:
    texts = [str(item) for item in items]
    if len(texts) > most:
        return f"{', '.join(texts[:most])} and {len(texts) - most:,} more"
    return f" {last} ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


def quoted_list(items: Iterable[object], most: int = 8) -> str:
    return listing(map(quote, items), most)


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def data_rows(positions: Iterable[int]) -> str:
    """Name rows as a user counts them: the first patient under the header is row 1."""
    rows = [int(position) + 1 for position in positions]
    return f"data row{'' if len(rows) == 1 else 's'} {listing(rows)}"


@dataclass(frozen=True)
class Units:
    """What costs and effects are measured in. They label results and change no number."""

    currency: str = ""
    effect: str = "unit of effect"

    @property
    def prefix(self) -> str:
        return f"{self.currency} " if self.currency[-1:].isalpha() else self.currency

    def money(self, value: float, precision: float | None = None) -> str:
        return number(value, precision, prefix=self.prefix, money=True)

    def wtp(self, value: float) -> str:
        return f"{exact(value, prefix=self.prefix)} per {self.effect}"

    def in_money(self, title: str) -> str:
        return f"{title} ({self.currency})" if self.currency else title

    @property
    def wtp_title(self) -> str:
        return f"Willingness to pay ({self.prefix.strip()} per {self.effect})".replace("( ", "(")
