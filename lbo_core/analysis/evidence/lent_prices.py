"""Prices for a unit that has none, from another's invoice: a distributor charges all of a class alike."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date, timedelta
from math import isclose
from typing import NamedTuple

from lbo_core.model.books import TariffBook
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.records import NetPrices, Tariff

SAME_PRICES_FOR = timedelta(days=365)  # tariffs are reset yearly
_ROUNDING = 0.01  # between two invoices of the same days at one tariff


class Loan(NamedTuple):
    """The prices and tax rates of one invoice on a sheet, which other units of its class may borrow."""

    tariff: Tariff
    icms: float | None
    pis_cofins: float | None


def _prices(loan: Loan) -> list[float | None]:
    return [getattr(loan.tariff, name) for name in NetPrices._fields]


def _disagree(one: Loan, other: Loan) -> bool:
    """Whether two invoices of the same days have different prices, as those of two distributors would."""
    return any(
        price and other_price and not isclose(price, other_price, rel_tol=_ROUNDING)
        for price, other_price in zip(_prices(one), _prices(other), strict=True)
    )


def _is_complete(tariff: Tariff) -> bool:
    """Whether a tariff has every price that its group and modality need."""
    needed = [tariff.offpeak_brl_kwh]
    if tariff.modality != "conventional":
        needed.append(tariff.peak_brl_kwh)
    if not tariff.group_b:
        needed.append(tariff.demand_brl_kw)
    if tariff.modality == "blue":
        needed.append(tariff.peak_demand_brl_kw)
    return all(needed)


def latest_loans(loans: Iterable[Loan]) -> list[Loan]:
    """Picks a distributor's latest complete invoiced tariff of each class, to lend to other meters.

    The list is empty if any two invoices of the same days and class disagree.
    """
    by_class = defaultdict(list)
    for loan in loans:
        if _is_complete(loan.tariff):
            by_class[loan.tariff.subgroup, loan.tariff.modality].append(loan)
    latest = []
    for class_loans in by_class.values():
        by_period: dict[tuple[date, date | None], Loan] = {}
        for loan in class_loans:
            first_of_period = by_period.setdefault((loan.tariff.valid_from, loan.tariff.valid_to), loan)
            if _disagree(loan, first_of_period):
                return []
        latest.append(max(by_period.values(), key=lambda loan: loan.tariff.valid_from))
    return latest


def _is_needed(book: TariffBook, lent: Tariff) -> bool:
    """Whether a consumer unit needs a borrowed tariff: its own of that class is missing or had lapsed."""
    stored = book.latest(lent.subgroup, lent.modality)
    if stored is None:
        return True
    is_a_year_older = stored.valid_from + SAME_PRICES_FOR < lent.valid_from
    return is_a_year_older and (stored.valid_to or stored.valid_from) < lent.valid_from


def with_lent_prices(meter: MeterInputs, loans: Sequence[Loan]) -> MeterInputs:
    """An electricity meter's inputs, with missing tariffs borrowed from other units of its subgroup.

    A meter that has neither prices nor tax rates borrows the rates too.
    """
    unit, book = meter.unit, meter.book
    borrowed = [
        loan for loan in loans if loan.tariff.subgroup == unit.subgroup and _is_needed(book, loan.tariff)
    ]
    if not borrowed:
        return meter
    has_rates = bool(meter.tax_rates) or unit.icms is not None or unit.pis_cofins is not None
    for loan in borrowed:
        if loan.tariff.modality == unit.modality and not (has_rates or book.tariffs):
            unit = replace(unit, icms=loan.icms, pis_cofins=loan.pis_cofins)
    return replace(meter, unit=unit, book=book.with_more([loan.tariff for loan in borrowed]))
