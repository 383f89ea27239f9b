"""What taxes will cost a meter in the days ahead, beside what they cost it on its invoices."""

from bisect import bisect_right
from dataclasses import replace
from datetime import date

from lbo_core.billing.dated import charges_cbs, invoice_taxes, rate_in_force, unit_ahead, with_terms_ahead
from lbo_core.billing.prices import Prices
from lbo_core.billing.taxes import Taxes, taxes_of
from lbo_core.model.bills import items_of
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.records import Invoice, Tariff
from lbo_core.model.reference import Reference


def _with_typical_rates(meter: MeterInputs, reference: Reference) -> MeterInputs:
    """A meter's inputs with a typical ICMS and PIS/COFINS in place of those that no record gives."""
    unit = meter.unit
    if rate_in_force(meter.tax_rates, "icms", unit.icms, date.max) is None:
        unit = replace(unit, icms=reference.rate_on("typical_icms", date.max))
    if rate_in_force(meter.tax_rates, "pis_cofins", unit.pis_cofins, date.max) is None:
        unit = replace(unit, pis_cofins=reference.rate_on("typical_pis_cofins", date.max))
    return meter if unit is meter.unit else replace(meter, unit=unit)


class TaxChange:
    """Carries amounts that a meter has paid over to the taxes of later days.

    An amount × `factor_on` a day / `factor_of` its invoice is what the same supply would cost on that day.
    Only such ratios may be used: an amount paid has its taxes in it even where their rates are unknown, so
    typical rates stand in for those.

    >>> from lbo_core.model.records import ConsumerUnit
    >>> from lbo_core.resources import reference
    >>> change = TaxChange(MeterInputs(ConsumerUnit("1", buyer="company")), reference())
    >>> round(change.since(Invoice(date(2026, 6, 1), date(2026, 6, 30))), 3)
    0.954
    """

    def __init__(self, meter: MeterInputs, reference: Reference) -> None:
        with_rates = _with_typical_rates(meter, reference)
        self.is_typical = with_rates is not meter
        self._meter = with_terms_ahead(with_rates, reference)
        self._reference = reference
        # A unit whose rates are on record as zero has its prices with tax.
        self._is_untaxed = unit_ahead(self._meter, date.max, reference).cbs_ibs is None
        days = {rate.valid_from for rate in self._meter.tax_rates}
        days |= {since for name in ("cbs", "ibs", "public_cut") for since, _ in reference.rates[name]}
        self._changes = sorted(days)
        # Both are by the number of changes that have passed, as most months share their rates.
        self._of_days: dict[int, float] = {}
        self._of_invoices: dict[object, float] = {}

    def factor_on(self, day: date = date.max) -> float:
        """The cost with tax over that without, on a day ahead. What is taken back as credit is no cost."""
        passed = bisect_right(self._changes, day)
        if passed not in self._of_days:
            self._of_days[passed] = float(taxes_of(unit_ahead(self._meter, day, self._reference)).factor)
        return self._of_days[passed]

    def factor_of(self, invoice: Invoice) -> float:
        """An invoice's amount with tax over that without, before any credit is taken back.

        Its ICMS is the one on record, as in `factor_on`, so that only a dated change of that moves a cost.
        """
        if self._is_untaxed:
            return 1.0
        passed = bisect_right(self._changes, invoice.start)
        crossing = invoice.start if bisect_right(self._changes, invoice.end) > passed else None
        key = passed, crossing, invoice.pis_cofins, invoice.cbs, invoice.ibs, invoice.icms_on_cbs
        if key not in self._of_invoices:
            unit, rates = self._meter.unit, self._meter.tax_rates
            taxes, _ = invoice_taxes(unit, rates, invoice._replace(icms=None), self._reference)
            self._of_invoices[key] = float(taxes.factor)
        return self._of_invoices[key]

    def borne_share(self, invoice: Invoice) -> float:
        """The share of an invoice's amount that is left once any CBS and IBS are taken back as credit."""
        if invoice.end < self._reference.cbs_from:
            return 1.0
        if not unit_ahead(self._meter, invoice.end, self._reference).cbs_credited:
            return 1.0
        unit, rates = self._meter.unit, self._meter.tax_rates
        taxes, _ = invoice_taxes(unit, rates, invoice, self._reference)
        return float(1 - taxes.cbs_ibs_part / taxes.factor)

    def since(self, invoice: Invoice) -> float:
        """What an invoice's supply would cost under the last taxes on record, over what it did cost."""
        return self.factor_on() / self.factor_of(invoice)


def untaxed_network_brl_kwh(tariff: Tariff | None, period: str, prices: Prices) -> float:
    """The TUSD that a credit takes off a kWh, but on which CBS and IBS are still due (art. 28 §4).

    Any fio B is left out, as it is billed and taxed already. It is zero if the tariff does not give TUSD.
    """
    tusd_brl_kwh = tariff and tariff.tusd_brl_kwh(period)
    return max((tusd_brl_kwh or 0.0) - float(prices.fio_b_brl_kwh), 0.0)


def _credit_worth_has_cbs(meter: MeterInputs, reference: Reference) -> bool:
    """Whether a unit's credits are valued by an invoice that charged CBS, and so with that tax on them."""
    with_credits = [invoice for invoice in meter.invoices if items_of(invoice.items, "offset_credit")]
    return bool(
        meter.unit.credit_worth and with_credits and charges_cbs(with_credits[-1], reference.cbs_from)
    )


def with_network_taxed(
    taxes: Taxes, meter: MeterInputs, tariff: Tariff, prices: Prices, reference: Reference
) -> Taxes:
    """A meter's tax factors, with a credit's lowered by the CBS and IBS that an offset kWh pays on TUSD.

    Credits pay for the off-peak first, so TUSD's share is that of the off-peak price.
    """
    if not taxes.cbs_ibs_part or _credit_worth_has_cbs(meter, reference):
        return taxes
    credit_brl_kwh = float(prices.offpeak_brl_kwh * prices.credit_worth - prices.fio_b_brl_kwh)
    network_brl_kwh = untaxed_network_brl_kwh(tariff, "offpeak", prices)
    if not (network_brl_kwh and credit_brl_kwh > 0):
        return taxes
    network_share = min(network_brl_kwh / credit_brl_kwh, 1)
    return replace(taxes, credit_factor=taxes.credit_factor - network_share * taxes.cbs_ibs_part)
