"""A station's facts. Each is worked out once, from all the records that bear on it."""

from functools import cached_property

from lbo_core.analysis.evidence.consumption import Consumption, consumption_of, from_logs
from lbo_core.analysis.evidence.demand import demand_of
from lbo_core.analysis.evidence.duty import flow_of, head_of
from lbo_core.analysis.evidence.fact import Fact
from lbo_core.analysis.evidence.peak_share import peak_share_of
from lbo_core.analysis.evidence.power import power_of
from lbo_core.analysis.evidence.results import Demand
from lbo_core.analysis.evidence.sources import Sources
from lbo_core.analysis.evidence.timeline import Timeline
from lbo_core.model.notice import Lacking, Notice, notice


class Facts(Sources):
    """What is taken to be true of a station, on top of what each of its records says."""

    @cached_property
    def flow_m3_s(self) -> Fact | None:
        """The flow of the duty pumps together."""
        return flow_of(self)

    @cached_property
    def head_m(self) -> Fact | None:
        return head_of(self)

    @cached_property
    def consumption(self) -> Consumption | Lacking:
        """The energy and the water of the period that the station is rated on."""
        return consumption_of(
            self.invoiced, self.logged, self.tested, self.head_m if self.usable_logs else None
        )

    @cached_property
    def logged(self) -> Consumption | None:
        return from_logs(self.usable_logs, self.head_m) if self.usable_logs else None

    @cached_property
    def power_kw(self) -> Fact | Lacking:
        """What the duty pumps draw at that flow and head."""
        if not (self.flow_m3_s and self.head_m):
            return Lacking()
        return power_of(self, self.logged, self.flow_m3_s.value, self.head_m.value)

    @cached_property
    def demand(self) -> Demand | Lacking:
        """The water that the station must deliver, hour by hour."""
        return demand_of(self)

    @cached_property
    def peak_share(self) -> Fact | None:
        """The share of its energy that it uses in the tariff's peak."""
        return peak_share_of(self)

    @cached_property
    def timeline(self) -> Timeline:
        """The station's energy against its water, period by period."""
        return Timeline(self)

    def shutoff_m(self, head_m: float) -> float:
        """The shutoff head of today's pumps: as stated if that is above the duty head, else a typical one."""
        stated_m = self.station.shutoff_head_m
        return stated_m if stated_m and stated_m > head_m else self.assumptions.shutoff_ratio * head_m

    def cost_brl(self, kind: str, assumed_brl: float) -> tuple[float, list[Notice]]:
        """A quote for this kind of work; else what is assumed, with a notice."""
        quote = self.inputs.quote(kind)
        if quote and quote.cost_brl is not None:
            return quote.cost_brl, []
        return assumed_brl, [notice("cost_assumed", work=kind)]
