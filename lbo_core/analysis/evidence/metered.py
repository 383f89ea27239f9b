"""A station's invoices and volumes, with each late reading put back on the days that it is for."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from lbo_core.analysis.evidence.billing_months import Cycle, cycles_of, energy_readings
from lbo_core.analysis.evidence.late_readings import Reading, catch_ups
from lbo_core.model.inputs import StationInputs
from lbo_core.model.records import Invoice, Production

_WITH_LOSS = (
    "energy_kwh",
    "peak_kwh",
    "offpeak_kwh",
    "intermediate_kwh",
    "peak_kw",
    "offpeak_kw",
    "energy_brl",
)


class Metered(NamedTuple):
    """What the two meters counted, oldest first. Only invoices that give their energy are here."""

    cycles: list[Cycle]
    production: tuple[Production, ...]

    @property
    def invoices(self) -> list[Invoice]:
        return [cycle.whole for cycle in self.cycles]


def _water_readings(production: Sequence[Production]) -> list[Reading]:
    return [Reading(each.start, each.end, each.total_m3) for each in production]


def caught_up_volumes(production: Sequence[Production], energy: Sequence[Reading]) -> tuple[Production, ...]:
    """The volumes, oldest first, with a late reading joined to the periods that it is for."""
    periods = sorted(production, key=lambda each: each.start)
    for first, last, start in reversed(list(catch_ups(_water_readings(periods), energy))):
        parts = periods[first : last + 1]
        if parts[-1].volume_m3 is None:  # flow times hours is no meter, and cannot be late
            continue
        heads_m = [each.head_m for each in parts if each.head_m]
        volume_m3 = sum(each.total_m3 or 0 for each in parts)
        head_m = sum(heads_m) / len(heads_m) if heads_m else None
        periods[first : last + 1] = [Production(start, parts[-1].end, volume_m3, head_m=head_m)]
    return tuple(periods)


def without_transformer_loss(inputs: StationInputs) -> StationInputs:
    """Invoices add it to what the meter read, and it is no part of what the pumps draw."""

    def as_read(invoice: Invoice) -> Invoice:
        loss = invoice.transformer_loss
        loss = inputs.unit.transformer_loss if loss is None and inputs.unit else loss
        if not loss:
            return invoice
        billed = {name: value for name in _WITH_LOSS if (value := getattr(invoice, name))}
        return invoice._replace(**{name: value / (1 + loss) for name, value in billed.items()})

    return replace(inputs, invoices=tuple(map(as_read, inputs.invoices)))


def metered(inputs: StationInputs) -> Metered:
    """Each meter is the other's witness, unless the energy is also another station's."""
    billed = sorted((i for i in inputs.invoices if i.total_kwh is not None), key=lambda i: i.start)
    alone = not inputs.neighbours
    production = caught_up_volumes(inputs.production, energy_readings(billed) if alone else ())
    return Metered(cycles_of(billed, _water_readings(production) if alone else ()), production)
