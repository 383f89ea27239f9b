"""What the analyses of one station share, worked out once."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

from lbo_core.analysis import consumption
from lbo_core.analysis.consumption import Consumption
from lbo_core.analysis.economics import demand_growth
from lbo_core.analysis.field.pump_test import latest_tests
from lbo_core.analysis.field.results import Tested
from lbo_core.analysis.invoiced import from_invoices, recent_production
from lbo_core.analysis.logs.results import Logs
from lbo_core.analysis.logs.summary import PeakCalendar, summarise_logs
from lbo_core.analysis.pricing import Pricing, pricing_of
from lbo_core.billing.calendar import DAY_MIN, PEAK_MIN, working_day_share
from lbo_core.billing.dated import projected_unit
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.inputs import StationInputs
from lbo_core.model.logs import LogDigest
from lbo_core.model.notice import Lacking, Notice, notice
from lbo_core.model.records import ConsumerUnit, Conventions, Evidence, Station
from lbo_core.model.reference import Reference
from lbo_core.model.units import DAYS_PER_YEAR, Floats

_YEAR_WITHOUT_TARIFF = 2025


@dataclass(frozen=True)
class Context:
    inputs: StationInputs
    assumptions: Assumptions
    reference: Reference
    conventions: Conventions = "planning"
    digest: LogDigest | None = None

    @property
    def station(self) -> Station:
        return self.inputs.station

    @property
    def published(self) -> bool:
        return self.conventions == "published"

    @cached_property
    def invoiced(self) -> Consumption | Lacking:
        return from_invoices(self.inputs, self.measured)

    @cached_property
    def logs(self) -> Logs | Lacking:
        return summarise_logs(self.digest, self.inputs, self.peak_calendar)

    @property
    def measured(self) -> Logs | None:
        """The logs, if they can stand for the station. The study had none."""
        return self.logs if isinstance(self.logs, Logs) and self.logs.usable and not self.published else None

    @cached_property
    def logged(self) -> Consumption | None:
        return consumption.from_logs(self.measured, self.head_m) if self.measured else None

    @property
    def peak_calendar(self) -> PeakCalendar:
        return PeakCalendar(self.peak_start_min, self.peak_days / self.year_days, self.reference.holidays)

    @cached_property
    def tested(self) -> Consumption | Lacking:
        return consumption.from_tests(self.latest_tests, self.station)

    @cached_property
    def latest_tests(self) -> list[Tested]:
        """Of today's pumps."""
        return latest_tests(self.inputs.pump_tests, self.station, self.inputs.pumps_changed_on or date.min)

    @property
    def has_drives(self) -> bool:
        logged = self.digest and any(signal.signal == "speed_hz" for signal in self.digest.signals)
        return bool(logged or self.inputs.last_done("drive"))

    def shutoff_m(self, head_m: float) -> float:
        """Today's, as stated if that is above the duty head; else a typical one."""
        stated_m = self.station.shutoff_head_m
        return stated_m if stated_m and stated_m > head_m else self.assumptions.shutoff_ratio * head_m

    def cost_brl(self, kind: str, assumed_brl: float) -> tuple[float, list[Notice]]:
        """A quote for this kind of work; else what is assumed, with a notice."""
        quote = self.inputs.quote(kind)
        if quote and quote.cost_brl is not None:
            return quote.cost_brl, []
        return assumed_brl, [notice("cost_assumed", work=kind)]

    @property
    def price_year(self) -> int:
        return self.pricing.prices_on.year if isinstance(self.pricing, Pricing) else _YEAR_WITHOUT_TARIFF

    @cached_property
    def pricing(self) -> Pricing | Lacking:
        return pricing_of(
            self.inputs.meter, self.conventions, self.reference, whole_meter=not self.shares_meter
        )

    @property
    def shares_meter(self) -> bool:
        return bool(self.inputs.neighbours) or (self.station.energy_share or 1) < 1

    @cached_property
    def taxed_unit(self) -> ConsumerUnit | None:
        """With the tax rates of the years ahead."""
        unit = self.inputs.unit
        return unit and projected_unit(unit, self.inputs.tax_rates, self.reference)[0]

    @cached_property
    def _production(self) -> tuple[float | None, float | None, float | None]:
        return recent_production(self.inputs)

    @property
    def daily_volume_m3(self) -> float | None:
        """Recorded production comes first, as it is for longer; then the logs; then the stated figure."""
        logged = self.measured.volume_m3_day if self.measured else None
        return self._production[0] or logged or self.station.daily_volume_m3

    @property
    def head_m(self) -> float | None:
        """Discharge pressure alone is not the head, and serves only when nothing else is known."""
        logs, stated_m = self.measured, self._production[1] or self.station.head_m
        return logs.head_m if logs and logs.head_m and (logs.has_suction or not stated_m) else stated_m

    @property
    def conflicting_heads_m(self) -> tuple[float, float] | None:
        """The head in use and another on record, if they are over a tenth apart."""
        used_m = self.head_m
        others = (
            m
            for m in (self._production[1], self.station.head_m)
            if m and used_m and abs(m / used_m - 1) > 0.1
        )
        other_m = next(others, None)
        return (used_m, other_m) if used_m and other_m else None

    @property
    def demand_is_invoiced(self) -> bool:
        return isinstance(self.invoiced, Consumption) and bool(self.invoiced.monthly_kw)

    @property
    def head_is_guessed(self) -> bool:
        logs = self.measured
        return bool(logs and logs.head_m and not logs.has_suction and self.head_m == logs.head_m)

    @property
    def head_evidence(self) -> Evidence:
        """A head that was only written down may be the design's."""
        logs = self.measured
        return (
            "measured"
            if (logs and logs.has_suction) or any(t.head_m for t in self.latest_tests)
            else "estimated"
        )

    @property
    def flow_m3_s(self) -> float | None:
        logged = self.measured.duty_flow_m3_s if self.measured else None
        return logged or self.station.flow_m3_s or self._production[2]

    @property
    def peak_start_min(self) -> int:
        if self.published:
            return 18 * 60
        stated = self.inputs.unit.peak_start_min if self.inputs.unit else None
        return 60 * self.assumptions.peak_start_hour if stated is None else stated

    @property
    def year_days(self) -> int:
        return 360 if self.published else DAYS_PER_YEAR

    @cached_property
    def peak_days(self) -> float:
        """Days of a year that have a peak."""
        if self.published:
            return self.year_days
        return self.year_days * working_day_share(self.price_year, self.reference.holidays)

    @property
    def even_peak_share(self) -> float:
        """Of a load that never changes."""
        return PEAK_MIN / DAY_MIN * self.peak_days / self.year_days

    @cached_property
    def growth(self) -> Floats:
        return demand_growth(self.assumptions)
