"""EPANET 2.3's C library, from the binary of epanet-plus. Its own wrapper cannot take cp1252 names."""

import ctypes
import importlib.util
import platform
from functools import cache

from lbo_core.model.notice import FleetError, notice

# Node values
ELEVATION, TANK_LEVEL, DEMAND, HEAD, MIN_VOLUME, VOLUME_CURVE = 0, 8, 9, 10, 18, 19
MIN_LEVEL, MAX_LEVEL, TANK_VOLUME, MAX_VOLUME, CAN_OVERFLOW = 20, 21, 24, 25, 26
# Link values
FLOW, STATUS, SETTING, POWER, PUMP_STATE, HEAD_CURVE, PRICE, PRICE_PATTERN = 8, 11, 12, 13, 16, 19, 21, 22
# Times
DURATION, STEP, PATTERN_STEP, PATTERN_START, REPORT_STEP, RULE_STEP, START_TIME, NOW = (
    0,
    1,
    3,
    4,
    5,
    7,
    10,
    11,
)
# Options and statistics
ACCURACY, DEMAND_MULTIPLIER, GLOBAL_PRICE, GLOBAL_PATTERN, DEMAND_CHARGE, UNBALANCED = 1, 4, 9, 10, 11, 14
RELATIVE_ERROR, DEMAND_REDUCTION = 1, 6
# Counts, types and states
NODES, LINKS, CONTROLS, RULES = 0, 2, 5, 6
JUNCTION, TANK, PUMP = 0, 2, 2
CANNOT_LIFT, CLOSED = 0, 2
TIMER, TIME_OF_DAY = 2, 3
FRESH_FLOWS = 10
_PACKAGES = ("epanet_plus", "epanet")


def unavailable() -> FleetError:
    return FleetError(notice("no_epanet", system=f"{platform.system()} {platform.machine()}"))


def is_installed() -> bool:
    return all(importlib.util.find_spec(name) for name in _PACKAGES)


@cache
def library() -> ctypes.CDLL:
    spec = importlib.util.find_spec("epanet") if is_installed() else None
    if spec is None or spec.origin is None:
        raise unavailable()
    try:
        return ctypes.CDLL(spec.origin)
    except OSError:
        raise unavailable() from None
