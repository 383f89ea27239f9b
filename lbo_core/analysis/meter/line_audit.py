"""Sets each kind of charge on an invoice beside its recomputation, and says why it differs."""

from collections.abc import Iterator, Sequence
from math import ceil, isclose
from typing import NamedTuple

from lbo_core.analysis.meter.meter_records import Check, Lines
from lbo_core.analysis.meter.recomputing import Basis
from lbo_core.model.bills import MOST_FLAG_BRL_KWH, NOT_FOR_SUPPLY, Item, amount_of, items_of, quantity_of
from lbo_core.model.notice import Notice, notice

_ROUNDING, _ROUNDING_BRL = 0.003, 1.0  # prices and tax rates are printed to a few digits
_LEAST_ICMS_BRL, _ICMS_FITS = 5.0, 0.03
_BY_THE_MONTH = ("demand", "overrun", "reactive_demand", "generation_demand")

# Each kind that is compared: the charges that it sums, its line, and the gap that leaves it with no price.
_KINDS = {
    "energy": (("energy", "minimum"), "energy_brl", None),
    # Some print offset kWh at a lower price, or not at all, so only what is left to pay can be compared.
    "energy_less_credits": (
        ("energy", "minimum", "offset_credit", "offset_charge"),
        "energy_brl",
        "fio_b_unpriced",
    ),
    "flag": (("flag",), "flag_brl", "flags_unknown"),
    "demand": (("demand", "unused_demand"), "demand_brl", "contract_not_invoiced"),
    "overrun": (("overrun",), "overrun_brl", "contract_not_invoiced"),
    "reactive": (("reactive",), "reactive_brl", "reactive_unpriced"),
    "reactive_demand": (("reactive_demand",), "reactive_demand_brl", None),
    "generation_demand": (("generation_demand",), "generation_brl", "generation_unpriced"),
}


class Context(NamedTuple):
    """What is known of an invoice besides its items and their recomputation."""

    own_prices: bool  # its tariff was read from it, so that only its quantities can be wrong
    own_credits: bool  # what an offset kWh still pays is not on record
    tax_doubt: float  # the share by which its taxes may differ, since a rate is not its own
    months: float
    undue_icms_brl: float  # what ICMS on its unused demand would come to


def _agrees(billed_brl: float, computed_brl: float) -> bool:
    return isclose(billed_brl, computed_brl, rel_tol=_ROUNDING, abs_tol=_ROUNDING_BRL)


def is_icms(excess_brl: float, icms_brl: float) -> bool:
    """Whether an excess is just this much ICMS, and too much of it to be rounding."""
    return icms_brl > _LEAST_ICMS_BRL and isclose(excess_brl, icms_brl, rel_tol=_ICMS_FITS)


def _due_quantity(kind: str, basis: Basis) -> float | None:
    """The kWh or kW that the readings and the contract make due."""
    demands, prices = basis.demands, basis.prices
    measured = (demands.offpeak_kw, demands.peak_kw) if prices.modality == "blue" else (max(demands),)
    pairs = list(zip(measured, basis.held_kw, strict=False))
    return {
        "energy": max(
            basis.energy.peak_kwh + basis.energy.offpeak_kwh, basis.rules.group_b_least_kwh * prices.group_b
        ),
        "demand": sum(map(max, pairs)),
        "overrun": sum(kw - held for kw, held in pairs if kw > held * (1 + basis.rules.overrun_tolerance)),
        "reactive": basis.reactive_kwh,
    }.get(kind)


def _why(
    kind: str, rows: Sequence[Item], check: Check, net_brl: float, basis: Basis, context: Context
) -> Notice:
    assert check.computed_brl is not None
    if kind == "energy_less_credits":
        return notice("line_price_or_tax")
    if not (check.computed_brl and rows):
        return notice("line_not_due" if rows else "line_not_billed")
    quantity = quantity_of(rows, *_KINDS[kind][0]) if all(row.billed_quantity for row in rows) else None
    due = _due_quantity(kind, basis)
    due = due and due * context.months
    if quantity and due and not isclose(quantity, due, rel_tol=_ROUNDING / 2):
        return notice(
            "line_quantity", billed=quantity, due=due, unit="kWh" if kind in ("energy", "reactive") else "kW"
        )
    printed = quantity and all(row.net_price_brl is not None for row in rows)
    printed_brl = sum((row.billed_quantity or 0) * abs(row.net_price_brl or 0) for row in rows)
    if quantity and printed and not isclose(printed_brl, net_brl, rel_tol=_ROUNDING / 2):
        return notice("line_price", billed_brl=printed_brl / quantity, due_brl=net_brl / quantity)
    if kind == "demand" and is_icms(check.billed_brl - check.computed_brl, context.undue_icms_brl):
        return notice("line_icms_on_unused")
    if not (printed and printed_brl):
        return notice("line_price_or_tax")
    return notice("line_tax", billed=check.billed_brl / printed_brl - 1, due=check.computed_brl / net_brl - 1)


def _is_monthly(kind: str, basis: Basis, months: float) -> bool:
    """Whether a charge is one for the month, as demand and group B's minimum are."""
    kwh = months * (basis.energy.peak_kwh + basis.energy.offpeak_kwh - sum(basis.extras[:2]))
    at_minimum = basis.prices.group_b and kwh <= basis.rules.group_b_least_kwh * ceil(months)
    return kind in _BY_THE_MONTH or bool(at_minimum and kind != "reactive")


def _beyond_proof(
    check: Check, why: Notice, items: Sequence[Item], basis: Basis, context: Context
) -> str | None:
    """Why a difference shows no fault of the invoice's, if it does not."""
    kind, computed_brl = check.charge, check.computed_brl or 0.0
    excess_brl = check.billed_brl - computed_brl
    lump = any(item.billed_quantity is None for item in items_of(items, "offset_charge"))
    if _KINDS[kind][2] in basis.gaps or (kind == "energy_less_credits" and (context.own_credits or lump)):
        return "line_no_price"
    if kind == "reactive_demand" and why.code == "line_not_billed":
        return "line_waived"
    plainly_undue = why.code in ("line_not_due", "line_icms_on_unused")
    if context.months != 1 and not plainly_undue and _is_monthly(kind, basis, context.months):
        return "line_part_month"
    if why.code in ("line_price", "line_tax", "line_price_or_tax"):
        if items_of(items, "discount"):
            return "line_discounted"
        if context.own_prices and kind not in ("flag", "reactive"):
            return "line_no_price"
        if why.code != "line_price" and "taxes_not_recomputed" in basis.gaps:
            return "line_no_tax_rate"
        if why.code != "line_price" and abs(excess_brl) <= (context.tax_doubt + _ROUNDING) * computed_brl:
            return "line_no_tax_rate"
        if kind.startswith("energy") and "flags_unknown" in basis.gaps and not items_of(items, "flag"):
            kwh = context.months * (basis.energy.peak_kwh + basis.energy.offpeak_kwh)
            if 0 < excess_brl <= kwh * MOST_FLAG_BRL_KWH * basis.taxes.factor:
                return "line_no_flag"
    return None


def _overpriced(check: Check, items: Sequence[Item], basis: Basis, context: Context) -> Check | None:
    """Whatever an offset kWh pays, the others' printed price can be checked."""
    prices, energy, flag_apart = basis.prices, basis.energy, items_of(items, "flag")
    if context.own_prices or prices.modality == "white" or items_of(items, "discount"):
        return None
    if "flags_unknown" in basis.gaps and not flag_apart:
        return None
    paid_kwh = billed_brl = due_brl = 0.0
    for at_peak, kwh, tariff_brl_kwh in (
        (True, energy.peak_kwh - basis.extras.offset_peak_kwh, prices.peak_brl_kwh),
        (False, energy.offpeak_kwh - basis.extras.offset_kwh, prices.offpeak_brl_kwh),
    ):
        rows = [row for row in items_of(items, "energy") if (row.billed_period == "peak") == at_peak]
        if (quantity := quantity_of(rows, "energy")) and all(row.net_price_brl for row in rows):
            printed_brl = sum((row.billed_quantity or 0) * (row.net_price_brl or 0) for row in rows)
            paid_kwh += float(kwh)
            billed_brl += float(kwh) * printed_brl / quantity
            due_brl += float(kwh * (tariff_brl_kwh + (0 if flag_apart else basis.flag_brl_kwh)))
    if billed_brl < due_brl or _agrees(billed_brl, due_brl):
        return None
    excess_brl = (billed_brl - due_brl) * context.months * float(basis.taxes.factor)
    why = notice("line_price", billed_brl=billed_brl / paid_kwh, due_brl=due_brl / paid_kwh)
    return Check(check.charge, check.billed_brl, check.billed_brl - excess_brl, why)


def _has_flag_inside(items: Sequence[Item], lines: Lines, basis: Basis, context: Context) -> bool:
    """Some distributors print no line for the flag, and have it in the price of energy."""
    if not lines.flag_brl or items_of(items, "flag"):
        return False
    taxes = basis.taxes
    energy_brl = lines.energy_brl * taxes.factor + lines.credit_brl * taxes.credit_factor
    above_brl = amount_of(items, *_KINDS["energy_less_credits"][0]) - energy_brl
    return context.own_prices or bool(above_brl > lines.flag_brl * taxes.factor / 2)


def _as_they_come(items: Sequence[Item]) -> Iterator[Check]:
    for charge in ("discount", "added_tax", *NOT_FOR_SUPPLY):
        if items_of(items, charge):
            why = "line_not_supply" if charge in NOT_FOR_SUPPLY else "line_no_price"
            yield Check(charge, amount_of(items, charge), None, notice(why))


def checked(items: Sequence[Item], lines: Lines, basis: Basis, context: Context) -> tuple[Lines, list[Check]]:
    """Each kind's check; and the lines, with those that cannot be checked as they were billed."""
    if _has_flag_inside(items, lines, basis, context):
        lines = lines._replace(energy_brl=lines.energy_brl + lines.flag_brl, flag_brl=0.0)
    taxes, found, brl = basis.taxes, [], lines._asdict()
    credits = lines.credit_brl or items_of(items, "offset_credit", "offset_charge")
    kinds = {
        kind: each
        for kind, each in _KINDS.items()
        if kind != ("energy" if credits else "energy_less_credits")
    }
    factor = float(taxes.factor)
    for kind, (charges, name, gap) in kinds.items():
        unused_brl = lines.unused_demand_brl * (kind == "demand")
        computed_brl = brl[name] * factor + unused_brl * float(taxes.unused_demand_factor)
        computed_brl += lines.credit_brl * float(taxes.credit_factor) * (kind == "energy_less_credits")
        rows = items_of(items, *charges)
        check = Check(kind, amount_of(rows, *charges), computed_brl)
        if not (rows or round(computed_brl, 2)):
            continue
        if not _agrees(check.billed_brl, computed_brl):
            why = _why(kind, rows, check, brl[name] + unused_brl, basis, context)
            excuse = _beyond_proof(check, why, items, basis, context)
            check = Check(kind, check.billed_brl, None, notice(excuse)) if excuse else check._replace(why=why)
        elif gap in basis.gaps:
            check = Check(kind, check.billed_brl, None, notice("line_no_price"))
        if check.computed_brl is None:
            if kind == "energy_less_credits":
                check = _overpriced(check, items, basis, context) or check
            taken_brl = check.billed_brl - check.excess_brl - computed_brl
            brl[name] = round(brl[name] + taken_brl / factor, 6)  # or a speck would pass for a charge
            brl["tax_brl"] += taken_brl * (1 - 1 / factor)
        found.append(check)
    for check in _as_they_come(items):
        if check.charge not in NOT_FOR_SUPPLY:
            brl["tax_brl" if check.charge == "added_tax" else "energy_brl"] += check.billed_brl
        found.append(check)
    return Lines(**brl), found
