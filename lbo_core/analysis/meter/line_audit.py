"""Sets each kind of charge on an invoice beside its recomputation, and says why it differs."""

from collections.abc import Iterator, Sequence
from math import isclose
from typing import NamedTuple

from lbo_core.analysis.meter.recomputing import Basis
from lbo_core.analysis.meter.results import Check, Lines
from lbo_core.model.bills import NOT_FOR_SUPPLY, Item, amount_of, items_of, quantity_of
from lbo_core.model.notice import Notice, notice

_ROUNDING, _ROUNDING_BRL = 0.003, 1.0  # prices and tax rates are printed to a few digits
_LEAST_ICMS_BRL, _ICMS_FITS = 5.0, 0.03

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
    own_credits: bool  # what a credit is worth was read from the unit's invoices
    taxes_on_top: bool  # CBS and IBS are due
    whole_month: bool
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
    due = _due_quantity(kind, basis) if context.whole_month else None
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


def _beyond_proof(
    kind: str, why: Notice, items: Sequence[Item], basis: Basis, context: Context
) -> str | None:
    """Why a difference shows no fault of the invoice's, if it does not."""
    lump = any(item.billed_quantity is None for item in items_of(items, "offset_charge"))
    if _KINDS[kind][2] in basis.gaps or (kind == "energy_less_credits" and (context.own_credits or lump)):
        return "line_no_price"
    if kind == "reactive_demand" and why.code == "line_not_billed":
        return "line_waived"
    if why.code in ("line_price", "line_tax", "line_price_or_tax"):
        if items_of(items, "discount"):
            return "line_discounted"
        if context.own_prices and kind not in ("flag", "reactive"):
            return "line_no_price"
        if why.code != "line_price" and "taxes_not_recomputed" in basis.gaps:
            return "line_no_tax_rate"
    return None


def _as_they_come(items: Sequence[Item], context: Context) -> Iterator[Check]:
    for charge in ("discount", *["added_tax"] * (not context.taxes_on_top), *NOT_FOR_SUPPLY):
        if items_of(items, charge):
            why = "line_not_supply" if charge in NOT_FOR_SUPPLY else "line_no_price"
            yield Check(charge, amount_of(items, charge), None, notice(why))


def checked(items: Sequence[Item], lines: Lines, basis: Basis, context: Context) -> tuple[Lines, list[Check]]:
    """Each kind's check; and the lines, with those that cannot be checked as they were billed."""
    taxes, found, brl = basis.taxes, [], lines._asdict()
    credits = lines.credit_brl or items_of(items, "offset_credit", "offset_charge")
    kinds = {
        kind: each
        for kind, each in _KINDS.items()
        if kind != ("energy" if credits else "energy_less_credits")
    }
    factor = float(taxes.factor)
    supply_brl = amount_of(items, *(charge for charges, _, _ in kinds.values() for charge in charges))
    # CBS and IBS on rows of their own belong to every line.
    on_top = 1 + (amount_of(items, "added_tax") / supply_brl if context.taxes_on_top and supply_brl else 0)
    for kind, (charges, name, gap) in kinds.items():
        unused_brl = lines.unused_demand_brl * (kind == "demand")
        computed_brl = brl[name] * factor + unused_brl * float(taxes.unused_demand_factor)
        computed_brl += lines.credit_brl * float(taxes.credit_factor) * (kind == "energy_less_credits")
        rows = items_of(items, *charges)
        check = Check(kind, amount_of(rows, *charges) * on_top, computed_brl)
        if not (rows or round(computed_brl, 2)):
            continue
        if not _agrees(check.billed_brl, computed_brl):
            why = _why(kind, rows, check, brl[name] + unused_brl, basis, context)
            excuse = _beyond_proof(kind, why, items, basis, context)
            check = Check(kind, check.billed_brl, None, notice(excuse)) if excuse else check._replace(why=why)
        elif gap in basis.gaps:
            check = Check(kind, check.billed_brl, None, notice("line_no_price"))
        if check.computed_brl is None:
            brl[name] += (check.billed_brl - computed_brl) / factor
            brl["tax_brl"] += (check.billed_brl - computed_brl) * (1 - 1 / factor)
        found.append(check)
    for check in _as_they_come(items, context):
        if check.charge not in NOT_FOR_SUPPLY:
            brl["tax_brl" if check.charge == "added_tax" else "energy_brl"] += check.billed_brl
        found.append(check)
    return Lines(**brl), found
