"""Taxes: ICMS and PIS/COFINS are charged on the gross amount, and CBS and IBS on top of the net one."""

from dataclasses import dataclass

from lbo_core.model.conventions import PLANNING, Conventions
from lbo_core.model.records import ConsumerUnit
from lbo_core.model.units import Quantity


@dataclass(frozen=True)
class Taxes:
    """The factors that turn a bill's lines before tax into amounts with tax."""

    factor: Quantity = 1.0  # for every line but the next two
    unused_demand_factor: Quantity = 1.0
    credit_factor: Quantity = 1.0
    icms_free_factor: Quantity = 1.0  # for a line that bears no ICMS
    cbs_ibs_part: Quantity = 0.0  # of each of those factors, apart from any ICMS on it


def gross_factor(icms: float, pis_cofins: float, cbs_ibs: float = 0.0, *, icms_on_cbs: bool = False) -> float:
    """An amount with tax, over that without: 1/((1 − ICMS)·(1 − PIS/COFINS)) + CBS + IBS.

    Some states charge ICMS on CBS and IBS too, which divides those two by 1 − ICMS.

    >>> round(100 * gross_factor(0.18, 0.0459), 2)
    127.82
    >>> [round(100 * gross_factor(0.18, 0, 0.113, icms_on_cbs=taxed), 2) for taxed in (False, True)]
    [133.25, 135.73]
    """
    cbs_ibs_part = cbs_ibs / (1 - icms) if icms_on_cbs else cbs_ibs
    return 1 / ((1 - icms) * (1 - pis_cofins)) + cbs_ibs_part


def rates_known(unit: ConsumerUnit | None) -> bool:
    """Whether a unit has both its ICMS and its PIS/COFINS rate."""
    return unit is not None and unit.icms is not None and unit.pis_cofins is not None


def taxes_of(unit: ConsumerUnit | None, conventions: Conventions = PLANNING) -> Taxes:
    """A unit's tax factors. An unknown rate is left out, and callers must then say so (see `rates_known`).

    They are those of `gross_factor`, less any CBS and IBS that the unit takes back as credit. Unused demand
    bears no ICMS unless the unit says so. The published study adds the rates: 1/(1 − ICMS − PIS/COFINS).

    >>> taxes = taxes_of(ConsumerUnit("1", icms=0.18, pis_cofins=0.05))
    >>> round(taxes.factor, 4), round(taxes.unused_demand_factor, 4)
    (1.2837, 1.0526)
    """
    if unit is None:
        return Taxes()
    icms = unit.icms or 0.0
    pis_cofins = unit.pis_cofins or 0.0
    cbs_ibs = unit.cbs_ibs or 0.0
    if not conventions.bills_as_distributor:
        factor = 1 / (1 - icms - pis_cofins) + cbs_ibs
        return Taxes(factor, factor, factor, factor)
    taken_back = cbs_ibs if unit.cbs_credited else 0.0
    with_icms = gross_factor(icms, pis_cofins, cbs_ibs, icms_on_cbs=bool(unit.icms_on_cbs)) - taken_back
    without_icms = gross_factor(0.0, pis_cofins, cbs_ibs) - taken_back
    return Taxes(
        factor=with_icms,
        unused_demand_factor=with_icms if unit.icms_on_unused_demand else without_icms,
        credit_factor=without_icms if unit.icms_on_offset else with_icms,
        icms_free_factor=without_icms,
        cbs_ibs_part=cbs_ibs - taken_back,
    )
