"""The kind of file that holds the prices of contracts in the free market."""

from lbo_core.model.kinds.columns import Column, Kind
from lbo_core.model.supplier_prices import SupplierPrice

SUPPLIER_PRICES = Kind(
    "supplier_prices",
    key=("consumer_unit", "supply_contract", "valid_from"),
    optional_key=("consumer_unit", "supply_contract"),
    required=("price_brl_mwh",),
    record=SupplierPrice,
    group="supplier_price",
    columns=(
        Column("consumer_unit", "id"),
        Column("supply_contract", "id"),
        Column("valid_from", "date"),
        Column("valid_to", "date"),
        Column("price_brl_mwh", "number", "R$/MWh", 10, 5000, needs_unit=True),
        Column("supplier", "text"),
    ),
    input_only=(Column("year", "text"),),  # of the calendar, or of the contract, as in "Ano 2"
)
