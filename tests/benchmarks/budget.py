"""The exact choice of packages for 5,000 stations, at several budgets.

Run with `python -m tests.benchmarks.budget`.
"""

from functools import partial

from lbo_core.analysis.decision.budget import Request, best_portfolio
from tests.benchmarks.search import median_s
from tests.helpers.made_up_rankings import ASSUMPTIONS, made_up_ranking

if __name__ == "__main__":
    for seed in range(3):
        summaries = made_up_ranking(seed, 5000, most_packages=6)
        all_brl = best_portfolio(summaries, Request(0, 60), ASSUMPTIONS).curve[-1][0]
        solves = (
            partial(best_portfolio, summaries, Request(share * all_brl, 60), ASSUMPTIONS)
            for share in (0.002, 0.05, 0.3, 0.6, 0.9)
        )
        print(
            f"{sum(len(s.packages) for s in summaries):,} packages (target 5 s):",
            *(f"{median_s(solve, 1):.2f} s" for solve in solves),
        )
