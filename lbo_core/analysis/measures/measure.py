"""The record that every module of `measures` gives."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from lbo_core.analysis.measures.design_records import PumpSet
from lbo_core.analysis.money.works import Work
from lbo_core.analysis.today.operation_records import Operation
from lbo_core.billing.bill import Usage
from lbo_core.model.notice import Notice
from lbo_core.model.records import Evidence
from lbo_core.model.rule import Rule


@dataclass(frozen=True)
class Measure:
    """One thing that can be done at a station, before it is priced.

    One with a `usage` is a way to run the station, and a package has at most one of those.
    One without it scales whichever way it joins: a repair of the sets, or cleaning, which has a `loss_ratio`.
    """

    kind: str
    advice: Notice  # what to do, as a message under `advice`
    investment_brl: float
    evidence: Evidence
    notices: tuple[Notice, ...] = ()
    buys: tuple[Work, ...] = ()  # the main one first, which says how sure the cost is
    renew_years: int | None = None  # the investment is made again this often
    renewed_brl: float | None = None  # the part that is renewed, where not all is
    usage: Usage | None = None
    efficiency: float | None = None  # wire to water, once it is done
    head_m: float | None = None
    pump_set: PumpSet | None = None  # the pumps that it buys
    pumps: tuple[str, ...] = ()  # the sets that it is for, if not all
    rule: Rule | None = None  # None: as today
    sets_contract: bool = False  # it was designed with one, which is part of it
    holds_years: int | None = None  # if demand outgrows it; `usage` is today's after that
    energy_ratio: float = 1.0
    power_ratio: float = 1.0
    flow_ratio: float = 1.0  # of today's pumps
    loss_ratio: float | None = None

    @property
    def new_pumps(self) -> bool:
        """Whether it is a way to run on new pumps, so that today's need no repair."""
        return bool(self.pump_set and self.usage)

    @property
    def mends_pumps(self) -> bool:
        """Whether its saving rests on today's pumps being as poor as they are rated."""
        return bool({"pump_set", "repair"} & set(self.buys))

    def operating(self, found: Operation) -> Self:
        """The same, as a way to run the station that was designed together with its contract."""
        return replace(
            self,
            usage=Usage(*map(np.array, found.metered)),
            efficiency=found.indicators.efficiency,
            head_m=found.head_m[0],
            sets_contract=True,
        )
