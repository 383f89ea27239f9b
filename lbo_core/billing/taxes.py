"""Taxes, which Brazilian bills charge on the gross amount."""

from dataclasses import dataclass

from lbo_core.model.records import ConsumerUnit, Conventions
from lbo_core.model.units import Quantity


@dataclass(frozen=True)
class Taxes:
    """Gross over net, for a bill's lines in general and for contracted demand that went unused."""

    factor: Quantity = 1.0
    unused_demand_factor: Quantity = 1.0


def gross_factor(icms: float, pis_cofins: float) -> float:
    """1/((1 − ICMS)·(1 − PIS/COFINS)).

    >>> round(100 * gross_factor(0.18, 0.0459), 2)
    127.82
    """
    return 1 / ((1 - icms) * (1 - pis_cofins))


def rates_known(unit: ConsumerUnit | None) -> bool:
    return unit is not None and unit.icms is not None and unit.pis_cofins is not None


def taxes_of(unit: ConsumerUnit | None, conventions: Conventions = "planning") -> Taxes:
    """An unknown rate is left out; callers must then say so (see `rates_known`)."""
    if unit is None:
        return Taxes()
    icms, pis_cofins = unit.icms or 0.0, unit.pis_cofins or 0.0
    if conventions == "published":
        factor = 1 / (1 - icms - pis_cofins)
        return Taxes(factor, factor)
    unused_icms = icms if unit.icms_on_unused_demand else 0.0
    return Taxes(gross_factor(icms, pis_cofins), gross_factor(unused_icms, pis_cofins))
