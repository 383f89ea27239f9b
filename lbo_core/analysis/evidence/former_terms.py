"""The terms that a meter held before a finished change of contract, under which its older invoices fall."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date

from lbo_core.model.records import ConsumerUnit, Intervention, Invoice


def former_unit(unit: ConsumerUnit, change: Intervention) -> ConsumerUnit:
    """A consumer unit with the terms that it held before a change, if the change's record gives them."""
    if not change.has_former_terms:
        return unit
    return replace(
        unit,
        subgroup=change.former_subgroup or unit.subgroup,
        modality=change.former_modality or unit.modality,
        contracted_kw=change.former_kw,
        contracted_peak_kw=change.former_peak_kw,
    )


def prints_former_terms(invoice: Invoice, change: Intervention) -> bool:
    """Whether an invoice still gives the contract from before a change, as it does while a notice runs."""
    if invoice.contracted_kw is None or invoice.contracted_kw != change.former_kw:
        return False
    is_same_modality = invoice.modality in (None, change.former_modality)
    return is_same_modality and invoice.contracted_peak_kw in (None, change.former_peak_kw)


def _under(invoice: Invoice, former: ConsumerUnit, unit: ConsumerUnit) -> Invoice:
    """An invoice whose blank terms are those of the `former` unit, and so not those of today's."""
    if former.subgroup != unit.subgroup:
        invoice = invoice._replace(subgroup=invoice.subgroup or former.subgroup)
    if former.modality != unit.modality:
        invoice = invoice._replace(modality=invoice.modality or former.modality)
    for name in ("contracted_kw", "contracted_peak_kw"):
        former_kw = getattr(former, name)
        if getattr(invoice, name) is None and former_kw is not None:
            invoice = invoice._replace(**{name: former_kw}, contract_is_guessed=True)
    return invoice


def under_their_terms(
    invoices: tuple[Invoice, ...], unit: ConsumerUnit, works: Iterable[Intervention]
) -> tuple[Invoice, ...]:
    """A meter's invoices, where each that began before a change of contract has the terms of its own day."""
    changes = [work for work in works if work.done_on and work.has_former_terms]
    if not changes:
        return invoices
    changes.sort(key=lambda change: change.done_on or date.min)

    def dated(invoice: Invoice) -> Invoice:
        for change in changes:
            if change.done_on and invoice.start < change.done_on:
                return _under(invoice, former_unit(unit, change), unit)
        return invoice

    return tuple(map(dated, invoices))
