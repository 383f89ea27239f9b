"""The record that every module of `measures` gives."""

from dataclasses import dataclass

import numpy as np

from lbo_core.analysis.today.results import Operation
from lbo_core.billing.bill import Usage
from lbo_core.model.notice import Notice
from lbo_core.model.records import Evidence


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


def new_operation(
    kind: str,
    advice: Notice,
    cost_brl: float,
    evidence: Evidence,
    notices: tuple[Notice, ...],
    found: Operation,
) -> Measure:
    """A way to run the station that was designed together with its contract."""
    return Measure(
        kind,
        advice,
        cost_brl,
        evidence,
        notices,
        usage=Usage(*map(np.array, found.metered)),
        efficiency=found.indicators.efficiency,
        head_m=found.head_m[0],
        new_pumps=kind != "controls",
        timed=kind in ("controls", "planned_pumps"),
        sets_contract=True,
    )
