"""Long sweeps run a sample of their cases in `make test`, and all of them in `make bench`.

The sample's seed comes from the commit, so each commit tries other cases, and a run can be repeated.
"""

import os
import random
import subprocess
from functools import wraps
from pathlib import Path

import hypothesis

FULL = bool(os.environ.get("LBO_FULL_SWEEPS"))


def _seed_of_commit():
    """The start of the commit's hash. A copy without git has one fixed seed."""
    try:
        git = subprocess.run(
            ["git", "rev-parse", "HEAD"], cwd=Path(__file__).parent, capture_output=True, text=True
        )
    except OSError:
        return "0"
    return "0" if git.returncode else git.stdout[:7]


# In the environment, so that the workers take the same sample even if a commit is made meanwhile.
SEED = os.environ["LBO_SWEEP_SEED"] = os.environ.get("LBO_SWEEP_SEED") or _seed_of_commit()


def sized(small, *, full):
    """The size of one case, such as a fleet's stations. To choose among cases, use `some`."""
    return full if FULL else small


def some(cases, count):
    """This commit's sample of so many cases, in their own order; or all of them, in the full sweep."""
    cases = list(cases)
    if FULL or len(cases) <= count:
        return cases
    chosen = random.Random(f"{SEED} {len(cases)} {count}").sample(range(len(cases)), count)
    return [cases[index] for index in sorted(chosen)]


def in_batches(examples, *, batches):
    """Runs a Hypothesis test on this commit's batch of so many examples; or on all, in the full sweep."""

    def decorate(test):
        test = hypothesis.settings(max_examples=examples)(test)

        @wraps(test)
        def run(*arguments, **fixtures):
            for batch in some(range(batches), 1):
                hypothesis.seed(batch)(test)(*arguments, **fixtures)

        return run

    return decorate
