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


def plain_rule(demand_ml_min, modes, bands, flows, level):
    """A rule, with a latch for each step. `modes` has one for each minute; `bands` is by mode and step.

    Returns the level and the steps on after each minute, the lowest level, and the most starts in an hour.
    """
    levels, steps_on = np.zeros(len(modes)), np.zeros(len(modes), np.int64)
    on, starts = np.zeros(len(flows), np.bool_), np.zeros(len(flows), np.int64)
    lowest, most_starts = level, 0
    for minute in range(len(modes)):
        if minute % 60 == 0:
            starts[:] = 0
        level -= demand_ml_min[minute // 60]
        lowest = min(lowest, level)
        for step in range(len(flows)):
            if level < bands[modes[minute], step, 0]:
                starts[step] += not on[step]
                on[step] = True
            elif level >= bands[modes[minute], step, 1]:
                on[step] = False
            steps_on[minute] += on[step]
            most_starts = max(most_starts, starts[step])
        if steps_on[minute]:
            level += flows[steps_on[minute] - 1]
        levels[minute] = level
    return levels, steps_on, lowest, most_starts
