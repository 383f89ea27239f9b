"""Everything stored that bears on one station's, or one meter's, results."""

from dataclasses import dataclass
from datetime import date

from lbo_core.model.books import FlagBook, TariffBook
from lbo_core.model.records import (
    ConsumerUnit,
    DemandHour,
    Intervention,
    Invoice,
    Production,
    PumpTest,
    Station,
    TaxRate,
)

_NO_TARIFFS, _NO_FLAGS = TariffBook(), FlagBook()


@dataclass(frozen=True)
class MeterInputs:
    unit: ConsumerUnit
    invoices: tuple[Invoice, ...] = ()  # oldest first
    book: TariffBook = _NO_TARIFFS
    tax_rates: tuple[TaxRate, ...] = ()
    stations: tuple[Station, ...] = ()
    flags: FlagBook = _NO_FLAGS
    stations_capacitors_brl: float | None = None  # quoted among its stations' interventions

    @property
    def capacitors_quote_brl(self) -> float | None:
        own_brl = self.unit.capacitors_quote_brl
        return self.stations_capacitors_brl if own_brl is None else own_brl


@dataclass(frozen=True)
class Neighbour:
    """Another station on the same meter, with what is needed to split the meter's energy."""

    station: Station
    production: tuple[Production, ...] = ()


@dataclass(frozen=True)
class StationInputs:
    station: Station
    unit: ConsumerUnit | None = None
    book: TariffBook = _NO_TARIFFS
    tax_rates: tuple[TaxRate, ...] = ()
    invoices: tuple[Invoice, ...] = ()
    production: tuple[Production, ...] = ()
    demand_curve: tuple[DemandHour, ...] = ()
    pump_tests: tuple[PumpTest, ...] = ()
    interventions: tuple[Intervention, ...] = ()
    neighbours: tuple[Neighbour, ...] = ()
    log_version: str | None = None  # changes whenever the station's readings do

    @property
    def meter(self) -> MeterInputs | None:
        """Without the flags, which only an audit needs."""
        if self.unit is None:
            return None
        stations = (self.station, *(neighbour.station for neighbour in self.neighbours))
        quote = self.quote("capacitors")
        return MeterInputs(
            self.unit,
            self.invoices,
            self.book,
            self.tax_rates,
            stations,
            _NO_FLAGS,
            quote.cost_brl if quote else None,
        )

    @property
    def pumps_changed_on(self) -> date | None:
        """What was measured before this day is of other pumps."""
        done = (
            i.done_on for i in self.interventions if i.done_on and i.kind in ("maintenance", "replacement")
        )
        return max(done, default=None)

    def quote(self, kind: str) -> Intervention | None:
        return next((i for i in self.interventions if i.kind == kind and i.done_on is None), None)
