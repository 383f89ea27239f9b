"""Lists the things that are not on record, and under which a meter's invoices may have been billed."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from lbo_core.analysis.meter.discounts import whole_discount_brl, with_discounts
from lbo_core.analysis.meter.quantities import Demands, Energy
from lbo_core.analysis.meter.recomputing import Basis, basis_under
from lbo_core.analysis.meter.tolerance import has_own_rate
from lbo_core.billing.supply import DISCOUNTS_ENDED
from lbo_core.billing.taxes import Taxes
from lbo_core.model.bills import TRANSFORMER_LOSS
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.notice import Notice, notice
from lbo_core.model.records import Invoice
from lbo_core.model.reference import Reference

# The subgroups from which a unit may have come to its own, by a change of group, of voltage or of class.
_NEAR_SUBGROUPS = {
    "A2": ("A3",),
    "A3": ("A2", "A3a"),
    "A3a": ("A3", "A4"),
    "A4": ("B3", "A3a", "AS"),
    "AS": ("B3", "A4"),
    "B3": ("A4", "AS", "B1", "B2"),
}
_ICMS_RATES = (0.17, 0.34)  # the least and the most that are usual; states set them in half points
_NEAR_WHOLE = 0.02  # of a kW, or of half a point


class Total(NamedTuple):
    """An invoice of one month that is known only by its total, and what it billed above its recomputation."""

    invoice: Invoice
    basis: Basis
    lines_brl: float  # the distributor's, as recomputed
    excess_brl: float
    withheld_brl: float  # what a public body was taken to withhold from it

    @property
    def share(self) -> float:
        """The invoice's excess over its recomputed lines."""
        return self.excess_brl / self.lines_brl


class Circumstance(NamedTuple):
    """One way in which invoices may rightly have been priced otherwise than the records say."""

    why: Notice
    priced: Callable[[Total], Basis | None]  # None for an invoice that rules it out
    against_record: bool = True  # if it lasts up to the latest invoice
    is_solved: bool = False  # it has a figure that was chosen to fit
    tries_contracts: bool = True


AS_RECORDED = Circumstance(notice("fits_own_tariff"), lambda total: total.basis)


def _in_class(
    meter: MeterInputs, reference: Reference, subgroup: str, modality: str, total: Total
) -> Basis | None:
    """What prices an invoice in another subgroup or modality, unless it gives its own."""
    invoice = total.invoice
    if invoice.subgroup not in (None, subgroup) or invoice.modality not in (None, modality):
        return None
    if modality == "blue" and invoice.peak_kw is None:  # the same pumps run in the peak
        invoice = invoice._replace(peak_kw=invoice.offpeak_kw)
    return basis_under(meter, invoice._replace(subgroup=subgroup, modality=modality), total.basis, reference)


def _other_classes(meter: MeterInputs, reference: Reference) -> Iterator[Circumstance]:
    """Yields each other modality of the unit's subgroup, and each of the subgroups near it."""
    own_subgroup = meter.unit.subgroup or ""
    for subgroup in (own_subgroup, *_NEAR_SUBGROUPS.get(own_subgroup, ())):
        for modality in ("green", "blue", "conventional", "white"):
            is_own = (subgroup, modality) == (own_subgroup, meter.unit.modality)
            if not is_own and meter.book.of(subgroup, modality):
                why = notice("fits_class", subgroup=subgroup, modality=modality)
                yield Circumstance(why, partial(_in_class, meter, reference, subgroup, modality))


def _in_market(meter: MeterInputs, reference: Reference, free: bool, total: Total) -> Basis | None:
    """What prices an invoice in the free market, or outside it, unless it says where it was."""
    if total.invoice.is_free is not None or total.basis.free == free:
        return None
    return basis_under(meter, total.invoice._replace(free_market=free), total.basis, reference)


def _discounted(discount: float, total: Total) -> Basis | None:
    return with_discounts(total.basis, discount, discount) if total.basis.free else None


def _taxed_on_discount(total: Total) -> Basis | None:
    """What prices a month whose taxes stay on the price before the discount."""
    basis = total.basis
    factor = float(basis.taxes.factor)
    if not basis.discount:
        return None
    return with_discounts(basis, float(basis.prices.demand_discount) / factor, basis.discount / factor)


def _billed_kw(basis: Basis) -> float:
    """The kW of a month's main demand that are paid for: max(measured, contracted)."""
    held_kw, _ = basis.held_kw
    return max(*basis.demands, held_kw)


def _mean_demand_factor(basis: Basis) -> float:
    """The mean tax factor of a month's used and unused demand."""
    used_share = max(basis.demands) / _billed_kw(basis)
    return float(used_share * basis.taxes.factor + (1 - used_share) * basis.taxes.unused_demand_factor)


# The tax factor of kW that have no discount: they are spread evenly, or are the used ones, or the unused.
_ADDED_FACTORS: tuple[Callable[[Basis], float], ...] = (
    _mean_demand_factor,
    lambda basis: float(basis.taxes.factor),
    lambda basis: float(basis.taxes.unused_demand_factor),
)


def _with_kept_discount(kept_kw: float, factor_of: Callable[[Basis], float], total: Total) -> Basis | None:
    """What prices a month in which only so many kW are old enough to have a discount."""
    basis = total.basis
    if not basis.discount or total.invoice.end < DISCOUNTS_ENDED or kept_kw >= _billed_kw(basis):
        return None
    lost_share = (1 - kept_kw / _billed_kw(basis)) * factor_of(basis) / _mean_demand_factor(basis)
    return with_discounts(basis, basis.discount * (1 - lost_share), basis.discount)


def _implied_kept_kw(total: Total, factor_of: Callable[[Basis], float]) -> float:
    """The kW with a discount at which an invoice's total would be right."""
    basis = total.basis
    lost_brl_kw = float(basis.prices.demand_brl_kw) * basis.discount * factor_of(basis)
    return _billed_kw(basis) - total.excess_brl / lost_brl_kw


def _with_premium_pro_rata(total: Total) -> Basis | None:
    """What prices a month in which added demand also takes its share off the discount on the peak's kWh."""
    discount = float(total.basis.prices.demand_discount)
    return with_discounts(total.basis, discount, discount) if total.basis.added_share else None


def _whole(values: Iterator[float]) -> list[int]:
    """The distinct whole numbers that some of these values are next to."""
    return sorted({round(value) for value in values if abs(value - round(value)) <= _NEAR_WHOLE})


def _of_discounts(totals: Sequence[Total]) -> Iterator[Circumstance]:
    """Yields the other discounts that a free consumer may have had, and the ways of applying one."""
    discounted = [total for total in totals if total.basis.discount and whole_discount_brl(total.basis)]
    own_discount = discounted[-1].basis.discount if discounted else 0.0
    for discount in (0.0, 0.5, 1.0):
        why = notice("fits_discount", discount=discount)
        yield Circumstance(why, partial(_discounted, discount), against_record=discount != own_discount)
    yield Circumstance(notice("fits_taxed_discount"), _taxed_on_discount, against_record=False)
    added = notice("fits_added_demand")
    yield Circumstance(added, _with_premium_pro_rata, against_record=False)
    unknown = [total for total in discounted if total.basis.added_share is None and total.excess_brl > 0]
    for factor_of in _ADDED_FACTORS:
        for kept_kw in _whole(_implied_kept_kw(total, factor_of) for total in unknown):
            if kept_kw > 0:
                priced = partial(_with_kept_discount, kept_kw, factor_of)
                yield Circumstance(added, priced, against_record=False, tries_contracts=False)


def _with_loss(total: Total) -> Basis | None:
    """What prices a month whose readings are the meter's, before the transformer's loss is added."""
    basis = total.basis
    if basis.prices.group_b:
        return None
    gross = 1 + TRANSFORMER_LOSS
    return basis._replace(
        energy=Energy(*(gross * kwh for kwh in basis.energy)),
        demands=Demands(*(gross * kw for kw in basis.demands)),
    )


def _with_icms_on_unused(total: Total) -> Basis:
    taxes = total.basis.taxes
    return total.basis._replace(taxes=replace(taxes, unused_demand_factor=taxes.factor))


def _with_factor(basis: Basis, factor: float) -> Basis:
    """A copy of what prices a month, with another tax factor on every line that bears ICMS."""
    taxes = basis.taxes
    unused_factor = factor if taxes.unused_demand_factor > taxes.icms_free_factor else taxes.icms_free_factor
    credit_factor = factor if taxes.credit_factor == taxes.factor else taxes.credit_factor
    return basis._replace(taxes=Taxes(factor, unused_factor, credit_factor, taxes.icms_free_factor))


def _at_icms(meter: MeterInputs, icms: float, total: Total) -> Basis | None:
    if has_own_rate(meter, total.invoice, "icms"):
        return None
    return _with_factor(total.basis, float(total.basis.taxes.icms_free_factor) / (1 - icms))


def _with_rates_added(total: Total) -> Basis:
    """What prices a month in which PIS/COFINS were charged on the ICMS too: 1/(1 − ICMS − PIS/COFINS)."""
    taxes = total.basis.taxes
    less_icms = float(taxes.icms_free_factor / taxes.factor)
    return _with_factor(total.basis, 1 / (less_icms + 1 / float(taxes.icms_free_factor) - 1))


def _implied_icms(total: Total) -> float:
    """The rate of ICMS at which an invoice's total would be right."""
    basis = total.basis
    taxes, prices = basis.taxes, basis.prices
    held_kw, held_peak_kw = basis.held_kw
    unused_brl = max(held_kw - max(basis.demands), 0) * prices.demand_brl_kw
    if prices.modality == "blue":
        unused_brl = max(held_kw - basis.demands.offpeak_kw, 0) * prices.demand_brl_kw
        unused_brl += max(held_peak_kw - basis.demands.peak_kw, 0) * prices.peak_demand_brl_kw
    taxed_brl = total.lines_brl
    if taxes.unused_demand_factor == taxes.icms_free_factor:
        taxed_brl -= float(unused_brl * (1 - prices.demand_discount) * taxes.icms_free_factor)
    if taxed_brl + total.excess_brl <= 0:
        return 0.0
    return 1 - float(taxes.icms_free_factor / taxes.factor) * taxed_brl / (taxed_brl + total.excess_brl)


def _of_taxes(meter: MeterInputs, totals: Sequence[Total]) -> Iterator[Circumstance]:
    """Yields the other ways of taxing the invoices, and each rate of ICMS that some total implies."""
    yield Circumstance(notice("fits_icms_on_unused"), _with_icms_on_unused)
    yield Circumstance(notice("fits_rates_added"), _with_rates_added, tries_contracts=False)
    least, most = _ICMS_RATES
    for half_points in _whole(200 * _implied_icms(total) for total in totals if total.excess_brl):
        if least <= (icms := half_points / 200) <= most:
            why = notice("fits_icms", rate=icms)
            yield Circumstance(why, partial(_at_icms, meter, icms), is_solved=True, tries_contracts=False)


def circumstances(
    meter: MeterInputs, totals: Sequence[Total], reference: Reference, *, is_one_share: bool
) -> Iterator[Circumstance]:
    """Yields what may have priced a meter's invoices, likeliest first.

    If they all differ by one share, only what could scale a whole bill is worth trying.
    """
    if not is_one_share:
        yield AS_RECORDED
        yield from _other_classes(meter, reference)
        if meter.unit.free_market_from is None:
            yield Circumstance(notice("fits_captive"), partial(_in_market, meter, reference, False))
            yield Circumstance(notice("fits_free"), partial(_in_market, meter, reference, True))
        if any(total.basis.free for total in totals):
            yield from _of_discounts(totals)
    elif meter.unit.group_b:  # whose bill is nearly all at one price
        yield from _other_classes(meter, reference)
    if meter.unit.transformer_loss != 0:
        yield Circumstance(notice("fits_loss"), _with_loss, against_record=not meter.unit.transformer_loss)
    yield from _of_taxes(meter, totals)
