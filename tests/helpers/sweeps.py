"""Long sweeps run a seeded sample in `make test`, and their full size in `make bench`."""

import os

FULL = bool(os.environ.get("LBO_FULL_SWEEPS"))


def sized(sample, *, full):
    return full if FULL else sample
