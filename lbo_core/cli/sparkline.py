"""Draws a chart in one line of text."""

import locale
import math
from collections.abc import Sequence

# The marks for each height, from zero up.
BLOCKS = "_▁▂▃▄▅▆▇█"
PLAIN = "_.:-=+*#@"


def console_marks() -> str:
    """The characters that this console can draw a text chart with: blocks, or else plain ones.

    Only a console that is set to UTF-8 has glyphs for blocks.
    """
    return BLOCKS if locale.getencoding().lower().replace("-", "") == "utf8" else PLAIN


def sparkline(values: Sequence[float | None], marks: str = BLOCKS) -> str:
    """A chart of values as text, with one mark for each.

    Heights are from zero. A missing value is a space, and only a zero gets the first mark.

    >>> sparkline([0, 1, None, 40, 80])
    '_▁ ▄█'
    """
    known = [value for value in values if value is not None]
    low, high = min([0, *known]), max([0, *known])
    top = len(marks) - 1

    def mark(value: float | None) -> str:
        if value is None:
            return " "
        share_of_range = (value - low) / (high - low or 1)
        return marks[min(math.ceil(share_of_range * top), top)]

    return "".join(map(mark, values))
