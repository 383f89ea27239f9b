"""The lines of an electricity bill, as the bill prints them."""

from collections.abc import Sequence
from typing import NamedTuple

# What a line for supply charges. Each is priced by the tariff, and recomputed in the audit.
FOR_SUPPLY = (
    "energy",  # kWh billed, whether or not credits then pay for them
    "minimum",  # group B's, for the kWh that were not used
    "offset_credit",  # kWh that net metering's credits paid for: negative
    "offset_charge",  # what those kWh still pay: fio B
    "flag",
    "demand",
    "unused_demand",
    "overrun",
    "reactive",  # excess energy
    "reactive_demand",
    "generation_demand",
    "discount",  # on the tariff, as for incentivised energy: negative, or positive where it is added back
    "added_tax",  # on top of the prices: CBS and IBS, or ICMS on a supplier's energy
)
NOT_FOR_SUPPLY = ("lighting", "retention", "late_payment", "instalment", "refund", "other")
CHARGES = (*FOR_SUPPLY, *NOT_FOR_SUPPLY)
GROUP_B_MINIMA_KWH = (30, 50, 100)  # the least that is billed, for one, two and three phases
TRANSFORMER_LOSS = 0.025  # added to kWh and kW that are metered on the secondary
MOST_FLAG_BRL_KWH = 0.142  # that of the drought of 2021


class Item(NamedTuple):
    """One line of a bill. Its amount has its tax in it, and is negative if it is taken off."""

    description: str | None
    charge: str  # of `CHARGES`
    amount_brl: float
    billed_period: str | None = None  # peak, offpeak or intermediate; None for the whole day
    tariff_part: str | None = None  # te or tusd; None for both
    billed_quantity: float | None = None  # in kWh, kW, kvarh or kvar, with no sign
    gross_price_brl: float | None = None  # of one unit
    net_price_brl: float | None = None
    icms_brl: float | None = None


def items_of(items: Sequence[Item], *charges: str, period: str | None = "any") -> list[Item]:
    """Filters an electricity bill's lines to these charges, and to one tariff period unless that is "any"."""
    return [item for item in items if item.charge in charges and period in ("any", item.billed_period)]


def amount_of(items: Sequence[Item], *charges: str) -> float:
    """The R$ that a bill's lines for these charges add up to, with tax."""
    return round(sum(item.amount_brl for item in items if item.charge in charges), 2)


def quantity_of(items: Sequence[Item], *charges: str, period: str | None = "any") -> float | None:
    """The kWh, kW, kvarh or kvar that a bill's lines for these charges bill. None if no line says.

    A period's TE and TUSD lines repeat its quantity, while its lines by ICMS band split it.

    >>> te = Item("Energia TE", "energy", 300.0, tariff_part="te", billed_quantity=1000)
    >>> quantity_of([te, te._replace(tariff_part="tusd")], "energy")
    1000
    """
    sums: dict[tuple[str | None, str | None], float] = {}  # by period and part of the tariff
    for item in items_of(items, *charges, period=period):
        if item.billed_quantity is not None:
            key = item.billed_period, item.tariff_part
            sums[key] = sums.get(key, 0) + item.billed_quantity
    by_period = []
    for billed_period in {billed_period for billed_period, _ in sums}:
        in_whole_lines = sums.get((billed_period, None), 0)
        in_part_lines = max(sums.get((billed_period, "te"), 0), sums.get((billed_period, "tusd"), 0))
        by_period.append(in_whole_lines + in_part_lines)
    return round(sum(by_period), 6) if by_period else None
