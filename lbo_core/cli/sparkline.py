"""A chart in one line of text."""

import locale
import math
from collections.abc import Sequence

BLOCKS, PLAIN = "_▁▂▃▄▅▆▇█", "_.:-=+*#@"


def console_marks() -> str:
    """Blocks only where the console is set to UTF-8: older ones have no glyphs for them."""
    return BLOCKS if locale.getencoding().lower().replace("-", "") == "utf8" else PLAIN


def sparkline(values: Sequence[float | None], marks: str = BLOCKS) -> str:
    """Heights are from zero. A missing value is a space, and only a zero gets the first mark.

    >>> sparkline([0, 1, None, 40, 80])
    '_▁ ▄█'
    """
    known = [value for value in values if value is not None]
    low, high = min([0, *known]), max([0, *known])
    top = len(marks) - 1
    return "".join(
        " " if value is None else marks[min(math.ceil((value - low) / (high - low or 1) * top), top)]
        for value in values
    )
