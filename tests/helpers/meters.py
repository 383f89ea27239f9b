"""A made-up meter with round prices, and its analysis."""

import json
from calendar import monthrange
from datetime import date

from lbo_core import resources
from lbo_core.analysis.meter.summary import analyse_meters
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.books import FlagBook, TariffBook
from lbo_core.model.inputs import MeterInputs
from lbo_core.model.records import ConsumerUnit, Invoice, Tariff
from lbo_core.reports.language import Language
from lbo_core.reports.meter.as_json import meter_details

START = date(2024, 1, 1)
TARIFFS = (
    *(
        Tariff("d", subgroup, "green", START, None, 30, None, 0.4, 2.0, None, 0.1, 1.5)
        for subgroup in ("A4", "A3a", "A2")
    ),
    *(Tariff("d", subgroup, "blue", START, None, 30, 70, 0.4, 0.6) for subgroup in ("A4", "A3a", "A2")),
    Tariff("d", "A4", "conventional", START, None, 10, None, 0.3),
    Tariff("d", "B3", "conventional", START, offpeak_brl_kwh=0.8),
    Tariff("d", "B3", "white", START, None, None, None, 0.6, 1.5, 1.0),
    Tariff("d", "B1", "conventional", START, offpeak_brl_kwh=0.8, offpeak_te_brl_kwh=0.3),
)
NO_FLAGS = FlagBook({date(year, month, 1): 0.0 for year in range(2024, 2028) for month in range(1, 13)})
ORDINARY = {"peak_kwh": 1000, "offpeak_kwh": 30_000, "peak_kw": 80, "offpeak_kw": 100}


def invoice(month, year=2024, **readings):
    return Invoice(date(year, month, 1), date(year, month, monthrange(year, month)[1]), **ORDINARY | readings)


def a_year(**readings):
    return [invoice(month, **readings) for month in range(1, 13)]


def meter(invoices, tariffs=TARIFFS, tax_rates=(), stations=(), flags=NO_FLAGS, **unit):
    own = {
        "distributor": "d",
        "subgroup": "A4",
        "modality": "green",
        "contracted_kw": 100,
        "icms": 0,
        "pis_cofins": 0,
    }
    return MeterInputs(
        ConsumerUnit("u", **own | unit), tuple(invoices), TariffBook(tariffs), tax_rates, stations, flags
    )


def result(*arguments, **keywords):
    (found,) = analyse_meters([meter(*arguments, **keywords)], Assumptions(), resources.reference())
    json.dumps(meter_details(found, Language("pt")), allow_nan=False)  # every notice has its words
    return found


def lines(*arguments, **keywords):
    return result(*arguments, **keywords).audit.invoices[0].lines
