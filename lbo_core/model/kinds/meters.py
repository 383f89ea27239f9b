"""The kinds of file about meters, their bills and their prices."""

from lbo_core.model.bills import CHARGES
from lbo_core.model.kinds.columns import (
    PERIOD,
    PERIOD_INPUTS,
    UNIT,
    Column,
    Kind,
    choice,
    number,
    registers,
)
from lbo_core.model.records import NetPrices

_CONTRACTED = tuple(number(name, "kW", 0, 500_000) for name in ("contracted_kw", "contracted_peak_kw"))
_TARIFF_KEY = (
    Column("distributor", "id"),
    choice("subgroup", "A1 A2 A3 A3a A4 AS B1 B2 B3 B4"),
    choice("modality", "green blue conventional white"),
)
_TAXES = (number("icms_pct", "%", 0, 40), number("pis_cofins_pct", "%", 0, 20))
_NEW_TAXES = (number("cbs_pct", "%", 0, 40), number("ibs_pct", "%", 0, 40))
_SUPPLY = (Column("phases", "integer", None, 1, 3), number("transformer_loss_pct", "%", 0, 5))
_ACCESS_KEY = Column("access_key", "id")
_OF_AN_INVOICE = (UNIT, Column("invoice_start", "date"))
_BY_PERIOD = (
    *(number(name, "kWh", 0, 1e9) for name in ("energy_kwh", "peak_kwh", "offpeak_kwh")),
    *(number(name, "kW", 0, 500_000) for name in ("peak_kw", "offpeak_kw")),
)
_NAMING = (Column("name", "text"), choice("purpose", "water sewage other"))
_CLASS = Column("tariff_class", "text")  # the subgroup and the modality in one cell


def _price(name: str) -> Column:
    return number(name, "R$/kW", 0, 1000) if name.endswith("_kw") else number(name, "R$/kWh", 0, 20)


_NET_PRICES = tuple(map(_price, NetPrices._fields))
# What a sheet of invoices may have besides. `ingest/parts.py` and `sheet_prices.py` turn them into fields.
_SHEET_DETAILS = (
    _CLASS,
    *(Column(name, "date") for name in ("read_from", "read_to")),
    number("paid_brl", "R$", -1e9, 1e9),
    number("reserved_kw", "kW", 0, 500_000),
    *(Column(f"{name}_part_kwh", "number", "kvarh", 0, 1e9, repeats=True) for name in ("excess", "reactive")),
    Column("reactive_part_brl", "number", "R$", 0, 1e9, repeats=True),
    Column("reactive_part_kw", "number", "kW", 0, 500_000, repeats=True),
    Column("offset_offpeak_kwh", "number", "kWh", 0, 1e9, unsigned=True),
    Column("charge_brl", "number", "R$", -1e9, 1e9, repeats=True),
    Column("deduction_brl", "number", "R$", 0, 1e9, repeats=True, unsigned=True),
    *(number(f"{tax}_brl", "R$", 0, 1e9) for tax in ("icms", "pis", "cofins", "pis_cofins")),
    *(number(f"{tax}_pct", "%", 0, 20) for tax in ("pis", "cofins")),
    Column("gross_tusd_brl_kwh", "number", "R$/kWh"),
    Column("gross_demand_brl_kw", "number", "R$/kW"),
)

CONSUMER_UNITS = Kind(
    "consumer_units",
    ("consumer_unit",),
    (
        UNIT,
        *_TARIFF_KEY,
        *_CONTRACTED,
        Column("peak_start", "clock"),
        *_TAXES,
        number("transformer_kva", "kVA", 1, 500_000),
        number("free_market_brl_kwh", "R$/kWh", 0.01, 5),
        Column("icms_on_unused_demand", "boolean"),
        *(number(f"{name}_quote_brl", "R$", 0, 1e8) for name in ("transformer", "capacitors")),
        *_SUPPLY,
        Column("connected_on", "date"),
        choice("public_body", "private state_or_town federal"),
        Column("icms_on_offset", "boolean"),
        Column("credits_shared", "boolean"),
        Column("plant_applied_on", "date"),
        Column("free_market_from", "date"),
        number("free_market_discount_pct", "%", 0, 100),
        *_NAMING,
    ),
    (_CLASS,),
    merges=True,
    details=("name", "purpose", "tariff_class"),
)
TARIFFS = Kind(
    "tariffs",
    ("distributor", "subgroup", "modality", "valid_from"),
    (
        *_TARIFF_KEY,
        Column("valid_from", "date"),
        *(number(f"{period}demand_brl_kw", "R$/kW", 0, 1000) for period in ("", "peak_")),
        *(number(f"{period}_brl_kwh", "R$/kWh", 0.01, 20) for period in ("offpeak", "peak")),
        Column("valid_to", "date"),
        number("intermediate_brl_kwh", "R$/kWh", 0.01, 20),
        *(
            number(f"{period}_{part}_brl_kwh", "R$/kWh", 0, 20)
            for period in ("offpeak", "peak")
            for part in ("tusd", "te")
        ),
        number("generation_brl_kw", "R$/kW", 0, 1000),
        number("fio_b_brl_kwh", "R$/kWh", 0, 20),
    ),
    outdates=tuple(
        tuple(f"{period}_{part}brl_kwh" for part in ("", "tusd_", "te_")) for period in ("offpeak", "peak")
    ),
)
INVOICES = Kind(
    "invoices",
    ("consumer_unit", "start"),
    (
        UNIT,
        *PERIOD,
        *_BY_PERIOD,
        *_CONTRACTED,
        number("reactive_kwh", "kvarh", 0, 1e9),
        *(number(name, "R$", -1e9, 1e9) for name in ("energy_brl", "total_brl")),  # below zero, a refund
        number("intermediate_kwh", "kWh", 0, 1e9),
        number("reactive_brl", "R$", 0, 1e9),
        number("power_factor", None, 0.05, 1),
        _TARIFF_KEY[2],
        number("other_brl", "R$", -1e9, 1e9),
        *(Column(name, "number", "kWh", 0, 1e9, unsigned=True) for name in ("offset_kwh", "offset_peak_kwh")),
        number("reactive_gross_brl", "R$", 0, 1e9),
        *(
            number(f"{name}_kw", "kW", 0, 500_000)
            for name in ("reactive", "corrected", "corrected_peak", "generation")
        ),
        number("supplier_brl", "R$", 0, 1e9),
        *_TARIFF_KEY[:2],
        Column("free_market", "boolean"),
        *_SUPPLY,
        *_TAXES,
        *_NEW_TAXES,
        _ACCESS_KEY,
        Column("issued_on", "date"),
        *_NAMING,
        *_NET_PRICES,
    ),
    (
        *PERIOD_INPUTS,
        *registers("kWh", "energy_meter_kwh", "peak_meter_kwh", "offpeak_meter_kwh"),
        choice("tariff_period", "peak offpeak intermediate reserved whole"),
        number("reserved_kwh", "kWh", 0, 1e9),
        *_SHEET_DETAILS,
    ),
    core=("energy_kwh", "peak_kwh", "offpeak_kwh"),
    steady=(
        *(column.name for column in (*_CONTRACTED, *_TARIFF_KEY, *_SUPPLY, *_TAXES, *_NEW_TAXES)),
        *(column.name for column in (*_NAMING, *_NET_PRICES)),
        "free_market",
    ),
    details=(
        *(column.name for column in (*_NAMING, *_NET_PRICES, *_TAXES, *_SHEET_DETAILS)),
        *("distributor", "subgroup", "offset_kwh", "offset_peak_kwh"),
    ),
)
INVOICE_ITEMS = Kind(
    "invoice_items",
    ("consumer_unit", "invoice_start", "line"),
    (
        *_OF_AN_INVOICE,
        Column("line", "integer", None, 1, 1000),
        Column("description", "text"),
        Column("charge", "choice", choices=CHARGES),
        choice("billed_period", "peak offpeak intermediate"),
        choice("tariff_part", "te tusd"),
        number("billed_quantity", None, -1e9, 1e9),
        *(number(name, None, -1e6, 1e6) for name in ("gross_price_brl", "net_price_brl")),
        *(number(name, "R$", -1e9, 1e9) for name in ("amount_brl", "icms_brl")),
        _ACCESS_KEY,
    ),
    required=("charge", "amount_brl"),
    curve=("consumer_unit", "invoice_start"),
    from_documents=True,
)
INVOICE_HISTORY = Kind(
    "invoice_history",
    ("consumer_unit", "invoice_start", "first_day"),
    (
        *_OF_AN_INVOICE,
        Column("first_day", "date"),
        Column("last_day", "date"),
        *_BY_PERIOD,
        number("reactive_kwh", "kvarh", 0, 1e9),
        _ACCESS_KEY,
    ),
    required=("last_day",),
    curve=("consumer_unit", "invoice_start"),
    from_documents=True,
)
CANCELLED_INVOICES = Kind(
    "cancelled_invoices",
    ("cancelled_key",),
    (Column("cancelled_key", "id"), Column("cancelled_on", "date")),
    from_documents=True,
)
FLAGS = Kind(
    "flags",
    ("month",),
    (
        Column("month", "date"),
        choice("flag", "green yellow red_1 red_2 scarcity"),
        number("surcharge_brl_kwh", "R$/kWh", 0, 0.5, needs_unit=True),
    ),
    (number("surcharge_brl_mwh", "R$/MWh", 0, 500),),
)
TAX_RATES = Kind(
    "tax_rates",
    ("consumer_unit", "valid_from"),
    (
        UNIT,
        Column("valid_from", "date"),
        *_TAXES,
        *_NEW_TAXES,
        *(Column(name, "boolean") for name in ("icms_on_cbs", "cbs_credited")),
    ),
    optional_key=("consumer_unit",),
)
UNIT_NUMBERS = Kind(
    "unit_numbers",
    ("old_unit",),
    (Column("old_unit", "id"), Column("new_unit", "id")),
    required=("new_unit",),
)
