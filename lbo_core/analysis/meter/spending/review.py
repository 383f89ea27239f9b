"""Puts a meter's spending together from its audited months."""

from collections.abc import Iterator, Mapping
from statistics import median

import numpy as np

from lbo_core.analysis.evidence.billing_months import energy_readings
from lbo_core.analysis.evidence.days import Days, Spread
from lbo_core.analysis.evidence.metered import caught_up_volumes
from lbo_core.analysis.meter.findings import missing_months
from lbo_core.analysis.meter.meter_records import Audit
from lbo_core.analysis.meter.spending.causes import causes_of
from lbo_core.analysis.meter.spending.forecast import forecast_of
from lbo_core.analysis.meter.spending.itemising import Spent, by_month
from lbo_core.analysis.meter.spending.spending_records import BillChange, LastBill, Spending
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.periods import month_number
from lbo_core.model.reference import Reference

_COMPARED = 3  # of its last months, since a meter may be ahead of the rest of the fleet
_KEPT = 11 + _COMPARED
_LEAST_USUAL = 3  # months


def _volumes_m3(meter: MeterInputs, months: Mapping[int, Spent]) -> dict[int, float]:
    """What all its stations pumped on each month's own days, where every one of those is known."""
    if not (meter.volumes and all(meter.volumes)):
        return {}
    invoices = [each.invoice for each in months.values()]
    days = Days(min(i.start for i in invoices), max(i.end for i in invoices))
    witness = energy_readings(meter.invoices) if len(meter.volumes) == 1 else ()
    daily_m3 = np.sum(
        [Spread(caught_up_volumes(each, witness), days).rate(lambda p: p.total_m3) for each in meter.volumes],
        0,
    )
    totals = (daily_m3[(i.start - days.first).days : (i.end - days.first).days + 1].sum() for i in invoices)
    return {number: float(m3) for number, m3 in zip(months, totals, strict=True) if m3 > 0}


def _changes(meter: MeterInputs, months: Mapping[int, Spent]) -> Iterator[BillChange]:
    last = max(months)
    wanted = [(n, back) for n in range(last, last - _COMPARED, -1) for back in (1, 12)]
    if not (pairs := [(n, back) for n, back in wanted if n in months and n - back in months]):
        return
    m3 = _volumes_m3(meter, {each: months[each] for n, back in pairs for each in (n, n - back)})
    for number, back in pairs:
        before, after = months[number - back], months[number]
        if causes := causes_of(before, after, m3.get(number - back), m3.get(number)):
            priced = None not in (before.prices, after.prices)
            yield BillChange(number, back, before.paid_brl or 0, causes, priced)


def _last_bill(months: Mapping[int, Spent]) -> LastBill:
    *earlier, last = list(months.values())[-13:]
    shares = [share for each in earlier if (share := each.peak_share) is not None]
    return LastBill(
        last.invoice.start,
        last.energy_kwh,
        last.peak_share,
        median(shares) if len(shares) >= _LEAST_USUAL else None,
        last.prices.premium_brl_kwh * last.marginal_share if last.prices else None,
        last.overrun_brl,
        last.reactive_brl,
    )


def spending_of(
    meter: MeterInputs,
    audit: Audit,
    assumptions: Assumptions,
    reference: Reference,
) -> Spending | None:
    if not audit.months:
        return None
    last_day = max(invoice.end for invoice in meter.invoices)
    months = by_month(audit.months, meter.unit, reference.rules_on(last_day))
    last, cycle_days = max(months), median((i.end - i.start).days + 1 for i in meter.invoices[-5:])
    return Spending(
        last_month=last,
        last_day=last_day,
        cycle_days=max(round(cycle_days), 30),
        paid_brl=tuple(
            months[n].paid_brl if n in months else None for n in range(last - _KEPT + 1, last + 1)
        ),
        gaps=tuple(
            n for n in map(month_number, missing_months([i for i, _ in audit.months[-13:]])) if n > last - 12
        ),
        last=_last_bill(months),
        changes=tuple(_changes(meter, months)),
        forecast=forecast_of(meter, months, assumptions),
    )
