"""When pumps run in each year, and what the meter then sees."""

from dataclasses import dataclass, fields, replace

import numpy as np

from lbo_core.analysis.evidence.evidence_records import Demand
from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.today.other_load import OtherLoad
from lbo_core.billing.bill import Usage
from lbo_core.billing.calendar import DAY_MIN, period_minutes
from lbo_core.model.units import Bools, Floats, Quantity

_NOISE_SHARE = 0.05  # of the day's highest flow: less than this in the peak is a meter's noise


@dataclass(frozen=True)
class RunHours:
    """The hours that pumps run in each tariff period, with years along the last axis."""

    hours: Floats
    peak_hours: Floats
    intermediate_hours: Floats
    peak_load: Floats  # billed demand in the period, as a share of the pumps' power
    offpeak_load: Floats

    def __getitem__(self, index: tuple[int | slice | None, ...]) -> "RunHours":
        return RunHours(**{field.name: getattr(self, field.name)[index] for field in fields(self)})

    def unless(self, condition: Bools, other: "RunHours") -> "RunHours":
        """These hours of pumping, replaced by the `other` ones wherever the condition holds."""
        names = [field.name for field in fields(self)]
        return RunHours(
            **{name: np.where(condition, getattr(other, name), getattr(self, name)) for name in names}
        )

    def times(self, ratio: Quantity) -> "RunHours":
        """These hours of pumping scaled by a ratio, at the same times of day and with the same demands."""
        same_shape = np.ones_like(ratio)
        return RunHours(
            hours=self.hours * ratio,
            peak_hours=self.peak_hours * ratio,
            intermediate_hours=self.intermediate_hours * ratio,
            peak_load=self.peak_load * same_shape,
            offpeak_load=self.offpeak_load * same_shape,
        )

    def with_peak_share(self, share: float) -> "RunHours":
        """The same total hours of pumping, moved so that this share of them falls in the peak."""
        offpeak_scale = (1 - share) * self.hours / (self.hours - self.peak_hours)
        return replace(
            self, peak_hours=share * self.hours, intermediate_hours=self.intermediate_hours * offpeak_scale
        )

    def usage(self, power_kw: Floats, billed_kw: Quantity, other: OtherLoad) -> Usage:
        """The monthly kWh and kW that the meter would record for these pumping hours and the other load.

        One month, on a new last axis, stands for each year.
        """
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
    """The hours in each year that pump exactly its demand: hours = 24 · days · mean demand / flow."""
    return np.divide(24 * facts.year_days * demand.mean_m3_s * facts.growth, flow_m3_s)


def hours_following_demand(
    facts: Facts, demand: Demand, flow_m3_s: Floats, inflow_m3_s: Floats | None = None
) -> RunHours:
    """The yearly running hours by tariff period of pumps that follow demand, or a measured day of inflow."""
    if inflow_m3_s is None:
        by_minute_m3_s = np.repeat(np.array(demand.workday_m3_s), 60)
        mean_m3_s = demand.mean_m3_s
    else:
        by_minute_m3_s = np.repeat(inflow_m3_s, 60)
        mean_m3_s = by_minute_m3_s.mean()
    in_peak, in_intermediate = period_minutes(np.array([True]), facts.peak_start_min)
    hours = hours_to_supply(facts, demand, flow_m3_s)
    # A year's hours of pumping for each m³/s in one minute of every working day.
    hours_per_flow = hours * facts.peak_days / facts.year_days / (DAY_MIN * mean_m3_s)
    runs_in_peak = by_minute_m3_s[in_peak].max() > _NOISE_SHARE * by_minute_m3_s.max()
    return RunHours(
        hours=hours,
        peak_hours=hours_per_flow * by_minute_m3_s[in_peak].sum(),
        intermediate_hours=hours_per_flow * by_minute_m3_s[in_intermediate].sum(),
        peak_load=np.full_like(hours, float(runs_in_peak)),
        offpeak_load=np.ones_like(hours),
    )
