"""Fonts that hold a figure's letters."""

import contextlib
from functools import cache

USUAL = "DejaVu Sans"  # comes with Matplotlib


@cache
def _letters(path: str) -> frozenset[int]:
    from matplotlib.ft2font import FT2Font

    with contextlib.suppress(OSError, RuntimeError):
        if (font := FT2Font(path)).scalable:
            return frozenset(font.get_charmap())
    return frozenset()


def fonts_for(text: str) -> tuple[list[str], str]:
    """Families to try in turn, and the letters that no font on this computer has."""
    from matplotlib.font_manager import FontProperties, findfont, fontManager

    families = [USUAL]
    lacking = {ord(x) for x in text if x.isprintable()} - _letters(findfont(USUAL))
    # Placeholder fonts claim every letter, and draw a box for each.
    names = sorted(
        {x.name for x in fontManager.ttflist if "lastresort" not in x.name.lower().replace(" ", "")}
    )
    for name in names:
        if lacking and lacking & (letters := _letters(findfont(FontProperties(family=[name])))):
            families.append(name)
            lacking -= letters
    return families, "".join(map(chr, sorted(lacking)))
