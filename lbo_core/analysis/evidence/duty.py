"""The flow and the head at which the duty pumps work."""

from dataclasses import replace

from lbo_core.analysis.evidence.fact import Fact, first_known
from lbo_core.analysis.evidence.sources import Sources
from lbo_core.model.notice import notice
from lbo_core.model.records import Evidence

_HEADS_DIFFER = 0.1


def flow_of(sources: Sources) -> Fact | None:
    logs = sources.usable_logs
    return first_known(
        (logs.duty_flow_m3_s if logs else None, "logs", "measured"),
        (sources.station.flow_m3_s, "stated", "estimated"),
        (sources.produced.flow_m3_s, "production", "invoiced"),
    )


def head_of(sources: Sources) -> Fact | None:
    """The total head. Discharge pressure alone serves only when nothing else is known.

    A head that was only written down may be the design's, so it is an estimate until a pump is tested.
    """
    logs, written_m = sources.usable_logs, (sources.produced.head_m, sources.station.head_m)
    gauged = (logs and logs.has_suction) or any(test.head_m for test in sources.latest_tests)
    evidence: Evidence = "measured" if gauged else "estimated"
    head = first_known(
        (logs.head_m if logs and logs.has_suction else None, "logs", evidence),
        (written_m[0], "production", evidence),
        (written_m[1], "stated", evidence),
        (logs.head_m if logs else None, "discharge", evidence),
    )
    if head is None:
        return None
    others_m = [m for m in written_m if m and abs(m / head.value - 1) > _HEADS_DIFFER]
    notices = [notice("heads_differ", used_m=head.value, other_m=other_m) for other_m in others_m[:1]]
    return replace(head, notices=(*notices, *[notice("head_from_discharge")] * (head.source == "discharge")))
