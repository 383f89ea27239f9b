"""Long sweeps run a seeded sample in `make test`, and their full size in `make bench`."""

import os


def sized(sample, *, full):
    return full if os.environ.get("LBO_FULL_SWEEPS") else sample
