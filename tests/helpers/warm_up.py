"""Fills numba's cache with every kernel of the simulator."""

from tests.helpers.support import analysed, sample_inputs

if __name__ == "__main__":
    for inputs in sample_inputs().values():
        analysed(inputs)
