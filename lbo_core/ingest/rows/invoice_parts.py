"""Adds up the columns that are parts of an invoice's field, and splits a tariff class into its two fields."""

import numpy as np

from lbo_core.ingest.cells.tariff_classes import tariff_class
from lbo_core.ingest.cells.words import is_filled
from lbo_core.ingest.rows.column_values import has_value
from lbo_core.ingest.rows.row_reader import Reader, Values
from lbo_core.model.notice import notice
from lbo_core.model.units import Floats

# Each field with its parts. The field's own column is the whole, if the sheet has one; and the first
# set of parts that it has is used, so that an excess is not added to all the reactive energy.
_WHOLES: dict[str, list[tuple[str, ...]]] = {
    "total_brl": [("paid_brl",)],
    "reactive_kwh": [("excess_part_kwh",), ("reactive_part_kwh",)],
    "reactive_gross_brl": [("reactive_part_brl",)],
    "reactive_kw": [("reactive_part_kw",)],
    "offset_kwh": [("offset_offpeak_kwh", "offset_peak_kwh")],
    "credit_balance_kwh": [("balance_part_kwh",)],
    "expiring_kwh": [("expiring_part_kwh",)],
    "pis_cofins_brl": [("pis_brl", "cofins_brl")],
    "pis_cofins_pct": [("pis_pct", "cofins_pct")],
}
_ROUNDING_KWH = 2  # of three figures that are printed whole
_SAME_FACTOR = 0.01  # a power factor is printed to two decimals


def known_sum(*parts: Floats) -> Floats:
    """Adds arrays of numbers row by row, skipping NaN; a row that is NaN in all of them stays NaN.

    >>> known_sum(np.array([1, np.nan, np.nan]), np.array([2, 5, np.nan])).tolist()
    [3.0, 5.0, nan]
    """
    return np.where(np.isnan(parts).all(axis=0), np.nan, np.round(np.nansum(parts, axis=0), 9))


def _add_reserved_hours(values: Values, blank: Floats) -> None:
    """Adds an invoice's demand and energy in the tariff's reserved hours to its off-peak figures.

    The off-peak demand becomes the higher of the two. The kWh are not added where the total shows that the
    off-peak column has them already.
    """
    if "reserved_kw" in values:
        values["offpeak_kw"] = np.fmax(values.get("offpeak_kw", blank), values["reserved_kw"])
    if "reserved_kwh" not in values or "offpeak_kwh" not in values:
        return
    offpeak_kwh = values["offpeak_kwh"]
    unreserved_kwh = known_sum(
        offpeak_kwh, values.get("peak_kwh", blank), values.get("intermediate_kwh", blank)
    )
    is_included = np.abs(values.get("energy_kwh", blank) - unreserved_kwh) <= _ROUNDING_KWH
    added_kwh = np.round(offpeak_kwh + np.nan_to_num(values["reserved_kwh"]), 9)
    values["offpeak_kwh"] = np.where(is_included, offpeak_kwh, added_kwh)


def _is_all_reactive_energy(values: Values, blank: Floats) -> bool:
    """Whether a column of kvarh is all the reactive energy measured, and not only the excess billed.

    It is if most rows' power factor is cos(arctan(kvarh / kWh)).
    """
    by_period_kwh = known_sum(values.get("peak_kwh", blank), values.get("offpeak_kwh", blank))
    energy_kwh = np.fmax(values.get("energy_kwh", blank), by_period_kwh)
    implied_factors = np.cos(np.arctan2(values["reactive_part_kwh"], energy_kwh))
    differences = np.abs(implied_factors - values.get("power_factor", blank))[values["reactive_part_kwh"] > 0]
    return bool((differences <= _SAME_FACTOR).sum() > (differences > _SAME_FACTOR).sum())


def _add_other_lines(reader: Reader, values: Values, blank: Floats) -> None:
    """Adds the charges that are not for supply, less the deductions, into `other_brl`.

    A column that is only called "others" is one more charge. One that the user mapped is the whole already.
    """
    if not values.keys() & {"charge_brl", "deduction_brl"}:
        return
    if (index := reader.index_of("other_brl")) is not None and reader.layout.is_mapped(index):
        return
    charges_brl = known_sum(values.get("other_brl", blank), values.get("charge_brl", blank))
    values["other_brl"] = known_sum(charges_brl, -values.get("deduction_brl", blank))


def add_parts(reader: Reader, values: Values) -> None:
    """Fills in invoices' overall figures, such as PIS/COFINS, by adding up the columns of their parts."""
    blank = np.full(reader.size, np.nan)
    _add_reserved_hours(values, blank)
    _add_other_lines(reader, values, blank)
    if "reactive_part_kwh" in values and _is_all_reactive_energy(values, blank):
        del values["reactive_part_kwh"]
        reader.notices.append(notice("reactive_not_excess"))
    for name, choices in _WHOLES.items():
        parts = next((parts for parts in choices if values.keys() >= set(parts)), None)
        if parts and name not in values:
            values[name] = known_sum(*(values[part] for part in parts))
    if "offset_offpeak_kwh" in values:  # credits seldom reach the peak
        values.setdefault("offset_kwh", values["offset_offpeak_kwh"])


def split_classes(reader: Reader, values: Values, index: int) -> None:
    """Fills a blank subgroup and modality from a column of tariff classes, such as "A4 Verde"."""
    distinct = reader.distinct(index)
    classes = [tariff_class(text) for text in distinct.texts]
    unread = distinct.where(lambda text: is_filled(text) and not tariff_class(text))
    reader.reject(unread, index, notice("expected_class"))
    for name in ("subgroup", "modality"):
        from_class = distinct.spread([terms.get(name) for terms in classes], object)
        if name in values:
            values[name] = np.where(has_value(values[name]), values[name], from_class)
        elif any(from_class):  # an empty column of units would clear what is stored
            values[name] = from_class
