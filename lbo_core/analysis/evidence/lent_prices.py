"""Prices for a unit that has none, from another's invoice: a distributor charges all of a class alike."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import timedelta
from math import isclose
from typing import NamedTuple

from lbo_core.model.books import TariffBook
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.records import NetPrices, Tariff

_SAME_PRICES = timedelta(days=365)  # tariffs are reset yearly
_ROUNDING = 0.01  # between two invoices of the same days at one tariff


class Loan(NamedTuple):
    """The prices and the tax rates of one invoice on a sheet."""

    tariff: Tariff
    icms: float | None
    pis_cofins: float | None


def _prices(loan: Loan) -> list[float | None]:
    return [getattr(loan.tariff, name) for name in NetPrices._fields]


def _disagree(one: Loan, other: Loan) -> bool:
    """Whether two invoices of the same days have different prices, as those of two distributors would."""
    pairs = zip(_prices(one), _prices(other), strict=True)
    return any(own and theirs and not isclose(own, theirs, rel_tol=_ROUNDING) for own, theirs in pairs)


def _is_whole(tariff: Tariff) -> bool:
    needed = [tariff.offpeak_brl_kwh]
    if tariff.modality != "conventional":
        needed.append(tariff.peak_brl_kwh)
    if not tariff.group_b:
        needed.append(tariff.demand_brl_kw)
    if tariff.modality == "blue":
        needed.append(tariff.peak_demand_brl_kw)
    return all(needed)


def latest_loans(loans: Iterable[Loan]) -> list[Loan]:
    """A distributor's latest invoice of each class that has all its prices; none at all if any disagree."""
    by_class = defaultdict(list)
    for loan in loans:
        if _is_whole(loan.tariff):
            by_class[loan.tariff.subgroup, loan.tariff.modality].append(loan)
    latest = []
    for alike in by_class.values():
        by_days: dict[object, Loan] = {}
        for loan in alike:
            if _disagree(loan, by_days.setdefault((loan.tariff.valid_from, loan.tariff.valid_to), loan)):
                return []
        latest.append(max(by_days.values(), key=lambda loan: loan.tariff.valid_from))
    return latest


def _is_needed(book: TariffBook, lent: Tariff) -> bool:
    own = book.latest(lent.subgroup, lent.modality)
    if own is None:
        return True
    return (
        own.valid_from + _SAME_PRICES < lent.valid_from and (own.valid_to or own.valid_from) < lent.valid_from
    )


def with_lent_prices(meter: MeterInputs, loans: Sequence[Loan]) -> MeterInputs:
    """The meter with the prices of its subgroup that it lacks; and the tax rates, if it has neither."""
    unit, book = meter.unit, meter.book
    taken = [
        loan for loan in loans if loan.tariff.subgroup == unit.subgroup and _is_needed(book, loan.tariff)
    ]
    if not taken:
        return meter
    has_rates = bool(meter.tax_rates) or unit.icms is not None or unit.pis_cofins is not None
    for loan in taken:
        if loan.tariff.modality == unit.modality and not (has_rates or book.tariffs):
            unit = replace(unit, icms=loan.icms, pis_cofins=loan.pis_cofins)
    return replace(meter, unit=unit, book=book.with_more([loan.tariff for loan in taken]))
