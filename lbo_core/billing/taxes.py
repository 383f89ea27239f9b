"""Taxes: ICMS and PIS/COFINS are charged on the gross amount, and CBS and IBS on top of the net one."""

from dataclasses import dataclass

from lbo_core.model.conventions import PLANNING, Conventions
from lbo_core.model.records import ConsumerUnit
from lbo_core.model.units import Quantity


@dataclass(frozen=True)
class Taxes:
    """Gross over net: for a bill's lines in general, for unused demand, for credits, and with no ICMS."""

    factor: Quantity = 1.0
    unused_demand_factor: Quantity = 1.0
    credit_factor: Quantity = 1.0
    icms_free_factor: Quantity = 1.0


def gross_factor(icms: float, pis_cofins: float, cbs_ibs: float = 0.0, *, icms_on_cbs: bool = False) -> float:
    """1/((1 − ICMS)·(1 − PIS/COFINS)), plus CBS and IBS, on which some states charge ICMS too.

    >>> round(100 * gross_factor(0.18, 0.0459), 2)
    127.82
    >>> [round(100 * gross_factor(0.18, 0, 0.113, icms_on_cbs=taxed), 2) for taxed in (False, True)]
    [133.25, 135.73]
    """
    return 1 / ((1 - icms) * (1 - pis_cofins)) + cbs_ibs / (1 - icms * icms_on_cbs)


def rates_known(unit: ConsumerUnit | None) -> bool:
    return unit is not None and unit.icms is not None and unit.pis_cofins is not None


def taxes_of(unit: ConsumerUnit | None, conventions: Conventions = PLANNING) -> Taxes:
    """An unknown rate is left out; callers must then say so (see `rates_known`)."""
    if unit is None:
        return Taxes()
    icms, pis_cofins, cbs_ibs = unit.icms or 0.0, unit.pis_cofins or 0.0, unit.cbs_ibs or 0.0
    if not conventions.bills_as_distributor:
        factor = 1 / (1 - icms - pis_cofins) + cbs_ibs
        return Taxes(factor, factor, factor, factor)
    taken_back = cbs_ibs * bool(unit.cbs_credited)
    with_icms, without = (
        gross_factor(rate, pis_cofins, cbs_ibs, icms_on_cbs=bool(unit.icms_on_cbs)) - taken_back
        for rate in (icms, 0.0)
    )
    return Taxes(
        with_icms,
        with_icms if unit.icms_on_unused_demand else without,
        without if unit.icms_on_offset else with_icms,
        without,
    )
