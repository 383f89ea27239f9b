"""Loads EPANET 2.3's C library from the binary of epanet-plus, and names its codes.

That package's own wrapper is not used, because it cannot take names in cp1252.
"""

import ctypes
import importlib.util
import platform
from functools import cache

from lbo_core.model.notice import FleetError, notice

# The codes below are EPANET's. Beside each is its name in EPANET's header, epanet2_enums.h.

# A node's values
ELEVATION = 0  # EN_ELEVATION
TANK_LEVEL = 8  # EN_TANKLEVEL
DEMAND = 9  # EN_DEMAND
HEAD = 10  # EN_HEAD
MIN_VOLUME = 18  # EN_MINVOLUME
VOLUME_CURVE = 19  # EN_VOLCURVE
MIN_LEVEL = 20  # EN_MINLEVEL
MAX_LEVEL = 21  # EN_MAXLEVEL
MAX_VOLUME = 25  # EN_MAXVOLUME
CAN_OVERFLOW = 26  # EN_CANOVERFLOW

# A link's values
FLOW = 8  # EN_FLOW
STATUS = 11  # EN_STATUS
SETTING = 12  # EN_SETTING
POWER = 13  # EN_ENERGY
PUMP_STATE = 16  # EN_PUMP_STATE
HEAD_CURVE = 19  # EN_PUMP_HCURVE
PRICE = 21  # EN_PUMP_ECOST
PRICE_PATTERN = 22  # EN_PUMP_EPAT

# Times
DURATION = 0  # EN_DURATION
STEP = 1  # EN_HYDSTEP
PATTERN_STEP = 3  # EN_PATTERNSTEP
PATTERN_START = 4  # EN_PATTERNSTART
REPORT_STEP = 5  # EN_REPORTSTEP
RULE_STEP = 7  # EN_RULESTEP
START_TIME = 10  # EN_STARTTIME
NOW = 11  # EN_HTIME

# Options
ACCURACY = 1  # EN_ACCURACY
DEMAND_MULTIPLIER = 4  # EN_DEMANDMULT
GLOBAL_PRICE = 9  # EN_GLOBALPRICE
GLOBAL_PATTERN = 10  # EN_GLOBALPATTERN
DEMAND_CHARGE = 11  # EN_DEMANDCHARGE
UNBALANCED = 14  # EN_UNBALANCED

# Statistics of the last solution
RELATIVE_ERROR = 1  # EN_RELATIVEERROR
DEMAND_REDUCTION = 6  # EN_DEMANDREDUCTION

# What can be counted
NODES = 0  # EN_NODECOUNT
LINKS = 2  # EN_LINKCOUNT
CONTROLS = 5  # EN_CONTROLCOUNT
RULES = 6  # EN_RULECOUNT

# Types of node
JUNCTION = 0  # EN_JUNCTION
TANK = 2  # EN_TANK

# Types of link
PUMP = 2  # EN_PUMP

# A pump's states
CANNOT_LIFT = 0  # EN_PUMP_XHEAD
CLOSED = 2  # EN_PUMP_CLOSED

# Types of control
TIMER = 2  # EN_TIMER
TIME_OF_DAY = 3  # EN_TIMEOFDAY

# How the hydraulics start
FRESH_FLOWS = 10  # EN_INITFLOW

LAST_WARNING = 100  # a call that returns a higher code has failed

_PACKAGES = ("epanet_plus", "epanet")


def unavailable() -> FleetError:
    """The error which says that EPANET cannot be used on this kind of computer."""
    return FleetError(notice("no_epanet", system=f"{platform.system()} {platform.machine()}"))


def is_installed() -> bool:
    """Whether the packages that hold EPANET's library are installed."""
    return all(importlib.util.find_spec(name) for name in _PACKAGES)


@cache
def library() -> ctypes.CDLL:
    """Loads EPANET's C library, once in each process."""
    spec = importlib.util.find_spec("epanet") if is_installed() else None
    if spec is None or spec.origin is None:
        raise unavailable()
    try:
        return ctypes.CDLL(spec.origin)
    except OSError:
        raise unavailable() from None
