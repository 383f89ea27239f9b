"""The rules that tell a faulty reading by its own series alone, as SQL. docs/methods/logs.md states them.

Each rule judges a *run*: consecutive readings of one value. A row of the table `runs` has that `value`, the
number of its `readings`, the seconds `held_s` that it lasts, and the values `before` and `after` it.
"""

from typing import NamedTuple

ON_SHARE = 0.15  # of the usual high value: less is an idle meter's noise
ZERO_WHEN_STOPPED = ("flow_m3_h", "power_kw")  # these signals are rightly zero whenever the pumps stop
STUCK_READINGS = 8  # a shorter run is never stuck

# A run is stuck after 3 hours in a sensor that otherwise wavers. In any other, it must last both a day and
# five times as long as usual.
_STUCK_IF_WAVERING_S = 3 * 3600
_STUCK_IF_STEADY_S = 86_400
_STUCK_TIMES_USUAL_RUN = 5

_IS_LONE = "readings <= 2 AND held_s <= 1800"  # one or two readings, within half an hour
_IS_BRIEF = "readings = 1 AND held_s <= 300"  # one reading, within five minutes
_ERROR_CODE_TIMES = 10  # a meter's 99th percentile
_MOST_LEVEL_PCT = 110
_LEAST_PRESSURE_SPIKE_M = 10

# These are shares of the series' usual high value.
_SPIKE_SHARE = 2
_NEGATIVE_NOISE_SHARE = 0.05  # a flow or a power may read this far below zero
_RUNNING_SHARE = 0.5  # on both sides of a brief zero, which makes it a dropout
_LEVEL_JUMP_SHARE = 0.25  # a lone level that jumps by this much is a spike,
_LEVEL_RETURN_SHARE = 0.1  # if it comes straight back to within this
_NEARLY_EMPTY_SHARE = 0.15  # a tank that really empties gets there gradually


class Habits(NamedTuple):
    """How one series usually behaves, which is what its readings are judged against."""

    high: float  # its usual high value
    wavers: bool  # its value changes often, as that of a live sensor does
    usual_run_s: float


def _meter_fault() -> str:
    """An SQL expression for the fault of a run of the whole meter's power.

    Its rare high readings are the demand that is billed, so only negative values and error codes are faults.
    """
    is_error_code = (
        f"{_IS_LONE} AND value > {_ERROR_CODE_TIMES} * (SELECT quantile_disc(value, 0.99) FROM runs)"
    )
    return f"CASE WHEN value < 0 OR ({is_error_code}) THEN 'spike' END"


def _is_flow_or_power(signal: str) -> bool:
    return signal in (*ZERO_WHEN_STOPPED, "outflow_m3_h")


def _is_dropout(signal: str, high: float) -> str:
    """An SQL condition that a run of zero sensor readings is a dropout, as the readings around it show."""
    if _is_flow_or_power(signal):
        return f"value = 0 AND {_IS_BRIEF} AND least(before, after) > {_RUNNING_SHARE} * {high}"
    if signal.startswith("level"):
        return f"value = 0 AND coalesce(greatest(before, after) > {_NEARLY_EMPTY_SHARE} * {high}, true)"
    return "false"


def _is_spike(signal: str, high: float) -> str:
    """An SQL condition that a run of equal sensor readings is a spike: a value that cannot be true."""
    is_too_high = f"value > {_SPIKE_SHARE} * {high}"
    if _is_flow_or_power(signal):
        return f"{is_too_high} OR value < -{_NEGATIVE_NOISE_SHARE} * {high}"
    if signal.startswith("level"):
        jump = "greatest(value - greatest(before, after), least(before, after) - value)"
        comes_back = f"abs(before - after) < {_LEVEL_RETURN_SHARE} * {high}"
        conditions = [
            is_too_high,
            "value < 0",
            f"({_IS_LONE} AND {comes_back} AND {jump} > {_LEVEL_JUMP_SHARE} * {high})",
        ]
        if signal == "level_pct":
            conditions.append(f"value > {_MOST_LEVEL_PCT}")
        return " OR ".join(conditions)
    return f"abs(value) > greatest({_SPIKE_SHARE} * {high}, {_LEAST_PRESSURE_SPIKE_M})"


def _is_stuck(signal: str, habits: Habits) -> str:
    """An SQL condition that a sensor is stuck: it has repeated one value for too long.

    A zero, or an idle pump's value, may last.
    """
    if habits.wavers:
        least_s: float = _STUCK_IF_WAVERING_S
    else:
        least_s = max(_STUCK_IF_STEADY_S, _STUCK_TIMES_USUAL_RUN * habits.usual_run_s)
    idle_value = ON_SHARE * habits.high if signal in ZERO_WHEN_STOPPED else 0
    return f"readings >= {STUCK_READINGS} AND held_s >= {least_s} AND abs(value) > {idle_value}"


def fault_of_run(signal: str, habits: Habits) -> str:
    """An SQL expression for the fault of a row of `runs`: 'dropout', 'spike', 'stuck', or NULL for none."""
    if signal == "pump_on":
        return "NULL::VARCHAR"
    if signal == "meter_kw":
        return _meter_fault()
    return f"""CASE WHEN {_is_dropout(signal, habits.high)} THEN 'dropout'
        WHEN {_is_spike(signal, habits.high)} THEN 'spike'
        WHEN {_is_stuck(signal, habits)} THEN 'stuck' END"""
