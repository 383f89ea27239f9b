"""Forecasts the bills of a unit in the free market in two parts: the wires, and its contract's energy."""

from collections.abc import Callable, Mapping
from datetime import timedelta

from lbo_core.analysis.meter.spending.itemising import Spent
from lbo_core.analysis.meter.spending.spending_records import Forecast
from lbo_core.analysis.meter.spending.usage import expected_use
from lbo_core.analysis.money.supplier_contract import is_billed_since_the_end
from lbo_core.billing.dated import invoice_taxes
from lbo_core.billing.supply import is_free, supplier_brl_kwh
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.bills import amount_of
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.periods import days_in, first_day, middle_day, month_number
from lbo_core.model.records import Invoice
from lbo_core.model.reference import Reference
from lbo_core.model.supplier_prices import contract_end


def _gross_brl_kwh(meter: MeterInputs, invoice: Invoice, reference: Reference) -> float:
    """The contracted price of a kWh over an invoice's days, with tax."""
    taxes, _ = invoice_taxes(meter.unit, meter.tax_rates, invoice, reference)
    return (supplier_brl_kwh(meter.unit, invoice.start, invoice.end) or 0) * float(taxes.factor)


def _wires_alone(meter: MeterInputs, month: Spent, reference: Reference) -> Spent | None:
    """A month in the free market, less the supplier's energy and its tax.

    It is None for a captive month, and for one whose cost cannot be divided.
    """
    invoice, audited, prices = month.invoice, month.audited, month.prices
    free = invoice.is_free
    if free is None:
        free = is_free(meter.unit, middle_day(invoice.start, invoice.end))
    if not (free and month.paid_brl and month.energy_kwh and (prices or invoice.supplier_brl)):
        return None
    if invoice.supplier_brl is None:
        energy_brl = month.energy_kwh * _gross_brl_kwh(meter, invoice, reference)
    else:
        energy_brl = invoice.supplier_brl + amount_of(invoice.items, "added_tax")
    if prices and audited.lines:
        on_invoice_brl = (audited.billed_brl or sum(audited.lines)) - audited.lines.other_brl
        apart_brl = (invoice.supplier_brl or 0) + month.paid_brl - on_invoice_brl
        prices = prices._replace(offpeak_brl_kwh=prices.offpeak_brl_kwh - apart_brl / month.energy_kwh)
    return month._replace(
        invoice=invoice._replace(free_market=True),
        audited=audited._replace(paid_brl=month.paid_brl - energy_brl),
        prices=prices,
    )


def _energy_brl(
    meter: MeterInputs, number: int, daily_kwh: float, assumptions: Assumptions, reference: Reference
) -> float:
    """What the supplier will bill for a month. The last price rises on each anniversary of its end."""
    month = Invoice(first_day(number), first_day(number + 1) - timedelta(days=1))
    end = contract_end(meter.unit.supplier_prices)
    years_since = max((number - month_number(end.last_day) - 1) // 12, 0) if end else 0
    rise: float = (1 + assumptions.energy_inflation) ** years_since
    return daily_kwh * days_in(number) * _gross_brl_kwh(meter, month, reference) * rise


def at_contracted_prices(
    meter: MeterInputs,
    months: Mapping[int, Spent],
    forecast_from: Callable[[Mapping[int, Spent]], Forecast | None],
    assumptions: Assumptions,
    reference: Reference,
) -> Forecast | None:
    """A meter's forecast, with its supplier's energy at the contracted price of each month to come.

    `forecast_from` forecasts any months as they were paid. With no such contract, it does it all.
    """
    if not meter.unit.supplier_prices or is_billed_since_the_end(meter):
        return forecast_from(months)
    whole = {number: month for number, month in months.items() if month.is_whole}
    wires = {
        number: part for number, month in whole.items() if (part := _wires_alone(meter, month, reference))
    }
    costed = [number for number, month in whole.items() if month.paid_brl]
    if not wires or costed[-1] not in wires:
        return forecast_from(months)
    forecast = forecast_from({**months, **wires})
    if forecast is None:
        return None
    daily_kwh = {number: kwh / month.days for number, month in whole.items() if (kwh := month.energy_kwh)}
    done_on = meter.work_done_on
    since_work = (number for number, month in months.items() if done_on and month.invoice.start >= done_on)
    use = expected_use(daily_kwh, next(since_work, None))
    monthly_brl = (
        round(wires_brl + _energy_brl(meter, number, use.daily[number % 12], assumptions, reference), 2)
        for number, wires_brl in enumerate(forecast.monthly_brl, max(months) + 1)
    )
    return forecast._replace(monthly_brl=tuple(monthly_brl))
