"""A made-up meter: its contract, and the invoices for the loads on it."""

import math
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple, TypeAlias

import numpy as np

from lbo_core import resources
from lbo_core.billing.bill import Contract, Usage, monthly_bill
from lbo_core.billing.reactive import excess_reactive_kwh
from lbo_core.billing.taxes import taxes_of
from lbo_core.model.records import ConsumerUnit
from lbo_core.model.units import Floats
from lbo_core.synthetic.kinds import Kind
from lbo_core.synthetic.months import ENDS, MONTH, STARTS, YEARS
from lbo_core.synthetic.records import Row
from lbo_core.synthetic.running import Load
from lbo_core.synthetic.tariffs import DISTRIBUTORS, Distributor, months_of, prices_in

_Readings: TypeAlias = dict[str, Floats]

_PIS_COFINS_PCT = 4.5
_LEAST_CONTRACT_KW = 30
_UNREAD_MONTH = 18
_SOLAR_BILLED_SHARE = 0.45


class _Terms(NamedTuple):
    distributor: Distributor
    subgroup: str
    modality: str
    contract: dict[str, int]


def _billed_brl(terms: _Terms, readings: _Readings, year: int) -> Floats:
    """The energy lines and the totals of a year's months."""
    unit = ConsumerUnit("", icms=terms.distributor.icms_pct / 100, pis_cofins=_PIS_COFINS_PCT / 100)
    bill = monthly_bill(
        Usage(**{name: values[months_of(year)] for name, values in readings.items()}),
        Contract(**terms.contract) if terms.contract else None,
        prices_in(terms.distributor, terms.subgroup, terms.modality, year),
        taxes_of(unit),
        resources.reference().rules_on(date(year, 1, 1)),
    )
    return np.array([bill.energy_brl, bill.total_brl])


def _terms(rng: np.random.Generator, kind: Kind, readings: _Readings) -> _Terms:
    distributor = DISTRIBUTORS[rng.integers(len(DISTRIBUTORS))]
    offpeak_kw, peak_kw = (float(readings[name][-12:].max()) for name in ("offpeak_kw", "peak_kw"))
    if offpeak_kw < _LEAST_CONTRACT_KW or kind.bills == "two_month":
        return _Terms(distributor, "B3", "conventional", {})
    # A contract that is looked after uses most of the 5% by which demand may pass it.
    share = {"too_high": rng.uniform(1.2, 1.4), "too_low": rng.uniform(0.84, 0.9)}.get(kind.contract, 0.975)
    green = {"contracted_kw": max(math.ceil(share * max(offpeak_kw, peak_kw)), _LEAST_CONTRACT_KW)}
    blue = green | {"contracted_peak_kw": math.ceil(share * peak_kw)}
    if kind.contract == "wrong_modality":  # left from the days when it pumped through the peak
        return _Terms(distributor, "A4", "blue", blue | {"contracted_peak_kw": round(offpeak_kw / 2)})
    options = [_Terms(distributor, "A4", "green", green), _Terms(distributor, "A4", "blue", blue)]
    if kind.peak != "float":  # green is why anyone keeps out of the peak
        return options[0]
    return min(options, key=lambda terms: float(_billed_brl(terms, readings, YEARS[-1])[1].sum()))


def _readings(rng: np.random.Generator, kind: Kind, loads: Sequence[Load]) -> _Readings:
    total = {name: np.sum([vars(load)[name] for load in loads], axis=0) for name in vars(loads[0])}
    if kind.bills == "catch_up":
        for kwh in (total["energy_kwh"], total["peak_kwh"]):
            kwh[_UNREAD_MONTH : _UNREAD_MONTH + 2] = 0, kwh[_UNREAD_MONTH : _UNREAD_MONTH + 2].sum()
    if kind.slips:
        total["peak_kwh"][-1], total["peak_kw"][-1] = 0.06 * total["energy_kwh"][-1], total["offpeak_kw"][-1]
    energy_kwh, peak_kwh = total.pop("energy_kwh").round(), total["peak_kwh"].round()
    total |= {"peak_kwh": peak_kwh, "offpeak_kwh": energy_kwh - peak_kwh}
    if kind.low_power_factor:
        total["reactive_kwh"] = (energy_kwh * excess_reactive_kwh(1, rng.uniform(0.8, 0.88), 0.92)).round()
    return total


def meter_rows(
    rng: np.random.Generator, meter: str, kind: Kind, loads: Sequence[Load]
) -> tuple[Row, list[Row]]:
    """The consumer unit and its invoices. `kind` is that of its first station."""
    readings = _readings(rng, kind, loads)
    terms = _terms(rng, kind, readings)
    if not terms.contract:  # group B is not charged for it
        readings.pop("reactive_kwh", None)
    amounts_brl = np.hstack([_billed_brl(terms, readings, year) for year in YEARS])
    amounts_brl *= _SOLAR_BILLED_SHARE if kind.fault == "solar_credits" else 1
    amounts_brl[:, -2:] *= 1.12 if kind.bills == "overcharged" else 1
    columns = (readings if terms.contract else {}) | {
        "energy_kwh": readings["peak_kwh"] + readings["offpeak_kwh"],
        "energy_brl": amounts_brl[0],
        "total_brl": amounts_brl[1],
    }
    months = 2 if kind.bills == "two_month" else 1
    read = {name: values.reshape(-1, months).sum(1).tolist() for name, values in columns.items()}
    invoices = [
        {
            "consumer_unit": meter,
            "start": STARTS[first],
            "end": ENDS[first + months - 1],
            **{name: values[index] for name, values in read.items()},
            **terms.contract,
        }
        for index, first in enumerate(MONTH[::months])
    ]
    unit = {
        "consumer_unit": meter,
        "distributor": terms.distributor.name,
        "subgroup": terms.subgroup,
        "modality": terms.modality,
        **terms.contract,
        "peak_start": terms.distributor.peak_start,
        "icms_pct": terms.distributor.icms_pct,
        "pis_cofins_pct": _PIS_COFINS_PCT,
    }
    invoices = invoices[:-1] if kind.bills == "late" else invoices
    return unit, invoices[-1:] if kind.volumes == "one_month" else invoices
