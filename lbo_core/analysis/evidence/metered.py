"""A station's invoices and volumes, with each late reading put back on the days that it is for."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from lbo_core.analysis.evidence.billing_months import Cycle, cycles_of, energy_readings
from lbo_core.analysis.evidence.late_readings import Reading, catch_ups
from lbo_core.model.inputs import StationInputs
from lbo_core.model.records import Invoice, Production

_FIELDS_WITH_LOSS = (
    "energy_kwh",
    "peak_kwh",
    "offpeak_kwh",
    "intermediate_kwh",
    "peak_kw",
    "offpeak_kw",
    "energy_brl",
)


class Metered(NamedTuple):
    """What a station's energy and water meters counted, oldest first. Invoices without kWh are left out."""

    cycles: list[Cycle]
    production: tuple[Production, ...]

    @property
    def invoices(self) -> list[Invoice]:
        """One electricity invoice for each billing cycle, made by adding up the cycle's invoices."""
        return [cycle.whole for cycle in self.cycles]


def _water_readings(production: Sequence[Production]) -> list[Reading]:
    return [Reading(period.start, period.end, period.total_m3) for period in production]


def caught_up_volumes(production: Sequence[Production], energy: Sequence[Reading]) -> tuple[Production, ...]:
    """Water volume records, oldest first, with each late reading joined to the periods that it covers."""
    periods = sorted(production, key=lambda period: period.start)
    late_readings = list(catch_ups(_water_readings(periods), energy))
    for first, last, start in reversed(late_readings):  # from the end, so that the indices still hold
        parts = periods[first : last + 1]
        if parts[-1].volume_m3 is None:  # flow times hours is no meter, and cannot be late
            continue
        heads_m = [part.head_m for part in parts if part.head_m]
        volume_m3 = sum(part.total_m3 or 0 for part in parts)
        head_m = sum(heads_m) / len(heads_m) if heads_m else None
        periods[first : last + 1] = [Production(start, parts[-1].end, volume_m3, head_m=head_m)]
    return tuple(periods)


def without_transformer_loss(inputs: StationInputs) -> StationInputs:
    """A station's inputs with the transformer's loss taken out of its invoices: read = billed / (1 + loss).

    Invoices add that loss to what the meter read, and it is no part of what the pumps draw.
    """

    def as_read(invoice: Invoice) -> Invoice:
        loss = invoice.transformer_loss
        if loss is None and inputs.unit:
            loss = inputs.unit.transformer_loss
        if not loss:
            return invoice
        billed = {name: value for name in _FIELDS_WITH_LOSS if (value := getattr(invoice, name))}
        return invoice._replace(**{name: value / (1 + loss) for name, value in billed.items()})

    return replace(inputs, invoices=tuple(map(as_read, inputs.invoices)))


def metered(inputs: StationInputs) -> Metered:
    """Spreads a station's late meter readings, of energy and of water, over the days that they cover.

    Each meter is used to check the other, unless the energy is also another station's.
    """
    invoices = [invoice for invoice in inputs.invoices if invoice.total_kwh is not None]
    invoices.sort(key=lambda invoice: invoice.start)
    if inputs.neighbours:
        return Metered(cycles_of(invoices), caught_up_volumes(inputs.production, energy=()))
    production = caught_up_volumes(inputs.production, energy_readings(invoices))
    return Metered(cycles_of(invoices, _water_readings(production)), production)
