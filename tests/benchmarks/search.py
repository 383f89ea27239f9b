"""The whole 300-candidate, 20-year search under `published`, against the plain loop and EPANET.

Run with `python -m tests.benchmarks.search`.
"""

import itertools
import os
import statistics
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numba
import numpy as np

from lbo_core.analysis.measures.baseline.grid import Grid, evaluate
from lbo_core.analysis.measures.baseline.propose import analyse_baseline
from lbo_core.analysis.today import float_switch
from lbo_core.analysis.today.pumping import model_today
from lbo_core.billing.calendar import period_minutes
from lbo_core.hydraulics.reservoir import to_ml, to_ml_min
from lbo_core.model.conventions import PUBLISHED
from tests.helpers import epanet
from tests.helpers.plain_loop import plain_loop
from tests.helpers.support import analysed, facts_of, sample

EPANET_SAMPLE = 40
compiled_loop = numba.njit(plain_loop)


def median_s(work, repeats):
    work()  # compiles, and warms the caches
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def compare(key):
    facts = facts_of(sample(key), "published")
    model = model_today(facts)
    demand, grid = model.today.demand, Grid()
    found = evaluate(facts, facts.pricing, demand, model.systems, grid, model.other)
    axes = (grid.alphas, grid.pump_counts, grid.volume_shares, facts.growth)
    runs = list(itertools.product(*(range(len(axis)) for axis in axes)))

    demands = to_ml_min(np.outer(facts.growth, float_switch.hourly_demand_m3_s(demand, PUBLISHED.run)))
    flows, lows, tops = to_ml_min(found.flow_m3_s), to_ml(found.low_m3), to_ml(found.top_m3)
    demands, flows, lows, tops = (whole.astype(np.int64) for whole in (demands, flows, lows, tops))
    in_peak, _ = period_minutes(float_switch.working_days(PUBLISHED.run), 18 * 60)
    loops = [(demands[y], flows[a, y], lows[s], tops[s], tops[s], in_peak) for a, _, s, y in runs]

    # Feasible ones only: EPANET labours over an empty tank, which would flatter us.
    feasible = [(a, s, y) for a, p, s, y in runs if not found.infeasible((a, p, s))]
    networks = [
        epanet.network(
            facts.station,
            facts.station.hazen_williams_c,
            found.design_flow_m3_s[a],
            found.design_head_m[a],
            0.8,
            np.multiply(demand.workday_m3_s, facts.growth[y]),
            found.low_m3[s],
            found.top_m3[s],
        )
        for a, s, y in np.random.default_rng(0).choice(feasible, EPANET_SAMPLE, replace=False)
    ]

    # In turns, so that a busy spell of the machine slows both.
    rounds = [
        (
            median_s(lambda: analyse_baseline(facts, model), 30),
            median_s(lambda: [compiled_loop(*each)[1:] for each in loops], 1),
        )
        for _ in range(7)
    ]
    search_s, loop_s = np.median(rounds, axis=0)
    with tempfile.TemporaryDirectory() as folder:
        epanet_s = median_s(lambda: [epanet.run(text, Path(folder)) for text in networks], 3)
    epanet_s *= len(runs) / EPANET_SAMPLE
    print(
        f"{key}: search {1000 * search_s:.1f} ms | plain loop {1000 * loop_s:.0f} ms, "
        f"{loop_s / search_s:.0f}x (target 25) | EPANET {epanet_s:.0f} s, "
        f"{epanet_s / search_s:,.0f}x (target 3,000)"
    )


def cores():
    stations = [sample(key) for key in ("norte", "nordeste")] * 20
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        one_s = median_s(lambda: list(map(analysed, stations)), 3)
        all_s = median_s(lambda: list(pool.map(analysed, stations)), 3)
    print(
        f"planning, every analysis: {1000 * one_s / len(stations):.0f} ms a station on one core; "
        f"{one_s / all_s:.2f}x as fast on {os.cpu_count()}"
    )


if __name__ == "__main__":
    compare("norte")
    compare("nordeste")
    cores()
