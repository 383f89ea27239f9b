"""Scores the product's advice on made-up stations, and fails if a target is missed."""

import argparse
import sys
import tempfile
from pathlib import Path

from .kinds import KINDS, make_cases
from .scores import missed_targets, score
from .tables import station_line, summary
from .trial import try_cases


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.proving_ground", description=__doc__)
    parser.add_argument("--stations", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, metavar="KIND", help=", ".join(KINDS))
    parser.add_argument("--verbose", action="store_true", help="give a line for each station")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="leave the CSVs and fleet.duckdb there")
    options = parser.parse_args()
    if options.keep and options.keep.exists() and any(options.keep.iterdir()):
        parser.error(f"{options.keep} is not empty")

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        folder = options.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        outcomes = try_cases(make_cases(options.stations, options.seed, options.kinds), folder)

    for outcome in outcomes:
        if options.verbose or outcome.not_carried_out:
            print(station_line(outcome))
    print(summary(outcomes))
    missed = missed_targets(score(outcomes))
    for target in missed:
        print(f"MISSED: {target}")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
