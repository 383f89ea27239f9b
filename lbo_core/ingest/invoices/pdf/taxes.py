"""Finds an invoice's tax rates, each from a row in which base × rate = tax."""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import islice, pairwise
from typing import NamedTuple

from lbo_core.ingest.invoices.pdf.figures import Number, in_column, leading_numbers, numbers_in
from lbo_core.ingest.invoices.pdf.page import Page
from lbo_core.ingest.invoices.pdf.table import Line
from lbo_core.ingest.invoices.wording import patterns

_HIGHEST_PCT = 40  # a larger number is not taken for a tax's rate
_LOWEST_ICMS_PCT = 7  # nor a smaller one in a line for its ICMS rate
_ROUNDING_BRL = 0.06  # each line's tax is rounded before they are added


class _Levy(NamedTuple):
    """A tax's rate, and the base on which it is charged. The largest base sorts last."""

    base_brl: float
    rate_pct: float


@cache
def _tax_before_number() -> re.Pattern[str]:
    """The pattern for the name of any tax where a number follows it, as in "icms: r$ 120,00"."""
    names = "|".join(pattern.pattern for _, pattern in patterns("tax"))
    return re.compile(rf"(?:{names})(?=:?[ \t](?:r\$ ?)?\d)")


def is_share(base_brl: float, rate_pct: float, tax_brl: float, rate_error_pct: float = 0) -> bool:
    """Whether base × rate / 100 = tax, within rounding and whatever their signs.

    >>> is_share(1000, 18, 180.04), is_share(1000, 18, 181)
    (True, False)
    """
    allowed_brl = _ROUNDING_BRL + abs(base_brl) * rate_error_pct / 100
    return abs(abs(base_brl) * rate_pct / 100 - abs(tax_brl)) <= allowed_brl


def _levy_in(numbers: Sequence[Number]) -> _Levy | None:
    """Picks a tax's base and rate from the numbers that an invoice prints after its name, in either order.

    The third number must be the tax that they give. Otherwise a public buyer's cut may come between, and the
    rate is the one just before the tax. Two zeros alone mean that the tax is not charged.
    """
    if len(numbers) >= 3:
        first, second, third = numbers[:3]
        after_cut = ((first, rate, tax) for rate, tax in pairwise(numbers[2:5]) if tax.value)
        for base, rate, tax in ((first, second, third), (second, first, third), *after_cut):
            error_pct = 0.5 * 10.0 ** -max(rate.decimals, 2)
            if 0 <= rate.value <= _HIGHEST_PCT and is_share(base.value, rate.value, tax.value, error_pct):
                return _Levy(abs(base.value), rate.value)
    if len(numbers) == 2 and not any(number.value for number in numbers):
        return _Levy(0.0, 0.0)
    return None


def _named_levies(page: Page) -> dict[str, list[_Levy]]:
    """The tax bases and rates that a page of an invoice prints after each tax's name, grouped by tax."""
    levies: dict[str, list[_Levy]] = {}
    for hit in page.find(_tax_before_number()):
        begins_a_word = hit.start == 0 or hit.row.plain[hit.start - 1] in " \t"
        if begins_a_word and (levy := _levy_in(leading_numbers(hit.words_after))):
            tax = next(name for name, pattern in patterns("tax") if pattern.fullmatch(hit.match[0]))
            levies.setdefault(tax, []).append(levy)
    return levies


def _icms_on_lines(lines: Sequence[Line]) -> Iterator[_Levy]:
    """The base and rate of ICMS tax on each line of a PDF invoice that prints a base, a rate and the tax."""
    for line in lines:
        for base, rate, tax in zip(line.others, line.others[1:], line.others[2:], strict=False):
            is_a_rate = _LOWEST_ICMS_PCT <= rate.value <= _HIGHEST_PCT
            if is_a_rate and tax.value and is_share(base.value, rate.value, tax.value):
                yield _Levy(abs(base.value), rate.value)


def _in_headings(page: Page, lines: Sequence[Line]) -> Iterator[tuple[str, list[_Levy]]]:
    """Each tax whose rate is printed under its name, over a column of the lines that bears the rate out."""
    for tax, pattern in patterns("tax"):
        for hit in page.find(pattern):
            under = numbers_in(islice(page.cells_below(hit.row_index, hit.place), 1))
            for rate in (number for number in under if number.word.plain.endswith("%")):
                levies = [
                    _Levy(abs(base.value), rate.value)
                    for line in lines
                    if (levied := in_column(line.others, rate.word)) and levied.value
                    for base in line.others
                    if is_share(base.value, rate.value, levied.value)
                ]
                if levies:
                    yield tax, levies


def rates_of(pages: Sequence[Page], lines: Sequence[Line]) -> dict[str, float | None]:
    """An invoice's rates of ICMS, of PIS with COFINS, of CBS and of IBS, in %.

    Each comes from the first page that names the tax. Where ICMS has bands, it is the rate on the largest
    base. If the lines print ICMS and none has that rate, the lines' rate is taken.
    """
    levies: dict[str, list[_Levy]] = {}
    for page in pages:
        levies = _named_levies(page) | levies
        if {"icms", "pis", "cofins"} <= levies.keys():
            break
    if not levies.keys() & {"pis", "cbs"}:
        for page in (page for page in pages if lines and lines[0].row in page.rows):
            levies = dict(_in_headings(page, lines)) | levies
    if on_lines := list(_icms_on_lines(lines)):
        named_pct = max(levies["icms"]).rate_pct if "icms" in levies else 0
        if named_pct not in {levy.rate_pct for levy in on_lines}:
            levies["icms"] = on_lines
    rates_pct = {tax: max(of_tax).rate_pct for tax, of_tax in levies.items()}
    has_pis_cofins = {"pis", "cofins"} <= rates_pct.keys()
    state_and_town = levies.get("ibs", [])[:2]
    return {
        "icms_pct": rates_pct.get("icms"),
        "pis_cofins_pct": round(rates_pct["pis"] + rates_pct["cofins"], 6) if has_pis_cofins else None,
        "cbs_pct": rates_pct.get("cbs"),
        "ibs_pct": round(sum(levy.rate_pct for levy in state_and_town), 6) if state_and_town else None,
    }
