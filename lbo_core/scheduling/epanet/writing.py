"""What every EPANET file that is written here needs."""

import unicodedata
from collections.abc import Iterator, Mapping, Sequence

from lbo_core.model.units import Floats


def plain_ascii(text: str) -> str:
    """One line that EPANET reads as text in any code page: a semicolon would start a comment."""
    letters = unicodedata.normalize("NFKD", text.replace("−", "-").replace(";", ","))
    return " ".join(
        "".join(c if c.isprintable() else " " for c in letters.encode("ascii", "ignore").decode()).split()
    )


def pattern_lines(name: str, values: Floats) -> Iterator[str]:
    """EPANET silently cuts a longer line."""
    for first in range(0, len(values), 12):
        yield " ".join([name, *(f"{value:.5f}" for value in values[first : first + 12])])


def text_of(sections: Mapping[str, Sequence[str]]) -> str:
    blocks = ("\n".join([f"[{title}]", *lines]) for title, lines in sections.items() if lines)
    return "\n\n".join([*blocks, "[END]\n"])
