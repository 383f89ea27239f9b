"""What each kind of record says about a station, before they are set side by side."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from math import isfinite

from lbo_core.analysis.evidence import consumption
from lbo_core.analysis.evidence.consumption import Consumption, tests_are_old
from lbo_core.analysis.evidence.evidence_records import Tested
from lbo_core.analysis.evidence.invoices import from_invoices
from lbo_core.analysis.evidence.logs.invoices import with_logged_demands
from lbo_core.analysis.evidence.logs.log_records import Logs, MeterLog
from lbo_core.analysis.evidence.logs.meter import summarise_meter
from lbo_core.analysis.evidence.logs.peak import PeakCalendar, peak_start_min
from lbo_core.analysis.evidence.logs.summary import summarise_logs
from lbo_core.analysis.evidence.metered import Metered, metered, without_transformer_loss
from lbo_core.analysis.evidence.production import Produced, recent_production
from lbo_core.analysis.evidence.pump_hours import (
    Day,
    mean_day,
    with_nominal_hours,
    with_own_hours,
    with_shared_hours,
)
from lbo_core.analysis.evidence.pump_tests import latest_tests
from lbo_core.analysis.money.discounting import demand_growth
from lbo_core.analysis.money.pricing import Pricing, pricing_of
from lbo_core.analysis.money.works import WorkCosts
from lbo_core.billing.calendar import DAY_MIN, PEAK_MIN, working_day_share
from lbo_core.billing.dated import projected_unit
from lbo_core.model import work_kinds
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.conventions import PLANNING, Conventions
from lbo_core.model.inputs import MeterInputs, StationInputs
from lbo_core.model.logs import LogDigest
from lbo_core.model.notice import Lacking
from lbo_core.model.records import ConsumerUnit, Station
from lbo_core.model.reference import Reference
from lbo_core.model.units import Floats

_YEAR_WITHOUT_TARIFF = 2025


@dataclass(frozen=True)
class Sources:
    """A station's records, each kind read on its own, and the calendar and tariff that they fall under."""

    inputs: StationInputs
    assumptions: Assumptions
    reference: Reference
    conventions: Conventions = PLANNING
    digest: LogDigest | None = None

    @property
    def station(self) -> Station:
        return self.inputs.station

    @cached_property
    def meter(self) -> MeterInputs | None:
        return self.inputs.meter

    @cached_property
    def _as_metered(self) -> StationInputs:
        inputs = self.inputs
        if self.conventions.bills_as_distributor:
            inputs = without_transformer_loss(inputs)
        return with_logged_demands(inputs) if self.conventions.uses_logs else inputs

    @cached_property
    def metered(self) -> Metered:
        return metered(self._as_metered)

    @cached_property
    def invoiced(self) -> Consumption | Lacking:
        return from_invoices(self._as_metered, self.usable_logs, self.metered)

    @cached_property
    def logs(self) -> Logs | Lacking:
        return summarise_logs(self.digest, self.inputs, self.peak_calendar)

    @property
    def usable_logs(self) -> Logs | None:
        """The logs, if they can stand for the station. The study had none."""
        logs = self.logs
        return (
            logs
            if isinstance(logs, Logs) and logs.usable and logs.pump_days and self.conventions.uses_logs
            else None
        )

    @cached_property
    def meter_log(self) -> MeterLog | None:
        days = self.inputs.meter_days
        return summarise_meter(days, self.peak_calendar) if days else None

    @property
    def peak_calendar(self) -> PeakCalendar:
        return PeakCalendar(self.peak_start_min, self.peak_days / self.year_days, self.reference.holidays)

    @cached_property
    def produced(self) -> Produced:
        return recent_production(self.metered)

    @cached_property
    def tested(self) -> Consumption | Lacking:
        """A month of the tested pumps, if their hours are given or follow from the other records."""
        tests = with_shared_hours(self.latest_tests, self.mean_day, self.station.duty_pumps or 1)
        return consumption.from_tests(tests, self.station)

    @cached_property
    def tested_point(self) -> Consumption | Lacking:
        """The same for its flow, head and kWh/m³ alone, which need no hours where the pumps are alike."""
        if isinstance(self.tested, Consumption) or not self._may_work_out_hours:
            return self.tested
        tests = with_nominal_hours(self.latest_tests, self.station.duty_pumps or 1)
        return consumption.from_tests(tests, self.station)

    @cached_property
    def latest_tests(self) -> list[Tested]:
        """Each of today's pumps' latest test, with its hours if those follow for that very pump."""
        tests = latest_tests(self.inputs.pump_tests, self.station, self.inputs.pumps_changed_on or date.min)
        if not self._may_work_out_hours:
            return tests
        return with_own_hours(tests, self.usable_logs, self.mean_day, self.station.duty_pumps or 1)

    @cached_property
    def _may_work_out_hours(self) -> bool:
        """An old test's flow is not today's, and the study took hours as they were written."""
        untimed = any(test.hours_per_day is None for test in self.inputs.pump_tests)
        return untimed and self.conventions.weighs_records and not tests_are_old(self.inputs)

    @cached_property
    def mean_day(self) -> Day | None:
        """The record from which the tests' hours are worked out, if any need that."""
        if not self._may_work_out_hours:
            return None
        return mean_day(self.inputs, self.produced, self.usable_logs, self.metered.invoices)

    @property
    def tests_are_current(self) -> bool:
        """Whether a pump's flow and head have been measured lately."""
        measured = any(test.flow_m3_s and test.head_m for test in self.latest_tests)
        return measured and not tests_are_old(self.inputs)

    @property
    def runs_on_and_off(self) -> bool:
        """Whether its pumps have one duty point. A booster's and a drive's move with demand."""
        return not (self.station.booster or self.has_drives)

    @property
    def has_drives(self) -> bool:
        logged = self.digest and any(signal.signal == "speed_hz" for signal in self.digest.signals)
        return bool(logged or self.station.drive or self.inputs.last_done(work_kinds.DRIVE))

    @property
    def price_year(self) -> int:
        return self.pricing.prices_on.year if isinstance(self.pricing, Pricing) else _YEAR_WITHOUT_TARIFF

    @cached_property
    def costs(self) -> WorkCosts:
        """The cost of works, on the same day as the price of energy: the tariff's, or the last record's."""
        days = [*(invoice.end for invoice in self.inputs.invoices), *(t.date for t in self.inputs.pump_tests)]
        day = max(days, default=date(_YEAR_WITHOUT_TARIFF, 1, 1))
        return WorkCosts(
            self.inputs,
            self.assumptions,
            self.pricing.prices_on if isinstance(self.pricing, Pricing) else day,
        )

    @cached_property
    def pricing(self) -> Pricing | Lacking:
        found = pricing_of(self.meter, self.conventions, self.reference, whole_meter=not self.shares_meter)
        # Credits that fall short of the meter's use might cover one station's, whose kWh would seem free.
        if self.shares_meter and isinstance(found, Pricing) and isfinite(found.credits_kwh):
            return replace(found, credits_kwh=0.0)
        return found

    @property
    def lacking_price(self) -> Lacking:
        """What keeps a saved kWh from having a price, with why the unit's tariff gives none."""
        return Lacking(("price",), self.pricing.notices if isinstance(self.pricing, Lacking) else ())

    @property
    def shares_meter(self) -> bool:
        return self.inputs.shares_meter

    @cached_property
    def taxed_unit(self) -> ConsumerUnit | None:
        """The consumer unit, with the tax rates of the years ahead."""
        return projected_unit(self.meter, self.reference)[0] if self.meter else None

    @property
    def demand_is_invoiced(self) -> bool:
        return isinstance(self.invoiced, Consumption) and bool(self.invoiced.monthly_kw)

    @property
    def peak_start_min(self) -> int:
        return self.conventions.fixed_peak_start_min or peak_start_min(self.inputs.unit, self.assumptions)

    @property
    def year_days(self) -> int:
        return self.conventions.year_days

    @cached_property
    def peak_days(self) -> float:
        """Days of a year that have a peak."""
        if not self.conventions.follows_real_calendar:
            return self.year_days
        return self.year_days * working_day_share(self.price_year, self.reference.holidays)

    @property
    def even_peak_share(self) -> float:
        """The share of its energy that a steady load uses in the peak."""
        return PEAK_MIN / DAY_MIN * self.peak_days / self.year_days

    @cached_property
    def growth(self) -> Floats:
        return demand_growth(self.assumptions)
