"""Sets each kind of charge on an invoice beside its recomputation, and says why it differs."""

from collections.abc import Iterator, Sequence
from math import ceil, isclose
from typing import NamedTuple

from lbo_core.analysis.meter.discounts import as_discounted, without_corrections
from lbo_core.analysis.meter.meter_records import (
    CONTRACT_GUESSED,
    MOST_PIS_COFINS,
    ROUNDING_BRL,
    Check,
    Lines,
)
from lbo_core.analysis.meter.recomputing import Basis, lines_of
from lbo_core.billing.credits import minimum_kwh
from lbo_core.model.bills import (
    CHARGES,
    MOST_FLAG_BRL_KWH,
    NOT_FOR_SUPPLY,
    TRANSFORMER_LOSS,
    Item,
    amount_of,
    items_of,
    quantity_of,
)
from lbo_core.model.notice import Notice, notice

_ROUNDING = 0.003  # of an amount, as prices and tax rates are printed to a few digits
_FACTOR_ROUNDING = _ROUNDING / 2  # of its quantity or its price alone
_LEAST_ICMS_BRL = 5.0  # less than this may be rounding
_ICMS_FITS = 0.03  # an excess that is this near to the ICMS is taken to be it
_BY_THE_MONTH = ("demand", "overrun", "reactive_demand", "generation_demand")
# The reasons for taking a charge as billed that may account for its excess, but are not shown to.
_MERE_DOUBTS = ("line_no_tax_rate", "line_no_flag", "line_no_contract", "line_discounted")


class _Kind(NamedTuple):
    """A kind of charge that is compared as a whole."""

    charges: tuple[str, ...]  # of the items that it sums
    line: str  # its field in `Lines`
    gap: str | None  # the gap in a recomputation that leaves it with no price


_KINDS = {
    "energy": _Kind(("energy", "minimum"), "energy_brl", None),
    # Some print offset kWh at a lower price, or not at all, so only what is left to pay can be compared.
    "energy_less_credits": _Kind(
        ("energy", "minimum", "offset_credit", "offset_charge"), "energy_brl", "fio_b_unpriced"
    ),
    "flag": _Kind(("flag",), "flag_brl", "flags_unknown"),
    "demand": _Kind(("demand", "unused_demand"), "demand_brl", "contract_not_invoiced"),
    "overrun": _Kind(("overrun",), "overrun_brl", "contract_not_invoiced"),
    "reactive": _Kind(("reactive",), "reactive_brl", "reactive_unpriced"),
    "reactive_demand": _Kind(("reactive_demand",), "reactive_demand_brl", None),
    "generation_demand": _Kind(("generation_demand",), "generation_brl", "generation_unpriced"),
}


class Context(NamedTuple):
    """What is known of an invoice besides its items and their recomputation."""

    prices_are_its_own: bool  # its tariff was read from it, so that only its quantities can be wrong
    credit_terms_unknown: bool  # what an offset kWh still pays is not on record
    tax_doubt: float  # the share by which its taxes may differ, since a rate is not its own
    months: float  # its length
    undue_icms_brl: float = 0.0  # what ICMS on its unused demand would come to


def _agrees(billed_brl: float, computed_brl: float) -> bool:
    """Whether a billed amount and its recomputation differ by no more than rounding."""
    return isclose(billed_brl, computed_brl, rel_tol=_ROUNDING, abs_tol=ROUNDING_BRL)


def icms_on_unused_brl(lines: Lines, basis: Basis) -> float:
    """What ICMS on a bill's unused demand comes to, whether or not it was charged.

    It is the unused demand's cost × (the tax factor with ICMS − that without).
    """
    return lines.unused_demand_brl * float(basis.taxes.factor - basis.taxes.icms_free_factor)


def is_icms(excess_brl: float, icms_brl: float) -> bool:
    """Whether an excess on a bill is just this much ICMS, and too much of it to be rounding."""
    return icms_brl > _LEAST_ICMS_BRL and isclose(excess_brl, icms_brl, rel_tol=_ICMS_FITS)


def _due_quantity(kind: str, basis: Basis) -> float | None:
    """The kWh or kW of one kind of charge that a month's readings and contract make due, where it has any."""
    if kind == "energy":
        return max(basis.energy.total_kwh, minimum_kwh(basis.prices, basis.rules))
    if kind == "reactive":
        return basis.reactive_kwh
    held_kw, held_peak_kw = basis.held_kw
    demands = [(max(basis.demands), held_kw)]
    if basis.prices.modality == "blue":
        demands = [(basis.demands.offpeak_kw, held_kw), (basis.demands.peak_kw, held_peak_kw)]
    if kind == "demand":
        return sum(max(kw, contracted_kw) for kw, contracted_kw in demands)
    if kind == "overrun":
        tolerated = 1 + basis.rules.overrun_tolerance
        return sum(kw - contracted_kw for kw, contracted_kw in demands if kw > contracted_kw * tolerated)
    return None


def _why_it_differs(
    check: Check, rows: Sequence[Item], net_brl: float, basis: Basis, context: Context
) -> Notice:
    """A notice of why an invoice's charge differs from its recomputed amount.

    The cause is its quantity, its price, undue ICMS, or else its tax. `rows` are the charge's items, and
    `net_brl` is its recomputation before tax.
    """
    assert check.computed_brl is not None
    kind = check.charge
    if kind == "energy_less_credits":
        return notice("line_price_or_tax")
    if not rows:
        return notice("line_not_billed")
    if not check.computed_brl:
        return notice("line_not_due")

    has_quantities = all(row.billed_quantity for row in rows)
    quantity = quantity_of(rows, *_KINDS[kind].charges) if has_quantities else None
    due_quantity = (_due_quantity(kind, basis) or 0) * context.months
    if quantity and due_quantity and not isclose(quantity, due_quantity, rel_tol=_FACTOR_ROUNDING):
        unit = "kWh" if kind in ("energy", "reactive") else "kW"
        return notice("line_quantity", billed=quantity, due=due_quantity, unit=unit)

    has_prices = quantity and all(row.net_price_brl is not None for row in rows)
    printed_brl = sum((row.billed_quantity or 0) * abs(row.net_price_brl or 0) for row in rows)
    if quantity and has_prices and not isclose(printed_brl, net_brl, rel_tol=_FACTOR_ROUNDING):
        return notice("line_price", billed_brl=printed_brl / quantity, due_brl=net_brl / quantity)
    if kind == "demand" and is_icms(check.billed_brl - check.computed_brl, context.undue_icms_brl):
        return notice("line_icms_on_unused")
    if not (has_prices and printed_brl):
        return notice("line_price_or_tax")
    return notice("line_tax", billed=check.billed_brl / printed_brl - 1, due=check.computed_brl / net_brl - 1)


def _is_monthly(kind: str, basis: Basis, months: float) -> bool:
    """Whether a kind of charge is billed by the month, not by the kWh, like demand or group B's minimum."""
    if kind in _BY_THE_MONTH:
        return True
    offset_kwh = basis.extras.offset_kwh + basis.extras.offset_peak_kwh
    paid_kwh = months * (basis.energy.total_kwh - offset_kwh)
    is_at_minimum = basis.prices.group_b and paid_kwh <= basis.rules.group_b_least_kwh * ceil(months)
    return bool(is_at_minimum and kind != "reactive")


def _price_excuse(
    check: Check, why: Notice, items: Sequence[Item], basis: Basis, context: Context
) -> str | None:
    """The code of a reason why a charge's price or tax may differ and still be right, if there is one."""
    kind = check.charge
    computed_brl = check.computed_brl or 0.0
    excess_brl = check.billed_brl - computed_brl
    is_above_tariff = why.code == "line_price" and excess_brl > 0
    if items_of(items, "discount") and not (basis.free or is_above_tariff):
        return "line_discounted"
    if context.prices_are_its_own and kind not in ("flag", "reactive"):
        return "line_no_price"
    may_be_tax = why.code != "line_price"
    within_tax_doubt = abs(excess_brl) <= (context.tax_doubt + _ROUNDING) * computed_brl
    if may_be_tax and ("taxes_not_recomputed" in basis.gaps or within_tax_doubt):
        return "line_no_tax_rate"
    if kind.startswith("energy") and "flags_unknown" in basis.gaps and not items_of(items, "flag"):
        highest_flag_brl = context.months * basis.energy.total_kwh * MOST_FLAG_BRL_KWH * basis.taxes.factor
        if 0 < excess_brl <= highest_flag_brl:
            return "line_no_flag"
    return None


def _is_transformer_loss(why: Notice) -> bool:
    """Whether a quantity that differs is the reading with a transformer's loss added."""
    billed, due = (float(str(why.values[name])) for name in ("billed", "due"))
    return isclose(billed, due * (1 + TRANSFORMER_LOSS), rel_tol=_FACTOR_ROUNDING)


def _excuse(check: Check, why: Notice, items: Sequence[Item], basis: Basis, context: Context) -> str | None:
    """The code of a reason, if any, why a charge may differ from its recomputation with no billing error."""
    kind = check.charge
    if _KINDS[kind].gap in basis.gaps:
        return "line_no_price"
    if kind == "energy_less_credits":
        has_lump_sum = any(item.billed_quantity is None for item in items_of(items, "offset_charge"))
        if context.credit_terms_unknown or has_lump_sum:
            return "line_no_price"
    if kind == "reactive_demand" and why.code == "line_not_billed":
        return "line_waived"
    plainly_undue = why.code in ("line_not_due", "line_icms_on_unused")
    if context.months != 1 and not plainly_undue and _is_monthly(kind, basis, context.months):
        return "line_part_month"
    if why.code == "line_quantity" and _is_transformer_loss(why):
        return "line_transformer_loss"
    is_of_contract = why.code in ("line_quantity", "line_not_due", "line_not_billed")
    if kind in ("demand", "overrun") and is_of_contract and CONTRACT_GUESSED in basis.gaps:
        return "line_no_contract"
    if why.code in ("line_price", "line_tax", "line_price_or_tax"):
        return _price_excuse(check, why, items, basis, context)
    return None


def _overpriced_energy(check: Check, items: Sequence[Item], basis: Basis, context: Context) -> Check | None:
    """An audit record of an overcharge, if an invoice with net metering prices its paid kWh too high.

    That price can be checked even where it is not known what an offset kWh pays.
    """
    prices = basis.prices
    has_flag_line = bool(items_of(items, "flag"))
    if context.prices_are_its_own or prices.modality == "white" or items_of(items, "discount"):
        return None
    if "flags_unknown" in basis.gaps and not has_flag_line:
        return None
    flag_in_price_brl_kwh = 0 if has_flag_line else basis.flag_brl_kwh
    paid_kwh = billed_brl = due_brl = 0.0
    for in_peak, kwh, tariff_brl_kwh in (
        (True, basis.energy.peak_kwh - basis.extras.offset_peak_kwh, prices.peak_brl_kwh),
        (False, basis.energy.offpeak_kwh - basis.extras.offset_kwh, prices.offpeak_brl_kwh),
    ):
        rows = [row for row in items_of(items, "energy") if (row.billed_period == "peak") == in_peak]
        printed_kwh = quantity_of(rows, "energy")
        if printed_kwh and all(row.net_price_brl for row in rows):
            printed_brl = sum((row.billed_quantity or 0) * (row.net_price_brl or 0) for row in rows)
            paid_kwh += float(kwh)
            billed_brl += float(kwh) * printed_brl / printed_kwh
            due_brl += float(kwh * (tariff_brl_kwh + flag_in_price_brl_kwh))
    if billed_brl < due_brl or _agrees(billed_brl, due_brl):
        return None
    excess_brl = (billed_brl - due_brl) * context.months * float(basis.taxes.factor)
    why = notice("line_price", billed_brl=billed_brl / paid_kwh, due_brl=due_brl / paid_kwh)
    return Check(check.charge, check.billed_brl, check.billed_brl - excess_brl, why)


def _has_flag_inside(items: Sequence[Item], lines: Lines, basis: Basis, context: Context) -> bool:
    """Whether an invoice has the flag inside its price of energy, as some print no line for it."""
    if not lines.flag_brl or items_of(items, "flag"):
        return False
    taxes = basis.taxes
    computed_brl = lines.energy_brl * taxes.factor + lines.credit_brl * taxes.credit_factor
    excess_brl = amount_of(items, *_KINDS["energy_less_credits"].charges) - computed_brl
    return context.prices_are_its_own or bool(excess_brl > lines.flag_brl * taxes.factor / 2)


def _recomputed_brl(kind: str, lines: Lines, basis: Basis) -> tuple[float, float]:
    """One kind of charge as it is recomputed: before tax, and with it."""
    taxes = basis.taxes
    net_brl = getattr(lines, _KINDS[kind].line)
    gross_brl = net_brl * float(taxes.factor)
    if kind == "demand":
        net_brl += lines.unused_demand_brl
        gross_brl += lines.unused_demand_brl * float(taxes.unused_demand_factor)
    elif kind == "energy_less_credits":
        gross_brl += lines.credit_brl * float(taxes.credit_factor)
    return net_brl, gross_brl


def _judged(check: Check, net_brl: float, items: Sequence[Item], basis: Basis, context: Context) -> Check:
    """Adds a verdict to the comparison of an invoice's charge with its recomputed amount.

    The charge agrees, or it differs for a reason, or it is taken as billed.
    """
    assert check.computed_brl is not None
    kind = _KINDS[check.charge]
    if _agrees(check.billed_brl, check.computed_brl):
        if kind.gap not in basis.gaps:
            return check
        return check._replace(computed_brl=None, why=notice("line_no_price"))
    why = _why_it_differs(check, items_of(items, *kind.charges), net_brl, basis, context)
    if excuse := _excuse(check, why, items, basis, context):
        unexplained_brl = check.billed_brl - check.computed_brl if excuse in _MERE_DOUBTS else 0.0
        return check._replace(computed_brl=None, why=notice(excuse), unexplained_brl=unexplained_brl)
    return check._replace(why=why)


def _with_added(lines: Lines, kind: str, gross_brl: float, tax_factor: float) -> Lines:
    """A copy of a bill's lines with an amount added to one kind of charge, split into net and tax."""
    line = _KINDS[kind].line
    net_brl = round(getattr(lines, line) + gross_brl / tax_factor, 6)  # or a speck would pass for a charge
    return lines._replace(**{line: net_brl}, tax_brl=lines.tax_brl + gross_brl * (1 - 1 / tax_factor))


def _never_recomputed(items: Sequence[Item]) -> Iterator[Check]:
    """Yields an audit record for each kind of invoice charge that is accepted without recomputing it.

    Those are discounts, added taxes and the lines that are not for the supply of electricity.
    """
    for charge in ("discount", "added_tax", *NOT_FOR_SUPPLY):
        if items_of(items, charge):
            why = "line_not_supply" if charge in NOT_FOR_SUPPLY else "line_no_price"
            yield Check(charge, amount_of(items, charge), None, notice(why))


def checked(items: Sequence[Item], lines: Lines, basis: Basis, context: Context) -> tuple[Lines, list[Check]]:
    """Checks an invoice's items against its recomputed lines, one kind of charge at a time.

    It gives those lines, with what cannot be checked put in as it was billed, and the checks.
    """
    all_items, items = items, without_corrections(items)
    discount = None
    if basis.free and not context.prices_are_its_own:
        tax_doubt = MOST_PIS_COFINS if "taxes_not_recomputed" in basis.gaps else context.tax_doubt
        basis, discount = as_discounted(items, basis, tax_doubt)
        (lines,) = lines_of([basis], [context.months])
    context = context._replace(undue_icms_brl=icms_on_unused_brl(lines, basis))
    if _has_flag_inside(items, lines, basis, context):
        lines = lines._replace(energy_brl=lines.energy_brl + lines.flag_brl, flag_brl=0.0)
    has_credits = lines.credit_brl or items_of(items, "offset_credit", "offset_charge")
    unused_kind = "energy" if has_credits else "energy_less_credits"
    checks = []
    for kind in _KINDS:
        if kind == unused_kind:
            continue
        charges = _KINDS[kind].charges
        net_brl, computed_brl = _recomputed_brl(kind, lines, basis)
        if not items_of(items, *charges) and round(computed_brl, 2) == 0:
            continue
        check = _judged(Check(kind, amount_of(items, *charges), computed_brl), net_brl, items, basis, context)
        is_taken_as_billed = check.computed_brl is None
        if is_taken_as_billed:
            if kind == "energy_less_credits":
                check = _overpriced_energy(check, items, basis, context) or check
            accepted_brl = check.billed_brl - check.excess_brl
            lines = _with_added(lines, kind, accepted_brl - computed_brl, float(basis.taxes.factor))
        checks.append(check)
    as_billed = {check.charge: check for check in _never_recomputed(items)}
    if discount:
        as_billed["discount"] = discount
    if len(items) < len(all_items):
        corrections_brl = round(amount_of(all_items, *CHARGES) - amount_of(items, *CHARGES), 2)
        as_billed["correction"] = Check("correction", corrections_brl, None, notice("line_correction"))
    for check in as_billed.values():
        if check.charge in ("discount", "correction"):
            lines = lines._replace(energy_brl=lines.energy_brl + check.billed_brl)
        elif check.charge == "added_tax":
            lines = lines._replace(tax_brl=lines.tax_brl + check.billed_brl)
        checks.append(check)
    return lines, checks
