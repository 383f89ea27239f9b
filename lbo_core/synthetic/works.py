"""The made-up utility's price list, quotes and finished works."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from lbo_core.synthetic.months import middle_of
from lbo_core.synthetic.records import Row
from lbo_core.synthetic.running import Past
from lbo_core.synthetic.truth import Truth

_PRICED_ON = date(2025, 6, 1)
_MOTORS_KW = (7.5, 30, 110, 400)
# Drives and cleaning are left out, so that some work still awaits a quote.
_SET_BRL = {"pump_set": (55_000, 150_000, 410_000, 1_150_000), "repair": (9_000, 25_000, 68_000, 190_000)}
_CONTROLS_BRL = 28_000


def price_rows() -> list[Row]:
    rows: list[Row] = [
        {"work": work, "motor_kw": motor_kw, "cost_brl": cost_brl, "date": _PRICED_ON}
        for work, costs_brl in _SET_BRL.items()
        for motor_kw, cost_brl in zip(_MOTORS_KW, costs_brl, strict=True)
    ]
    return [*rows, {"work": "controls", "cost_brl": _CONTROLS_BRL, "date": _PRICED_ON}]


def _repair_brl(rng: np.random.Generator, truth: Truth) -> float:
    each_brl = float(np.interp(truth.motor_kw, _MOTORS_KW, _SET_BRL["repair"]))
    return round(each_brl * (truth.duty_pumps + 1) * rng.uniform(0.9, 1.2), -2)


def intervention_rows(rng: np.random.Generator, truth: Truth, past: Past) -> Iterator[Row]:
    """Promises are a little above what a work that succeeds achieves."""
    row, done_on = {"station": truth.key, "kind": "maintenance"}, middle_of(past.done_month)
    if truth.kind.field == "quote":
        yield row | {"cost_brl": _repair_brl(rng, truth)}
    if truth.kind.done == "controls":
        promised_brl = round(1.8 * float(past.load.peak_kwh[:12].sum()), -2)
        done = {"kind": "controls", "cost_brl": _CONTROLS_BRL, "promised_brl_year": promised_brl}
        yield row | done | {"done_on": done_on}
    elif truth.kind.done != "nothing":
        promised_kwh = round(float(past.load.energy_kwh[:12].sum()) * rng.uniform(0.14, 0.2), -2)
        yield row | {
            "cost_brl": _repair_brl(rng, truth),
            "done_on": done_on,
            "promised_kwh_year": promised_kwh,
        }
