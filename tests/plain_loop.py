"""The float switch, minute by minute: the reference that the fast simulator must equal."""

import numpy as np


def plain_loop(demand_ml_min, flow, low, top, level, in_peak):
    """Returns whether the pump ran in each minute, the lowest level and the final one.

    Also the minutes on, those in the peak, and the most starts in a clock hour.
    """
    ran = np.zeros(60 * len(demand_ml_min), np.bool_)
    on = False
    lowest = level
    minutes_on = peak_on = most_starts = 0
    for hour in range(len(demand_ml_min)):
        starts = 0
        for minute in range(60 * hour, 60 * hour + 60):
            level -= demand_ml_min[hour]
            lowest = min(lowest, level)
            if level < low:
                starts += not on
                on = True
            elif level >= top:
                on = False
            if on:
                level += flow
                ran[minute] = True
                minutes_on += 1
                peak_on += in_peak[minute]
        most_starts = max(most_starts, starts)
    return ran, lowest, level, minutes_on, peak_on, most_starts
