"""A station whose truth is known, and the records that it would leave. The sums here are its own."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cache

from lbo_core.model.books import TariffBook
from lbo_core.model.inputs import StationInputs
from lbo_core.model.records import ConsumerUnit, Invoice, Production, PumpTest, Station, Tariff, WorkPrice
from tests.helpers.histories import month_span
from tests.helpers.support import analysed

DEMAND_BRL_KW, OFFPEAK_BRL_KWH, PEAK_BRL_KWH, ICMS, PIS_COFINS = 21.0, 0.47, 2.1, 0.17, 0.04
TAXED = 1 / (1 - ICMS) / (1 - PIS_COFINS)
EVEN_PEAK_SHARE = 3 / 24 * 251 / 365
BOOK = TariffBook(
    (
        Tariff(
            "d",
            "A4",
            "green",
            date(2024, 1, 1),
            date(2026, 6, 30),
            DEMAND_BRL_KW,
            None,
            OFFPEAK_BRL_KWH,
            PEAK_BRL_KWH,
        ),
    )
)
FLAT = (1.0,) * 12
RESORT = (0.8, 0.8, 0.8, 0.8, 0.9, 1.2, 1.9, 1.4, 0.9, 0.8, 0.8, 0.9)  # full in July
MENDING = {"maintenance", "replacement", "replace_sets", "right_size", "new_pumps", "planned_pumps"}


@dataclass(frozen=True)
class MadeUp:
    """Pumps that fill a reservoir on a float switch, through 2025."""

    flow_m3_s: float = 0.08
    head_m: float = 85.0
    static_m: float = 72.0
    efficiency: float = 0.74
    hours_per_day: float = 13.0  # in a month whose season is 1
    season: tuple[float, ...] = FLAT
    steady_kw: float = 0.0
    peak_share: float = 0.11  # of the pumps' energy
    billed_share: float = 1.0  # of what the tariff gives

    @property
    def power_kw(self):
        return 9.81 * self.flow_m3_s * self.head_m / self.efficiency

    @property
    def contracted_kw(self):
        return round(self.power_kw + self.steady_kw + 0.5)

    @property
    def mean_m3_s(self):
        return self.flow_m3_s * self.hours_per_day / 24

    def month(self, index):
        """The invoice and the volume of a month, counted from January 2025."""
        first, last = month_span(24 + index)
        days, kw = (last - first).days + 1, self.power_kw + self.steady_kw
        hours = days * self.hours_per_day * self.season[index % 12]
        pumps_kwh, steady_kwh = self.power_kw * hours, self.steady_kw * 24 * days
        peak_kwh = self.peak_share * pumps_kwh + EVEN_PEAK_SHARE * steady_kwh
        offpeak_kwh = pumps_kwh + steady_kwh - peak_kwh
        energy_brl = peak_kwh * PEAK_BRL_KWH + offpeak_kwh * OFFPEAK_BRL_KWH
        total_brl = self.billed_share * TAXED * (energy_brl + DEMAND_BRL_KW * self.contracted_kw)
        peak_kw = kw if self.peak_share else self.steady_kw
        return (
            Invoice(first, last, None, peak_kwh, offpeak_kwh, peak_kw, kw, total_brl=total_brl),
            Production(first, last, 3600 * self.flow_m3_s * hours),
        )

    def records(self, months=range(12), **written):
        """Its inputs, with `written` in place of what is true of the station."""
        station = Station(
            "s",
            consumer_unit="u",
            water="treated",
            motor_type="external",
            duty_pumps=1,
            standby_pumps=1,
            motor_kw=round(1.1 * self.power_kw),
            flow_m3_s=self.flow_m3_s,
            head_m=self.head_m,
            static_head_m=self.static_m,
            reservoir_m3=round(8 * 3600 * self.mean_m3_s),
        )
        unit = ConsumerUnit("u", "d", "A4", "green", self.contracted_kw, None, 18 * 60, ICMS, PIS_COFINS)
        invoices, production = zip(*map(self.month, months), strict=True)
        return StationInputs(replace(station, **written), unit, BOOK, (), invoices, production)

    def pump_test(self, **misread):
        true = {"flow_m3_s": self.flow_m3_s, "head_m": self.head_m, "power_kw": self.power_kw}
        return (PumpTest("B1", date(2025, 12, 10), self.hours_per_day, **true | misread),)


HEALTHY, WORN = MadeUp(), MadeUp(efficiency=0.5)
WELL = {"water": "raw", "motor_type": "submersible", "standby_pumps": 0}


def becoming(inputs, later, since):
    """The same station, whose records are those of `later` from month `since` on."""
    invoices, production = zip(*map(later.month, range(since, 12)), strict=True)
    kept = len(inputs.invoices) - len(invoices)
    return replace(
        inputs, invoices=inputs.invoices[:kept] + invoices, production=inputs.production[:kept] + production
    )


def with_sets_at(set_brl, inputs):
    """With a price list on which new sets cost this much, and a repair is out of the question."""
    return replace(inputs, prices=(WorkPrice("pump_set", None, set_brl), WorkPrice("repair", None, 1e7)))


@cache
def advised(inputs, **assumptions):
    """The station's result, shared among the tests that ask for it."""
    return analysed(inputs, **assumptions)


def offered(result):
    """Every kind of measure in any of its packages."""
    return {kind for package in result.summary.packages for kind in package.kinds}


def new_sets(result):
    """Every set that any of its packages would buy."""
    return [each.pump_set for each in result.summary.proposals.values() if each.pump_set]
