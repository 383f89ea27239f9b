"""Contracts, bills and business cases. These records are stored."""

from dataclasses import dataclass
from typing import TypeAlias

from lbo_core.model.records import Evidence

Series: TypeAlias = tuple[float, ...]


@dataclass(frozen=True)
class Terms:
    """A supply contract."""

    subgroup: str
    modality: str
    contracted_kw: float | None = None
    contracted_peak_kw: float | None = None


@dataclass(frozen=True)
class Costs:
    """Bills at today's prices, with tax. The lines are the first year's."""

    modality: str
    contracted_kw: float | None
    contracted_peak_kw: float | None
    energy_brl: float
    demand_brl: float
    overrun_brl: float
    tax_brl: float
    bill_brl: Series
    present_value_brl: float

    def terms(self, subgroup: str = "") -> Terms:
        return Terms(subgroup, self.modality, self.contracted_kw, self.contracted_peak_kw)


@dataclass(frozen=True)
class BusinessCase:
    """What a measure or a package costs and saves. The saving is the first year's, after tax."""

    kinds: tuple[str, ...]
    saving_brl_year: float
    saving_kwh_year: float
    investment_brl: float
    payback_months: int | None  # discounted
    own_payback_months: int | None  # on what it adds to the free measures
    viable: bool
    evidence: Evidence
    net_present_value_brl: float
    net_brl: Series  # each year's saving less renewals, at today's energy prices
    low_brl_year: float  # P10 and P90, for a package
    high_brl_year: float
    terms: Terms | None = None  # of a contract
    kvar: float | None = None  # of capacitors

    @property
    def kind(self) -> str:
        return self.kinds[0]
