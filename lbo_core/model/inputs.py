"""Everything stored that bears on one station's, or one meter's, results."""

from dataclasses import dataclass, field, fields, replace
from datetime import date

from lbo_core.model import work_kinds
from lbo_core.model.books import FlagBook, TariffBook
from lbo_core.model.logs import MeterDays
from lbo_core.model.records import (
    ConsumerUnit,
    CurvePoint,
    DemandHour,
    Intervention,
    Invoice,
    Production,
    PumpTest,
    Station,
    TaxRate,
    WorkPrice,
)
from lbo_core.model.work_kinds import WorkKind, works_that

_NO_TARIFFS, _NO_FLAGS = TariffBook(), FlagBook()

_RESET_KWH_M3 = works_that(lambda work: work.resets_kwh_m3)
_RESET_SCHEDULE = works_that(lambda work: work.resets_schedule)


@dataclass(frozen=True)
class MeterInputs:
    unit: ConsumerUnit
    invoices: tuple[Invoice, ...] = ()  # oldest first
    book: TariffBook = _NO_TARIFFS
    tax_rates: tuple[TaxRate, ...] = ()
    stations: tuple[Station, ...] = ()
    flags: FlagBook = _NO_FLAGS
    stations_capacitors_brl: float | None = None  # quoted among its stations' interventions
    capacitors_done_on: date | None = None  # the last fitted at any of its stations
    meter_logs: tuple[tuple[str, str], ...] = ()  # each station with a `meter_kw`, and its `log_version`
    meter_days: MeterDays | None = field(default=None, repr=False, compare=False)  # read from those logs
    volumes: tuple[tuple[Production, ...], ...] = ()  # of each of its stations
    work_done_on: date | None = None  # the last at any of them

    @property
    def capacitors_quote_brl(self) -> float | None:
        own_brl = self.unit.capacitors_quote_brl
        return self.stations_capacitors_brl if own_brl is None else own_brl


@dataclass(frozen=True)
class Neighbour:
    """Another station on the same meter, with all that is its own."""

    station: Station
    production: tuple[Production, ...] = ()
    demand_curve: tuple[DemandHour, ...] = ()
    pump_tests: tuple[PumpTest, ...] = ()
    interventions: tuple[Intervention, ...] = ()
    curve_points: tuple[CurvePoint, ...] = ()
    log_version: str | None = None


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
    curve_points: tuple[CurvePoint, ...] = ()
    neighbours: tuple[Neighbour, ...] = ()
    log_version: str | None = None  # changes whenever the station's readings do
    prices: tuple[WorkPrice, ...] = ()  # the same for the whole fleet
    chain: tuple[
        tuple[str, str], ...
    ] = ()  # each station on its meter that is in a chain, with the first of that
    meter_logs: tuple[tuple[str, str], ...] = ()  # as in `MeterInputs`
    meter_days: MeterDays | None = field(default=None, repr=False, compare=False)

    @property
    def shares_meter(self) -> bool:
        return bool(self.neighbours) or (self.station.energy_share or 1) < 1

    @property
    def on_meter(self) -> list["StationInputs"]:
        """The inputs of every station on its meter, itself included, in order of id."""
        own = Neighbour(*(getattr(self, each.name) for each in fields(Neighbour)))
        everyone = sorted((own, *self.neighbours), key=lambda each: each.station.id)
        return [
            replace(self, **vars(each), neighbours=tuple(other for other in everyone if other is not each))
            for each in everyone
        ]

    @property
    def meter(self) -> MeterInputs | None:
        """The inputs of the station's meter, without the flags, which only an audit needs."""
        if self.unit is None:
            return None
        stations = (self.station, *(neighbour.station for neighbour in self.neighbours))
        everyone = self.on_meter
        quote = next(filter(None, (each.quote(work_kinds.CAPACITORS) for each in everyone)), None)
        return MeterInputs(
            self.unit,
            self.invoices,
            self.book,
            self.tax_rates,
            stations,
            _NO_FLAGS,
            quote.cost_brl if quote else None,
            max(filter(None, (each.last_done(work_kinds.CAPACITORS) for each in everyone)), default=None),
            self.meter_logs,
            self.meter_days,
            work_done_on=max(
                (i.done_on for e in everyone for i in e.interventions if i.done_on), default=None
            ),
        )

    @property
    def pumps_changed_on(self) -> date | None:
        """The day of the last work that changed kWh/m³: what was measured before it no longer holds."""
        return self.last_done(*_RESET_KWH_M3)

    @property
    def schedule_changed_on(self) -> date | None:
        """The day of the last work that changed when the pumps run."""
        return self.last_done(*_RESET_SCHEDULE)

    def last_done(self, *works: WorkKind) -> date | None:
        """The day on which any of these works was last finished."""
        names = {work.name for work in works}
        return max((i.done_on for i in self.interventions if i.done_on and i.kind in names), default=None)

    def done_lately(self, work: WorkKind, years: int) -> bool:
        """Whether this work was done within so many years of the latest invoice or test."""
        done_on = self.last_done(work)
        if done_on is None:
            return False
        recorded_on = [invoice.end for invoice in self.invoices] + [test.date for test in self.pump_tests]
        return (max(recorded_on, default=done_on) - done_on).days < 365 * years

    def quote(self, work: WorkKind) -> Intervention | None:
        """A supplier's price for this work, which is a record of it with no day of completion."""
        return next((i for i in self.interventions if i.kind == work.name and i.done_on is None), None)
