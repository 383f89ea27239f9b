"""When pumps run in each year, and what the meter then sees."""

from dataclasses import dataclass, fields, replace

import numpy as np

from lbo_core.analysis.evidence.evidence_records import Demand
from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.today.other_load import OtherLoad
from lbo_core.billing.bill import Usage
from lbo_core.billing.calendar import period_minutes
from lbo_core.model.units import Bools, Floats, Quantity


@dataclass(frozen=True)
class RunHours:
    """The hours that pumps run in each tariff period, with years along the last axis."""

    hours: Floats
    peak_hours: Floats
    intermediate_hours: Floats
    peak_load: Floats  # billed demand in the period, as a share of the pumps' power
    offpeak_load: Floats

    def __getitem__(self, index: tuple[int | slice | None, ...]) -> "RunHours":
        return RunHours(*(getattr(self, f.name)[index] for f in fields(self)))

    def unless(self, condition: Bools, other: "RunHours") -> "RunHours":
        return RunHours(
            *(np.where(condition, getattr(other, f.name), getattr(self, f.name)) for f in fields(self))
        )

    def times(self, ratio: Quantity) -> "RunHours":
        """These hours scaled, at the same times of day."""
        hours = (self.hours, self.peak_hours, self.intermediate_hours)
        loads = (self.peak_load, self.offpeak_load)
        return RunHours(*(each * ratio for each in hours), *(each * np.ones_like(ratio) for each in loads))

    def with_peak_share(self, share: float) -> "RunHours":
        offpeak_scale = (1 - share) * self.hours / (self.hours - self.peak_hours)
        return replace(
            self, peak_hours=share * self.hours, intermediate_hours=self.intermediate_hours * offpeak_scale
        )

    def usage(self, power_kw: Floats, billed_kw: Quantity, other: OtherLoad) -> Usage:
        """The meter's usage: one month that stands for each year, on a new last axis."""
        month_kwh_per_hour = power_kw / 12
        usage = Usage(
            peak_kwh=(self.peak_hours * month_kwh_per_hour)[..., None],
            offpeak_kwh=((self.hours - self.peak_hours) * month_kwh_per_hour)[..., None],
            intermediate_kwh=(self.intermediate_hours * month_kwh_per_hour)[..., None],
            peak_kw=(self.peak_load * (billed_kw + other.extra_kw) + other.steady_kw)[..., None],
            offpeak_kw=(self.offpeak_load * (billed_kw + other.extra_kw) + other.steady_kw)[..., None],
        )
        return other.with_energy(usage)


def hours_to_supply(facts: Facts, demand: Demand, flow_m3_s: Floats) -> Floats:
    """Hours a year at `flow_m3_s` that pump exactly the year's demand."""
    return np.divide(24 * facts.year_days * demand.mean_m3_s * facts.growth, flow_m3_s)


def following(facts: Facts, demand: Demand, flow_m3_s: Floats, inflow_m3_s: Floats | None = None) -> RunHours:
    """Pumping that follows demand through the day, or else a measured day of inflow."""
    shape = np.repeat(np.array(demand.workday_m3_s) if inflow_m3_s is None else inflow_m3_s, 60)
    mean_day = 1440 * (demand.mean_m3_s if inflow_m3_s is None else shape.mean())
    peak, intermediate = period_minutes(np.array([True]), facts.peak_start_min)
    hours = hours_to_supply(facts, demand, flow_m3_s)
    per_peak_day = hours * facts.peak_days / facts.year_days / mean_day
    peak_load = float(shape[peak].max() > 0.05 * shape.max())  # less is a meter's noise
    return RunHours(
        hours=hours,
        peak_hours=per_peak_day * shape[peak].sum(),
        intermediate_hours=per_peak_day * shape[intermediate].sum(),
        peak_load=np.full_like(hours, peak_load),
        offpeak_load=np.ones_like(hours),
    )
