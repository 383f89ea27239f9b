"""How far 1% more or less demand moves each station's ranked saving, as a share of its bill.

Run with `python -m tests.benchmarks.steadiness`.
"""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from lbo_core.fleet import Fleet
from tests.helpers.support import analysed, inputs_of, sample_inputs, with_demand

_KWH = ("energy_kwh", "peak_kwh", "offpeak_kwh", "intermediate_kwh")


def _scaled(record, names, factor):
    return {name: factor * value for name in names if (value := getattr(record, name))}


def with_more_water(inputs, factor):
    """Volumes override a curve's level, so they move with it; and so do the kWh, to keep the efficiency."""
    production = (replace(p, **_scaled(p, ("volume_m3", "hours_per_day"), factor)) for p in inputs.production)
    invoices = (each._replace(**_scaled(each, _KWH, factor)) for each in inputs.invoices)
    return replace(with_demand(inputs, factor), production=tuple(production), invoices=tuple(invoices))


def moves(fleet_inputs, **assumptions):
    found = []
    for inputs in (i for i in fleet_inputs.values() if i.demand_curve and not i.log_version):
        results = [analysed(with_more_water(inputs, factor), **assumptions) for factor in (1, 0.99, 1.01)]
        if results[0].summary.conflicts:  # so it is not ranked
            continue
        savings = np.array([result.summary.best.saving_brl_year for result in results])
        found.append(np.abs(savings - savings[0]).max() / results[0].today.operation.costs.bill_brl[0])
    return np.array(found)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        synthetic = inputs_of(Fleet.demo(150, Path(folder) / "fleet.duckdb"))
    for name, fleet_inputs in (("sample", sample_inputs()), ("synthetic", synthetic)):
        for offset in (0.04, 0.15):
            moved = moves(fleet_inputs, demand_offset=offset)
            print(
                f"{name}, demand ±{offset:.0%}: median {np.median(moved):.1%}, most {moved.max():.1%}, "
                f"{(moved > 0.03).sum()} of {len(moved)} over 3%"
            )
