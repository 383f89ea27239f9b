"""Reads the balance of credits that an invoice prints among its messages, and the next of them to expire.

No sum proves these figures, so only plain wordings are read, and a doubtful one gives nothing.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from lbo_core.ingest.invoices.pdf.figures import parse_number
from lbo_core.ingest.invoices.pdf.page import Page
from lbo_core.model.credits import LIFE_MONTHS
from lbo_core.model.periods import first_day, month_number

_PERIOD = r"(?:(?:fora (?:de )?|f\.? ?)?ponta|convencional|intermediario|reservado|(?:h?f?p|h[ri])\b)"
# One figure, as in ": 1.234,5 kwh", or one for each period, as in "kwh: p=0,00, fp=37,44".
_FIGURE = r"\d+(?:[.,]\d+)*(?![\d/%]|[.,]\d)"
_FIGURES = (
    rf"(?: (?:em |\()?kwh\)?)?(?: ?[:=]| de)? ?"
    rf"(?P<figures>(?:{_PERIOD} ?[:=]? ?)?{_FIGURE}(?:(?: kwh)?[,;]? {_PERIOD} ?[:=]? ?{_FIGURE})*)"
)
_BALANCE_LABEL = (
    r"saldo (?:acumulado(?: geral)?|atual(?:izado)? de (?:energia|geracao|creditos?)"
    r"|em energia da instalacao|de creditos?(?: acumulados?)?|(?=kwh))\b(?! expirad| a expirar)"
)
_BALANCE = re.compile(rf"{_BALANCE_LABEL} ?(?:kwh)?{_FIGURES}")
_EXPIRING = re.compile(
    r"(?:saldo|creditos?)(?: atualizado)? a expirar"
    rf"(?: em (?P<days>\d\d) dias| (?:no )?(?P<next>proximo mes))?{_FIGURES}"
    r"(?:(?: kwh)? (?:na ref\.?|em) (?P<month>0[1-9]|1[0-2])/(?:20)?(?P<year>\d\d)(?![\d/]))?"
)
_NET_METERING = re.compile(r"scee|geracao|gerador|injet|compensad|expirar")
_DAYS_PER_CYCLE = 30


def _kwh(match: re.Match[str]) -> float | None:
    """The sum of the figures that follow a label, or None if one of them is no number."""
    numbers = [parse_number(figure) for figure in re.findall(_FIGURE, match["figures"])]
    return None if None in numbers else sum(value for value, _ in filter(None, numbers))


def _statements(pattern: re.Pattern[str], label: str, texts: Sequence[str]) -> list[re.Match[str]]:
    """Each statement of a figure, once: a message may be printed again on a later page.

    There are none if some label has lost its figure, as the others might be only a part of the whole.
    """
    matches = [match for text in texts for match in pattern.finditer(text)]
    if len(matches) < sum(len(re.findall(label, text)) for text in texts):
        return []
    return list({match[0]: match for match in matches}.values())


def _expiry_month(match: re.Match[str], last_month: int) -> int | None:
    """The number of the month in which a statement says that credits expire, if it says."""
    if match["month"]:
        return month_number(date(2000 + int(match["year"]), int(match["month"]), 1))
    if match["days"]:
        return last_month + round(int(match["days"]) / _DAYS_PER_CYCLE)
    return last_month + 1 if match["next"] else None


def _expiring(texts: Sequence[str], last_month: int) -> dict[str, Any]:
    """The first credits that will expire and their month; or zero, and the last month said to have none."""
    by_month: dict[int, float] = defaultdict(float)
    for match in _statements(_EXPIRING, "a expirar", texts):
        month, kwh = _expiry_month(match, last_month), _kwh(match)
        if month is not None and kwh is not None and 0 <= month - last_month <= LIFE_MONTHS + 1:
            by_month[month] += kwh
    if not by_month:
        return {}
    month = min((month for month, kwh in by_month.items() if kwh), default=max(by_month))
    return {"expiring_kwh": round(by_month[month], 4), "expiring_on": first_day(month)}


def _texts(pages: Sequence[Page]) -> Iterator[str]:
    """Yields each page that speaks of a balance as one line, since a message runs on from row to row."""
    for page in pages:
        if "saldo" in page.plain:
            yield " ".join(page.plain.split())


def credit_figures(pages: Sequence[Page], end: date | None) -> dict[str, Any]:
    """The columns of credits that one invoice's pages give. `end` is its last day, if that is known."""
    texts = list(_texts(pages))
    if not any(_NET_METERING.search(text) for text in texts):  # a balance may be one of money
        return {}
    figures = _expiring(texts, month_number(end)) if end else {}
    statements = _statements(_BALANCE, _BALANCE_LABEL, texts)
    balances_kwh = [_kwh(match) for match in statements]
    # Several are added only if each is of a period. Otherwise they may be one balance in two wordings.
    are_parts = all(re.match(_PERIOD, match["figures"]) for match in statements)
    if statements and None not in balances_kwh and (are_parts or len(set(balances_kwh)) == 1):
        total_kwh = sum(filter(None, balances_kwh if are_parts else balances_kwh[:1]), 0.0)
        figures["credit_balance_kwh"] = round(total_kwh, 4)
    return figures
