"""The flow and the head at which the duty pumps work."""

from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

from lbo_core.analysis.evidence.fact import Fact
from lbo_core.analysis.evidence.sources import Sources
from lbo_core.model.notice import Lacking, notice

_HEADS_DIFFER = _SAME_DUTY = 0.1
_SAME_FLOW = 0.02
# Wear can take this much off a flow on record. More demand than the flow explains may be another load's.
LEAST_FLOW_SHARE, _MOST_FLOW_SHARE = 0.75, 1.1


class TestedDuty(NamedTuple):
    flow_m3_s: float
    head_m: float


def tested_duty(sources: Sources) -> TestedDuty | None:
    """The tests' mean point. One pump tested alone gives more flow at less head than beside its sisters."""
    tested, count = sources.tested_point, sources.station.duty_pumps or 1
    if not sources.conventions.weighs_records or not sources.tests_are_current or isinstance(tested, Lacking):
        return None
    if not (tested.head_m and tested.running_hours):
        return None
    flow_m3_s, stated_m3_s = tested.volume_m3 / 3600 / tested.running_hours, sources.station.flow_m3_s
    in_parallel = stated_m3_s and flow_m3_s < (1 + _SAME_DUTY) * stated_m3_s
    return TestedDuty(flow_m3_s, tested.head_m) if count == 1 or in_parallel else None


def _tested_head_m(sources: Sources) -> float | None:
    """The tests' head. A lone duty pump's needs neither hours nor power, if its sisters' heads agree."""
    if duty := tested_duty(sources):
        return duty.head_m
    if (
        not sources.conventions.weighs_records
        or not sources.tests_are_current
        or (sources.station.duty_pumps or 1) > 1
    ):
        return None
    running = (test for test in sources.latest_tests if test.flow_m3_s and test.hours_per_day != 0)
    heads_m = [test.head_m for test in running if test.head_m]
    return fmean(heads_m) if heads_m and max(heads_m) <= (1 + _HEADS_DIFFER) * min(heads_m) else None


def recorded_flow_of(sources: Sources) -> Fact | None:
    """The flow from the logs, the tests, the station's record or the production's hours."""
    logs, tested, given = sources.usable_logs, tested_duty(sources), sources.assumptions
    if logs and logs.duty_flow_m3_s and not (sources.station.flow_m3_s and not sources.runs_on_and_off):
        return Fact(logs.duty_flow_m3_s, "logs", "measured", given.error_instrument)
    if tested:
        return Fact(tested.flow_m3_s, "tests", "measured", given.error_instrument)
    if flow_m3_s := sources.station.flow_m3_s:
        return Fact(flow_m3_s, "stated", "estimated", given.error_written)
    flow_m3_s = sources.produced.flow_m3_s
    return Fact(flow_m3_s, "production", "invoiced", given.error_written) if flow_m3_s else None


def invoiced_flow_m3_s(sources: Sources) -> float | None:
    """The flow that the invoices imply: their usual demand over their kWh/m³, if pumps are all the load."""
    invoiced = sources.invoiced
    if not sources.conventions.weighs_records or sources.shares_meter or not sources.runs_on_and_off:
        return None
    if isinstance(invoiced, Lacking) or invoiced.evidence == "estimated" or not invoiced.usual_kw:
        return None
    return invoiced.usual_kw / (3600 * invoiced.energy_kwh / invoiced.volume_m3)


def flow_of(sources: Sources, recorded: Fact | None, other_load: Fact | None) -> Fact | None:
    """The flow on record; or where that was only written down, the invoices', if it is near enough."""
    implied_m3_s = None if other_load else invoiced_flow_m3_s(sources)
    if recorded is None or recorded.evidence == "measured" or implied_m3_s is None:
        return recorded
    share, error = implied_m3_s / recorded.value, sources.assumptions.error_instrument
    if not LEAST_FLOW_SHARE <= share <= _MOST_FLOW_SHARE:
        return recorded
    if abs(share - 1) <= _SAME_FLOW:
        return replace(recorded, evidence="invoiced", error=error)
    said = notice("flow_from_invoices", flow_m3_s=implied_m3_s, stated_m3_s=recorded.value)
    return Fact(implied_m3_s, "invoices", "invoiced", error, (said,))


def head_of(sources: Sources) -> Fact | None:
    """The total head. Discharge pressure alone serves only when nothing else is known.

    A head that was only written down may be the design's, so it is an estimate until a pump is tested.
    """
    logs, given = sources.usable_logs, sources.assumptions
    written_m = (sources.produced.head_m, sources.station.head_m)
    if logs and logs.head_m and logs.has_suction:
        head = Fact(logs.head_m, "logs", "measured", given.error_instrument)
    elif tested_m := _tested_head_m(sources):
        head = Fact(tested_m, "tests", "measured", given.error_instrument)
    elif head_m := written_m[0] or written_m[1]:
        head = Fact(head_m, "production" if written_m[0] else "stated", "estimated", given.error_written)
    elif logs and logs.head_m:
        return Fact(
            logs.head_m, "discharge", "estimated", 2 * given.error_written, (notice("head_from_discharge"),)
        )
    else:
        return None
    other_m = next((m for m in written_m if m and abs(m / head.value - 1) > _HEADS_DIFFER), None)
    code = "head_remeasured" if head.evidence == "measured" else "heads_differ"
    return replace(head, notices=(notice(code, used_m=head.value, other_m=other_m),)) if other_m else head


def level_is_known(sources: Sources, head: Fact | None) -> bool:
    """Whether a well's head is recent: measured, or noted with the volumes and not one figure copied on."""
    noted_m = {period.head_m for period in sources.inputs.production if period.head_m}
    return head is not None and (
        head.evidence == "measured" or (head.source == "production" and len(noted_m) > 1)
    )
