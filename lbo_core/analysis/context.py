"""What the analyses of one station share, worked out once."""

from dataclasses import dataclass
from functools import cached_property

from lbo_core.analysis import consumption
from lbo_core.analysis.consumption import Consumption
from lbo_core.analysis.economics import demand_growth
from lbo_core.analysis.pricing import Pricing, pricing_of
from lbo_core.billing.calendar import working_day_share
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.notice import Lacking
from lbo_core.model.records import Conventions, Station, StationInputs
from lbo_core.model.reference import Reference
from lbo_core.model.units import DAYS_PER_YEAR, Floats

_CALENDAR_YEAR_WITHOUT_TARIFF = 2025


@dataclass(frozen=True)
class Context:
    inputs: StationInputs
    assumptions: Assumptions
    reference: Reference
    conventions: Conventions = "planning"

    @property
    def station(self) -> Station:
        return self.inputs.station

    @property
    def published(self) -> bool:
        return self.conventions == "published"

    @cached_property
    def invoiced(self) -> Consumption | Lacking:
        return consumption.from_invoices(self.inputs)

    @cached_property
    def tested(self) -> Consumption | Lacking:
        return consumption.from_tests(self.inputs)

    @cached_property
    def pricing(self) -> Pricing | Lacking:
        return pricing_of(self.inputs, self.conventions, self.reference)

    @cached_property
    def _production(self) -> tuple[float | None, float | None, float | None]:
        return consumption.recent_production(self.inputs)

    @property
    def daily_volume_m3(self) -> float | None:
        """Recorded production comes before the stated figure."""
        return self._production[0] or self.station.daily_volume_m3

    @property
    def head_m(self) -> float | None:
        return self.station.head_m or self._production[1]

    @property
    def flow_m3_s(self) -> float | None:
        return self.station.flow_m3_s or self._production[2]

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
        year = (
            self.pricing.prices_on.year
            if isinstance(self.pricing, Pricing)
            else _CALENDAR_YEAR_WITHOUT_TARIFF
        )
        return self.year_days * working_day_share(year, self.reference.holidays)

    @cached_property
    def growth(self) -> Floats:
        return demand_growth(self.assumptions)
