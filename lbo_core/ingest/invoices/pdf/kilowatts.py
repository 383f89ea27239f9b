"""Decides a group A invoice's measured and contracted kW, from every place in which it prints them."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from lbo_core.ingest.invoices.pdf import meter, power
from lbo_core.ingest.invoices.pdf.demands import NamedDemand, lone_numbers
from lbo_core.ingest.invoices.pdf.doubts import asked, disputed
from lbo_core.ingest.invoices.pdf.energy import Energy
from lbo_core.ingest.invoices.pdf.page import Page
from lbo_core.ingest.invoices.printed import Printed, combined
from lbo_core.ingest.invoices.wording import label
from lbo_core.model.bills import Item, items_of, quantity_of
from lbo_core.model.notice import notice

INFERRED = ("demand_from_items", "demand_as_billed")  # the notices that only the items show a measured kW

_CONTRACT_FIELDS: dict[str | None, str] = {"peak": "contracted_peak_kw", "offpeak": "contracted_kw"}
_UNTAXED_NET_SHARE = 0.88  # without ICMS, a net price is at least this share of its gross price


class Sources(NamedTuple):
    """The places besides its items in which an invoice may print its kW."""

    registers: Sequence[meter.Register]
    named: Sequence[NamedDemand]
    own_month: Mapping[str, float]  # in its history
    may_print_kw: bool  # whether it has a history or a meter's table, even one that was not understood
    beside_items: Mapping[str | None, float]  # in a column of the table of items, by the lines' periods


def _metered_kw(readings: meter.Readings) -> power.ByPeriod:
    """The highest kW at peak and off-peak among an invoice's meter readings.

    It is empty if the arithmetic of any row fails, as that row may be the highest.
    """
    if readings.failing:
        return {}
    return power.highest((period, row.counted) for period, rows in readings.by_period.items() for row in rows)


def _other_measurements(sources: Sources, energy: Energy) -> list[power.ByPeriod]:
    """The measured kW that an invoice prints with no arithmetic to prove them, the surest first."""
    own_month = sources.own_month
    return [
        power.highest(meter.demands_beside_energy(sources.registers, energy.kwh)),
        {period: own_month[f"{period}_kw"] for period in ("peak", "offpeak") if f"{period}_kw" in own_month},
        power.highest((demand.period, demand.kw) for demand in sources.named if demand.kind == "measured"),
    ]


def _unfound_contract(
    field: str, pages: Sequence[Page], sources: Sources, billed: power.Billed | None, given: Mapping[str, Any]
) -> Printed:
    """A contracted demand that was not found, as a doubt with the numbers that it may be."""
    unsaid_kw = [demand.kw for demand in sources.named if demand.kind == "unsaid"]
    loose_kw = [kw for kw in lone_numbers(pages) if billed and power.is_like_a_contract(kw, billed)]
    return asked(field, [kw for kw in (*unsaid_kw, *loose_kw) if kw and kw % 1 == 0], given)


def _is_all_taxed(items: Sequence[Item]) -> bool:
    """Whether the demand that an invoice bills as used all bears ICMS, which is not due on unused kW."""
    return all(
        item.icms_brl or 0 < (item.net_price_brl or 0) < _UNTAXED_NET_SHARE * (item.gross_price_brl or 0)
        for item in items_of(items, "demand")
    )


def _inferred_kw(
    items: Sequence[Item],
    sources: Sources,
    billed_by_period: Mapping[str, power.Billed],
    contract: power.ByPeriod,
) -> power.ByPeriod:
    """The measured kW that an invoice's items show.

    Where they bill just the contract, it counts as used only if all is taxed and no measurement is printed.
    """
    inferred = power.shown_by_items(billed_by_period, contract)
    for period, billed in billed_by_period.items():
        kw = sources.beside_items.get(period)
        if kw is not None and kw < billed.demand_kw:
            inferred[period] = kw
    if sources.may_print_kw or not _is_all_taxed(items):
        return inferred
    return {period: billed.demand_kw for period, billed in billed_by_period.items()} | inferred


def _unmeasured(
    period: str,
    rivals: Sequence[power.ByPeriod],
    inferred_kw: float | None,
    billed: power.Billed | None,
    given: Mapping[str, Any],
    *,
    blue: bool,
) -> Printed:
    """The kW of a period whose measurement was not found: as the items show them, or else as a doubt.

    `rivals` are measurements that the items do not bear out. Green bills the higher of two periods, so one
    that lacks the peak may be lower without contradicting them.
    """
    field = f"{period}_kw"
    if inferred_kw is None or any(blue or "peak" in rival or rival[period] > inferred_kw for rival in rivals):
        return asked(
            field, [*(rival[period] for rival in rivals), billed.demand_kw if billed else None], given
        )
    assumed = notice("demand_as_billed") if blue else notice("demand_from_items")
    return Printed({field: inferred_kw}, notices=(assumed,))


def _demands(
    pages: Sequence[Page],
    items: Sequence[Item],
    sources: Sources,
    measurements: Sequence[power.ByPeriod],
    loss_factors: Sequence[float],
    given: Mapping[str, Any],
    *,
    blue: bool,
) -> Iterator[Printed]:
    """Yields an invoice's measured and contracted kW in parts, of which the later override the earlier.

    Of the `measurements` that the items allow, the fullest is taken, and then one that has the very kW that
    are billed. The first is the meter's, which wins a tie.
    """
    billed_by_period = power.billed_demands(items, blue=blue)
    allowed = (power.as_billed(kw, billed_by_period, loss_factors) for kw in measurements)
    measured = max(allowed, key=lambda kw: (len(kw), power.is_what_is_billed(kw, billed_by_period)))
    needed = ("peak", "offpeak") if blue else ("offpeak",)

    complete = measured if measured.keys() >= set(needed) else {}
    contract, is_implied = power.contract_of(sources.named, billed_by_period, complete, blue=blue)
    figures = {_CONTRACT_FIELDS[period]: kw for period, kw in contract.items()}
    yield Printed(figures, notices=(notice("contract_implied"),) if is_implied else ())
    for period in needed:
        billed = billed_by_period.get(period)
        if period not in contract:
            yield _unfound_contract(_CONTRACT_FIELDS[period], pages, sources, billed, given)
        elif billed and power.contradicts(billed, contract[period]):
            differs = notice(
                "contract_not_as_billed", contracted_kw=contract[period], billed_kw=billed.whole_kw
            )
            yield Printed(notices=(differs,))

    metered, *_ = measurements
    yield Printed({f"{period}_kw": kw for period, kw in (measured or metered).items()})
    if metered and not measured:
        for disputed_period, kw, billed in power.disputed(metered, billed_by_period, loss_factors):
            yield disputed(f"{disputed_period}_kw", billed.demand_kw, kw, given)
    inferred = _inferred_kw(items, sources, billed_by_period, contract)
    if not blue and power.is_what_is_billed(measured, billed_by_period):
        inferred = {}  # if the peak's kW are those billed, the off-peak's may be any fewer
    for period in needed:
        if period not in (measured or metered):
            # A history may give the demand that was billed, which is the contract where less was used.
            rivals = [kw for kw in measurements if kw.get(period) not in (None, contract.get(period))]
            yield _unmeasured(
                period, rivals, inferred.get(period), billed_by_period.get(period), given, blue=blue
            )


def _corrected_and_generation_kw(
    registers: Sequence[meter.Register], items: Sequence[Item], loss_factor: float
) -> dict[str, Any]:
    """An invoice's demand corrected for power factor and its demand for generation, in kW.

    The first comes from its meter readings, for each period, and the second from its items.
    """
    metered = _metered_kw(meter.readings_of(registers, "corrected"))
    corrected_kw = {period: round(kw * loss_factor, 4) for period, kw in metered.items()}
    # A row for the overrun of generation repeats kW that another row bills.
    not_overruns = [item for item in items if not label("overrun").search((item.description or "").lower())]
    return {
        "corrected_kw": corrected_kw.get("offpeak"),
        "corrected_peak_kw": corrected_kw.get("peak"),
        "generation_kw": quantity_of(not_overruns, "generation_demand"),
    }


def _is_contradicted(
    readings: meter.Readings, demands: Printed, witnessed_kw: Collection[float | None]
) -> bool:
    """Whether a row of the meter's demands fails its arithmetic, and nothing else bears its result out.

    Readings may be printed too coarsely to give their result, which stands if it is among `witnessed_kw`.
    """
    if not any(row.counted for row in readings.rows):
        return False
    for period, rows in readings.failing.items():
        kw = demands.figures.get("peak_kw" if period == "peak" else "offpeak_kw")
        is_the_result = all(kw in [number.value for number in row.numbers[2:]] for row in rows)
        if not (is_the_result and kw in witnessed_kw):
            return True
    return False


def kilowatts_of(
    pages: Sequence[Page],
    items: Sequence[Item],
    sources: Sources,
    energy: Energy,
    loss_pct: float | None,
    given: Mapping[str, Any],
    *,
    blue: bool,
) -> Printed:
    """A group A invoice's figures in kW, with the problems, doubts and assumptions in them."""
    readings = meter.readings_of(sources.registers, "demand")
    measurements = [_metered_kw(readings), *_other_measurements(sources, energy)]
    loss_factors = (energy.added_loss, 1, 1 + (loss_pct or 0) / 100)
    demands = combined(*_demands(pages, items, sources, measurements, loss_factors, given, blue=blue))
    witnessed_kw = [
        *sources.own_month.values(),
        *(item.billed_quantity for item in items_of(items, "demand")),
    ]
    fails = _is_contradicted(readings, demands, witnessed_kw)
    return combined(
        Printed(problems=(notice("readings_do_not_hold"),) if fails else ()),
        demands,
        Printed(_corrected_and_generation_kw(sources.registers, items, energy.added_loss)),
    )
