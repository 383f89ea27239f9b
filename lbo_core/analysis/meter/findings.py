"""What in a meter's invoices needs a look."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import pairwise
from math import isclose
from typing import NamedTuple

from lbo_core.analysis.evidence.late_readings import LEAST_GAP_DAYS
from lbo_core.analysis.meter import quantities
from lbo_core.analysis.meter.meter_records import Audited
from lbo_core.billing.bill import overruns
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.notice import Notice, notice
from lbo_core.model.records import Invoice
from lbo_core.model.reference import BillingRules, Reference

# Of the bill: street lighting, rounding and monthly tax rates explain less.
_DIFFERS = 0.05
_MUCH_UNUSED = 0.1  # of the demand charge


class Difference(NamedTuple):
    """What was billed above the recomputation, and in all."""

    excess_brl: float | None
    billed_brl: float | None
    invoices: tuple[Audited, ...]

    @property
    def is_large(self) -> bool:
        return abs(self.excess_brl or 0) > _DIFFERS * abs(self.billed_brl or 0)


def missing_months(invoices: Sequence[Invoice]) -> Iterator[date]:
    for earlier, later in pairwise(invoices):
        if (apart := (later.start - earlier.end).days) > LEAST_GAP_DAYS:
            middles = (earlier.end + timedelta(days=day) for day in range(15, apart, 30))
            yield from dict.fromkeys(day.replace(day=1) for day in middles)


def _unpriced(meter: MeterInputs, recent: Sequence[Audited], rules: BillingRules) -> Iterator[Notice]:
    """The findings that the readings show without a tariff, though not what they cost."""
    counts: Counter[str] = Counter()
    by_start = {audited.start: audited for audited in recent if not audited.lines}
    for invoice in (i for i in meter.invoices if i.start in by_start):
        modality = invoice.modality or meter.unit.modality
        known = [] if meter.unit.group_b else quantities.against_contract(by_start[invoice.start], modality)
        counts["found_overruns_unpriced"] += any(overruns(kw, held_kw, rules) for kw, held_kw in known)
        counts["found_unused_unpriced"] += any(kw / held_kw < 1 - _MUCH_UNUSED for kw, held_kw in known)
        counts["found_reactive_unpriced"] += bool(
            invoice.reactive_brl or quantities.reactive_kwh(invoice, meter.unit, rules.least_power_factor)
        )
    return (notice(code, count=count) for code, count in counts.items() if count)


def findings_of(
    meter: MeterInputs,
    recent: Sequence[Audited],
    issued: Sequence[Audited],
    large: Sequence[Difference],
    reference: Reference,
) -> Iterator[Notice]:
    """The findings of a meter whose invoices are billing months. Sums are of the last 12, before tax."""
    priced = [invoice.lines for invoice in recent if invoice.lines]
    tests = {
        "found_overruns": [lines.overrun_brl for lines in priced if lines.overrun_brl],
        "found_unused": [
            p.unused_demand_brl
            for p in priced
            if p.unused_demand_brl > _MUCH_UNUSED * (p.demand_brl + p.unused_demand_brl)
        ],
        "found_reactive": [brl for p in priced if (brl := p.reactive_brl + p.reactive_demand_brl)],
        "found_icms_unused": [each.undue_icms_brl for each in issued if each.undue_icms_brl >= 1],
    }
    excesses_brl = [each.overcharge_brl for each in issued if each.checks]
    for excess_brl, _, invoices in large:
        icms_brl = sum(invoice.undue_icms_brl for invoice in invoices)
        if excess_brl and not isclose(excess_brl, icms_brl, rel_tol=_DIFFERS):  # which has its own finding
            excesses_brl.append(excess_brl)
    tests |= {
        "found_billed_more": [brl for brl in excesses_brl if brl > 0],
        "found_billed_less": [-brl for brl in excesses_brl if brl < 0],
    }
    yield from (notice(code, count=len(costs), cost_brl=sum(costs)) for code, costs in tests.items() if costs)
    if len(priced) < len(recent):
        yield from _unpriced(meter, recent, reference.rules_on(recent[-1].end))
    if missing := tuple(map(date.isoformat, missing_months(meter.invoices))):
        yield notice("found_missing", count=len(missing), months=missing[-12:])
    if twice := tuple(b.start.isoformat() for a, b in pairwise(meter.invoices) if quantities.doubled(a, b)):
        yield notice("found_doubled", months=twice[-12:])
