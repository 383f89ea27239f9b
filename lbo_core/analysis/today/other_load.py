"""What a meter sees besides the pumps, which no measure changes."""

from dataclasses import dataclass, replace

from lbo_core.analysis.evidence.facts import Facts
from lbo_core.billing.bill import Usage
from lbo_core.billing.calendar import INTERMEDIATE_MIN, PEAK_MIN
from lbo_core.model.units import DAYS_PER_MONTH, Quantity


@dataclass(frozen=True)
class OtherLoad:
    """The load on a station's meter that is not its pumps'."""

    steady_kw: float = 0.0  # at all hours
    extra_kw: float = 0.0  # more invoiced demand, of which no energy is known
    peak_share: float = 0.0  # of the steady load's energy

    @property
    def kw(self) -> float:
        """The total kW that equipment other than the pumps adds to the meter's demand."""
        return self.steady_kw + self.extra_kw

    def with_energy(self, usage: Usage, times: float = 1.0) -> Usage:
        """A month's electricity usage, with the kWh of the steady load that is not pumping added.

        With `times` of −1, they are taken out.
        """
        if not self.steady_kw:
            return usage
        month_kwh = times * 24 * DAYS_PER_MONTH * self.steady_kw
        peak_kwh = self.peak_share * month_kwh
        return replace(
            usage,
            peak_kwh=usage.peak_kwh + peak_kwh,
            offpeak_kwh=usage.offpeak_kwh + month_kwh - peak_kwh,
            intermediate_kwh=usage.intermediate_kwh + peak_kwh * 2 * INTERMEDIATE_MIN / PEAK_MIN,
        )

    def pumps_energy_times(self, usage: Usage, factor: Quantity) -> Usage:
        """A month's electricity usage, with the pumps' kWh scaled and the other load's kWh unchanged."""
        pumps_alone = self.with_energy(usage, times=-1)
        return self.with_energy(pumps_alone.with_energy_times(factor))


def steady_load(facts: Facts) -> OtherLoad:
    """Builds the record of a station's steady load: power that is drawn for uses other than pumping.

    It leaves out any extra demand that the invoices may show.
    """
    steady_kw = facts.other_load_kw.value if facts.other_load_kw else 0.0
    return OtherLoad(steady_kw=steady_kw, peak_share=facts.even_peak_share)
