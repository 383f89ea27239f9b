"""The plan search on 200 varied stations: its time on one core, its gap to the bound, and EPANET's verdict.

Run with `python -m tests.benchmarks.plans`.
"""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from lbo_core.analysis.measures.plan.propose import make_plans
from lbo_core.analysis.studies.bound import plan_bound
from tests.benchmarks.search import median_s
from tests.helpers.plan_checks import checked, in_epanet, planned

STATIONS = 200


def spread(name, values, unit, decimals=1):
    figures = np.quantile(values, [0, 0.5, 0.9, 1])
    words = ("least", "median", "90th percentile", "most")
    print(
        f"{name} ({len(values)}):",
        ", ".join(f"{w} {f:.{decimals}f}{unit}" for w, f in zip(words, figures, strict=True)),
    )


if __name__ == "__main__":
    stations = [planned(seed) for seed in range(STATIONS)]
    times_s = [
        median_s(partial(make_plans, site.facts, site.model, search), 3) for site, _, search in stations
    ]
    spread("The whole search, both plans (target 100 ms)", np.multiply(times_s, 1000), " ms", 0)
    plans = [(site, plan) for site, found, _ in stations for plan in found.made.values()]
    spread(
        "One plan's bound", [1000 * median_s(partial(plan_bound, *pair), 1) for pair in plans[:40]], " ms", 0
    )

    checks = [checked(seed) for seed in range(STATIONS)]
    for which, target in (("today", 5), ("new", 2)):
        found = [each[which] for each in checks if which in each]
        spread(f"Gap, {which} (target {target}%)", [100 * each.gap for each in found], "%", 2)
        spread(
            "  over the best float switch",
            [100 * e.over_float_switch for e in found if e.switches_passed],
            "%",
        )

    with tempfile.TemporaryDirectory() as folder:
        runs = [in_epanet(*pair, Path(folder)) for pair in plans]
    for name in ("energy_error", "raw_error", "lowest_over_reserve", "highest"):
        spread(f"EPANET, {name}", [100 * getattr(run, name) for run in runs], "%", 2)
    print("EPANET warned on", sum(run.warned for run in runs))
