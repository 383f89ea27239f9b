"""Long sweeps run a seeded sample in `make test`, and their full size in `make bench`."""

import os
import random

FULL = bool(os.environ.get("LBO_FULL_SWEEPS"))


def sized(sample, *, full):
    return full if FULL else sample


def some(items, count):
    """A seeded sample of so many; or all of them, in the full sweep."""
    items = list(items)
    return sized(random.Random(0).sample(items, min(count, len(items))), full=items)
