"""The lines of an electricity bill, as it prints them."""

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
