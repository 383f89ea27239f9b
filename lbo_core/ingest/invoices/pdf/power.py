"""Finds an invoice's measured and contracted kW, from whichever source agrees with the demand it bills."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from lbo_core.ingest.invoices.pdf.demands import NamedDemand
from lbo_core.model.bills import Item, items_of, quantity_of

ByPeriod = dict[str | None, float]  # kW

# How far apart two printings of the same kW may be.
_WHOLE_ROUNDING_KW = 1  # where either is in whole kW
_DECIMAL_ROUNDING_KW = 0.02
_LEAST_CONTRACT_KW = 30
_FURTHEST_CONTRACT = 4  # times more or less than the kW that are billed
_IDLE_CONTRACT_KW = 2500  # up to this, a unit may use any small share of its contract
_TESTED_FACTOR = 1.35  # the most that a test period lets a unit exceed its contract by
_TOLERATED_FACTOR = 1.05  # up to 5% over the contract is billed with no overrun


class Billed(NamedTuple):
    """The kW that an invoice's items bill in one period, or in the whole day."""

    demand_kw: float
    unused_kw: float
    overrun_kw: float
    has_lump_unused: bool = False  # whether the invoice bills unused demand as an amount, with no kW

    @property
    def whole_kw(self) -> float:
        """The total kW of demand that an invoice bills, used and unused together."""
        return self.demand_kw + self.unused_kw


def billed_demands(items: Sequence[Item], *, blue: bool) -> dict[str, Billed]:
    """The kW that an invoice's items bill in each period.

    Green's one demand goes under `offpeak`, as its contract does.
    """
    item_periods = {"peak": "peak", "offpeak": "offpeak"} if blue else {"offpeak": "any"}
    has_lump_unused = any(
        item.amount_brl and not item.billed_quantity for item in items_of(items, "unused_demand")
    )
    by_period = {
        period: Billed(
            demand_kw=quantity_of(items, "demand", period=item_period) or 0,
            unused_kw=quantity_of(items, "unused_demand", period=item_period) or 0,
            overrun_kw=quantity_of(items, "overrun", period=item_period) or 0,
            has_lump_unused=has_lump_unused,
        )
        for period, item_period in item_periods.items()
    }
    return {period: billed for period, billed in by_period.items() if billed.whole_kw}


def highest(demands: Iterable[tuple[str | None, float]]) -> ByPeriod:
    """The highest peak kW and the highest off-peak kW among some demand readings.

    Those for the irrigators' reserved hours count as off-peak, but never stand for it. One that names no
    period is the whole day's, which counts as off-peak, unless another is named so.

    >>> highest([("peak", 40.0), ("offpeak", 90.0), ("reserved", 95.0)])
    {'peak': 40.0, 'offpeak': 95.0}
    """
    highest_kw: ByPeriod = {}
    demands = list(demands)
    periods = {period for period, _ in demands}
    stray = None if "offpeak" in periods else "reserved"
    for printed_period, kw in demands:
        if printed_period == stray and (stray is None or None not in periods):
            continue
        period = "peak" if printed_period == "peak" else "offpeak"
        highest_kw[period] = max(highest_kw.get(period, 0.0), kw)
    return highest_kw


def _is_same_kw(one_kw: float, other_kw: float) -> bool:
    """Whether two printed demands are equal. Some invoices give whole kW here and decimals there."""
    both_have_decimals = one_kw % 1 and other_kw % 1
    return abs(one_kw - other_kw) <= (_DECIMAL_ROUNDING_KW if both_have_decimals else _WHOLE_ROUNDING_KW)


def _paired(measured: ByPeriod, billed_by_period: Mapping[str, Billed]) -> list[tuple[float, Billed]]:
    """Pairs each demand that an invoice bills with its measured kW: its period's, or the day's highest."""
    if "peak" in billed_by_period:
        return [
            (measured[period], billed) for period, billed in billed_by_period.items() if period in measured
        ]
    return [(max(measured.values()), billed) for billed in billed_by_period.values()]


def _could_be_billed_as(measured_kw: float, billed: Billed) -> bool:
    """Whether a measured demand in kW is consistent with the demand that an invoice bills.

    An overrun's kW may be inside the billed demand's, or on top of them.
    """
    if _is_same_kw(measured_kw, billed.demand_kw):
        return True
    if billed.unused_kw or billed.overrun_kw or billed.has_lump_unused:
        return _is_same_kw(measured_kw, billed.demand_kw + billed.overrun_kw)
    return measured_kw <= billed.demand_kw  # the contract was billed


def as_billed(
    measured: ByPeriod, billed_by_period: Mapping[str, Billed], loss_factors: Sequence[float]
) -> ByPeriod:
    """Scales measured kW by the first transformer loss factor that makes them agree with an invoice's items.

    The result is empty if no factor does.
    """
    if not measured:
        return {}
    for factor in loss_factors:
        with_loss = {period: round(kw * factor, 4) for period, kw in measured.items()}
        pairs = _paired(with_loss, billed_by_period)
        if all(_could_be_billed_as(kw, billed) for kw, billed in pairs):
            # The items have the decimals that a table of whole kW leaves out.
            exact_kw = {
                kw: billed.demand_kw
                for kw, billed in pairs
                if kw % 1 == 0 and billed.demand_kw % 1 and _is_same_kw(kw, billed.demand_kw)
            }
            return {period: exact_kw.get(kw, kw) for period, kw in with_loss.items()}
    return {}


def disputed(
    metered: ByPeriod, billed_by_period: Mapping[str, Billed], loss_factors: Sequence[float]
) -> Iterator[tuple[str | None, float, Billed]]:
    """Yields each period whose metered kW an invoice's items contradict, with those kW and what is billed.

    It is for a meter that no loss factor fits as a whole, so it yields at least one.
    """
    if "peak" not in billed_by_period:
        period = max(metered, key=metered.__getitem__)
        yield period, metered[period], billed_by_period["offpeak"]
        return
    periods = [period for period in billed_by_period if period in metered]
    unfit = [
        period
        for period in periods
        if not as_billed({period: metered[period]}, billed_by_period, loss_factors)
    ]
    for period in unfit or periods:
        yield period, metered[period], billed_by_period[period]


def is_what_is_billed(measured: ByPeriod, billed_by_period: Mapping[str, Billed]) -> bool:
    """Whether some measured kW are the very ones that an invoice bills, and not merely within them."""
    pairs = _paired(measured, billed_by_period) if measured else []
    return bool(pairs) and all(
        _is_same_kw(kw, billed.demand_kw) or _is_same_kw(kw, billed.demand_kw + billed.overrun_kw)
        for kw, billed in pairs
    )


def shown_by_items(billed_by_period: Mapping[str, Billed], contract: ByPeriod) -> ByPeriod:
    """Infers each period's measured kW from the demand that an invoice bills.

    A period that may simply bill the contracted demand, which is a whole number, is left out. Less than the
    contract is billed in a test period, and to rural and seasonal units.
    """
    measured: ByPeriod = {}
    for period, billed in billed_by_period.items():
        contract_kw = contract.get(period)
        is_not_the_contract = billed.demand_kw % 1 or contract_kw not in (None, billed.demand_kw)
        if contract_kw is not None and billed.overrun_kw:
            measured[period] = round(contract_kw + billed.overrun_kw, 4)
        elif billed.unused_kw or billed.overrun_kw or billed.has_lump_unused or is_not_the_contract:
            measured[period] = billed.demand_kw
    return measured


def contradicts(billed: Billed, contract_kw: float) -> bool:
    """Whether the used and the unused kW that an invoice bills fail to make up its contract."""
    return bool(billed.unused_kw) and abs(billed.whole_kw - contract_kw) >= _WHOLE_ROUNDING_KW


def _could_be_contract(kw: float, billed: Billed) -> bool:
    """Whether a contract of so many kW would give the demand that is billed, with no overrun."""
    is_within_tolerance = kw <= billed.whole_kw <= _TOLERATED_FACTOR * kw
    return is_within_tolerance or (billed.has_lump_unused and kw > billed.demand_kw)


def _is_round(kw: float) -> bool:
    """Whether a number of kW is as round as most contracts are."""
    return kw >= _LEAST_CONTRACT_KW and kw % 5 == 0


def is_like_a_contract(kw: float, billed: Billed) -> bool:
    """Whether a number with no label may be a contract: it fits what is billed, or is round and near it."""
    is_near = billed.whole_kw / _FURTHEST_CONTRACT <= kw <= billed.whole_kw * _FURTHEST_CONTRACT
    return is_near and kw != billed.whole_kw and (_is_round(kw) or _could_be_contract(kw, billed))


def _implied_contract_kw(billed: Billed, measured_kw: float | None) -> float | None:
    """Infers the contracted kW from the demand that an invoice bills in one period, if it is a whole number.

    It is used + unused, or measured − overrun, or the billed demand where less than that was measured.

    >>> _implied_contract_kw(Billed(demand_kw=82.4, unused_kw=17.6, overrun_kw=0), None)
    100.0
    """
    if billed.unused_kw:
        contract_kw = billed.whole_kw
    elif billed.overrun_kw:
        contract_kw = (billed.demand_kw if measured_kw is None else measured_kw) - billed.overrun_kw
    elif measured_kw is not None and measured_kw < billed.demand_kw - _WHOLE_ROUNDING_KW:
        contract_kw = billed.demand_kw
    else:
        return None
    rounded_kw = float(round(contract_kw))
    return rounded_kw if abs(contract_kw - rounded_kw) < _DECIMAL_ROUNDING_KW and rounded_kw > 0 else None


def _unlabelled_contract_kw(
    named: Sequence[NamedDemand], billed: Billed, measured_kw: float | None, implied_kw: float | None
) -> float | None:
    """Picks an invoice's contracted kW from among the demands that it prints without saying what they are.

    It is the first that fits the billed items. The heading that calls it the contract may be a picture.
    """
    unsaid_kw = list(dict.fromkeys(kw for kind, _, kw in named if kind == "unsaid" and kw and kw % 1 == 0))
    is_met_exactly = unsaid_kw == [measured_kw] and all(map(_is_round, unsaid_kw))
    if not is_met_exactly:
        unsaid_kw = [kw for kw in unsaid_kw if kw != measured_kw]
    for kw in unsaid_kw:
        if kw == implied_kw or (implied_kw is None and _could_be_contract(kw, billed)):
            return kw
    if implied_kw is not None or len(unsaid_kw) != 1:
        return None
    # In a test period, and at a rural or seasonal unit, the measured kW are billed whatever the contract.
    [only_kw] = unsaid_kw
    is_measured = billed.whole_kw % 1 if measured_kw is None else _is_same_kw(measured_kw, billed.whole_kw)
    least_kw = billed.whole_kw / _TESTED_FACTOR if _is_round(only_kw) else billed.whole_kw
    most_kw = max(_IDLE_CONTRACT_KW, _FURTHEST_CONTRACT * billed.whole_kw)
    return only_kw if is_measured and least_kw < only_kw <= most_kw else None


def _has_rounder_rival(implied_kw: float, named: Sequence[NamedDemand], billed: Billed) -> bool:
    """Whether the items imply an odd contract, while a round demand that may be the true one is printed."""
    rivals_kw = (kw for kind, _, kw in named if kind == "unsaid" and kw != billed.demand_kw)
    return not _is_round(implied_kw) and any(
        _is_round(kw) and is_like_a_contract(kw, billed) for kw in rivals_kw
    )


def contract_of(
    named: Sequence[NamedDemand], billed_by_period: Mapping[str, Billed], measured: ByPeriod, *, blue: bool
) -> tuple[ByPeriod, bool]:
    """An invoice's contracted kW in each period, and whether any is not printed, but implied by the items."""
    named_by_period = {
        "offpeak": [demand for demand in named if demand.period not in ("peak", "reserved")],
        "peak": [demand for demand in named if demand.period == "peak"],
    }
    contract: ByPeriod = {}
    is_implied = False
    for period in ("offpeak", "peak") if blue else ("offpeak",):
        if labelled_kw := [demand.kw for demand in named_by_period[period] if demand.kind == "contracted"]:
            contract[period] = next(filter(None, labelled_kw), 0.0)
        elif billed := billed_by_period.get(period):
            measured_kw = measured.get(period) if blue else max(measured.values(), default=None)
            implied_kw = _implied_contract_kw(billed, measured_kw)
            if unlabelled_kw := _unlabelled_contract_kw(
                named_by_period[period], billed, measured_kw, implied_kw
            ):
                contract[period] = unlabelled_kw
            elif implied_kw and not _has_rounder_rival(implied_kw, named_by_period[period], billed):
                contract[period] = implied_kw
                is_implied = True
    return contract, is_implied
