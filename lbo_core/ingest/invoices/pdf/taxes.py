"""The tax rates, each from a row where base × rate = tax."""

import re
from collections.abc import Iterator, Sequence
from functools import cache

from lbo_core.ingest.invoices.pdf.figures import Number, leading_numbers
from lbo_core.ingest.invoices.pdf.page import Page
from lbo_core.ingest.invoices.pdf.table import Line
from lbo_core.ingest.invoices.wording import patterns

_HIGHEST_PCT = 40


@cache
def _names() -> re.Pattern[str]:
    names = "|".join(pattern.pattern for _, pattern in patterns("tax"))
    return re.compile(rf"(?:{names})(?=:?[ \t](?:r\$ ?)?\d)")


def is_share(base_brl: float, rate_pct: float, tax_brl: float, rate_error_pct: float = 0) -> bool:
    """Whether the tax is this share of the base. Each line's tax is rounded before they are added."""
    return abs(abs(base_brl) * rate_pct / 100 - abs(tax_brl)) <= 0.06 + abs(base_brl) * rate_error_pct / 100


def _rate_in(numbers: Sequence[Number]) -> tuple[float, float] | None:
    """The base and the rate, which come in either order."""
    if len(numbers) >= 3:
        first, second, tax = numbers[:3]
        for base, rate in ((first, second), (second, first)):
            error_pct = 0.5 * 10.0 ** -max(rate.decimals, 2)
            if 0 <= rate.value <= _HIGHEST_PCT and is_share(base.value, rate.value, tax.value, error_pct):
                return abs(base.value), rate.value
    return (0.0, 0.0) if len(numbers) == 2 and not any(number.value for number in numbers) else None


def _printed(page: Page) -> Iterator[tuple[str, float, float]]:
    for found in page.find(_names()):
        begins_a_word = found.start == 0 or found.row.said[found.start - 1] in " \t"
        if begins_a_word and (share := _rate_in(leading_numbers(found.after))):
            yield next(name for name, p in patterns("tax") if p.fullmatch(found.match[0])), *share


def _on_lines(lines: Sequence[Line]) -> Iterator[tuple[float, float]]:
    """ICMS as the lines print it: a base, then a rate, then the tax."""
    for line in lines:
        for base, rate, tax in zip(line.others, line.others[1:], line.others[2:], strict=False):
            if 7 <= rate.value <= _HIGHEST_PCT and tax.value and is_share(base.value, rate.value, tax.value):
                yield abs(base.value), rate.value


def rates_of(pages: Sequence[Page], lines: Sequence[Line]) -> dict[str, float | None]:
    """In %. Where ICMS has bands, it is the rate on the largest base."""
    shares: dict[str, list[tuple[float, float]]] = {}
    for page in pages:
        seen = set(shares)
        for name, base_brl, rate_pct in _printed(page):
            if name not in seen:
                shares.setdefault(name, []).append((base_brl, rate_pct))
        if {"icms", "pis", "cofins"} <= shares.keys():
            break
    if on_lines := list(_on_lines(lines)):
        printed_pct = max(shares.get("icms", [(0, 0)]))[1]
        if printed_pct not in {rate_pct for _, rate_pct in on_lines}:
            shares["icms"] = on_lines
    rates = {name: max(found)[1] for name, found in shares.items()}
    return {
        "icms_pct": rates.get("icms"),
        "pis_cofins_pct": round(rates["pis"] + rates["cofins"], 6)
        if {"pis", "cofins"} <= rates.keys()
        else None,
        "cbs_pct": rates.get("cbs"),
        "ibs_pct": round(sum(rate for _, rate in shares["ibs"][:2]), 6) if "ibs" in shares else None,
    }
