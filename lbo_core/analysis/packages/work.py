"""Something that can be done at a station, before it is priced."""

from dataclasses import dataclass

from lbo_core.billing.bill import Usage
from lbo_core.model.notice import Notice
from lbo_core.model.records import Evidence


@dataclass(frozen=True)
class Work:
    """One with a `usage` is a way to run the station, and a package has at most one of those.

    One without it scales whichever way it joins: a repair of the sets, or cleaning, which has a `loss_ratio`.
    """

    kind: str
    investment_brl: float
    evidence: Evidence
    notices: tuple[Notice, ...] = ()
    renew_years: int | None = None  # the investment is made again this often
    usage: Usage | None = None
    efficiency: float | None = None  # wire to water, once it is done
    head_m: float | None = None
    new_pumps: bool = False  # so today's need no repair
    timed: bool = False  # its share of the peak does not hang on today's
    sets_contract: bool = False  # it was designed with one, which is part of it
    renewed_brl: float | None = None  # the part that is renewed, where not all is
    energy_ratio: float = 1.0
    power_ratio: float = 1.0
    loss_ratio: float | None = None
    pumps: tuple[str, ...] = ()  # the sets that it is for, if not all
