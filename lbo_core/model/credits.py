"""The records of net metering: a unit's credits, and the room that other units have for them."""

from typing import NamedTuple

LIFE_MONTHS = 60  # of a credit (art. 655-L)


class CreditRoom(NamedTuple):
    """One unit's share of the credits that the fleet's other units could use, and what they are worth."""

    kwh_month: float = 0.0
    worth_brl_kwh: float = 0.0  # with tax, after fio B
    lacks_fio_b: bool = False  # those units would pay it, and their tariff does not price it


class Lot(NamedTuple):
    """The credits that expire in one month, which is numbered as in `model/periods.py`."""

    month: int
    kwh: float
    is_estimate: bool


class Balance(NamedTuple):
    """The credits that wait at a unit, as of its last invoice that tells of them."""

    month: int
    kwh: float | None  # None where invoices give only what is about to expire
    spare_kwh_month: float  # by which they have been growing
    expiring: tuple[Lot, ...]  # those that the unit will not use itself, the soonest first


class CreditPrice(NamedTuple):
    """What an off-peak kWh costs at a unit, with tax, and what a credit takes off that."""

    brl_kwh: float
    offset_share: float  # of that price; under 1 where ICMS stays on an offset kWh
    fio_b_brl_kwh: float | None  # the whole of it
    fio_b_share: float  # that the credits of the unit's own plant pay


class CreditStanding(NamedTuple):
    """Where a unit stands in net metering. Its kWh are of a mean month."""

    unit: str
    company: str  # the same for all the names of its distributor
    last_month: int  # that it has an invoice for
    price: CreditPrice | None  # None with no tariff
    used_kwh: float  # of credits
    open_kwh: float  # off the peak, that further credits could pay for
    savable_kwh: float  # the most that work at its stations is taken to save
    shares: bool | None  # as `ConsumerUnit.credits_shared`
    balance: Balance | None
