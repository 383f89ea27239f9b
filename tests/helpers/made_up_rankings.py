"""Summaries with random packages, for the budget's tests and benchmark."""

import numpy as np

from lbo_core.analysis.decision.summary_records import Summary
from lbo_core.analysis.money.business_case import business_case
from lbo_core.model.assumptions import Assumptions

ASSUMPTIONS = Assumptions()


def _package(cost_brl, saving_brl):
    return business_case(
        ("maintenance" if cost_brl else "contract",),
        cost_brl,
        np.full(20, saving_brl),
        ASSUMPTIONS,
        "invoiced",
    )


def made_up_ranking(seed, stations, most_packages=4):
    rng, summaries = np.random.default_rng(seed), []
    for number in range(stations):
        size_brl = np.exp(rng.uniform(9, 13))
        costs_brl = np.sort(size_brl * rng.uniform(0, 3, rng.integers(0, most_packages + 1))).round(2)
        costs_brl[:1] *= rng.random() < 0.6
        savings_brl = (costs_brl + 0.1 * size_brl) * rng.uniform(0.1, 1, len(costs_brl))
        packages = tuple(map(_package, costs_brl.tolist(), savings_brl.tolist()))
        summaries.append(Summary(f"s{number}", f"Station {number}", None, packages=packages))
    return summaries
