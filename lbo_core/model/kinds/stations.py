"""The kinds of file about stations, and the works on them."""

from lbo_core.model.kinds.columns import (
    COUNTED,
    PERIOD,
    PERIOD_INPUTS,
    UNIT,
    Column,
    Kind,
    choice,
    number,
    registers,
)
from lbo_core.model.work_kinds import PRICED_WORKS, WORK_KINDS

_STATION = Column("station", "id")
_HEAD = number("head_m", "mca", 0.1, 2000)
_SPEED = number("speed_rpm", "rpm", 100, 7200)
_HOURS = number("hours_per_day", "h", 0, 24)

SIGNALS = (
    *(Column(name, "number", "m³/h", needs_unit=True) for name in ("flow_m3_h", "outflow_m3_h")),
    Column("level_m", "number", "m", needs_unit=True),
    Column("level_pct", "number", "%", needs_unit=True),
    *(Column(name, "number", "mca", needs_unit=True) for name in ("suction_m", "discharge_m")),
    Column("power_kw", "number", "kW", needs_unit=True),
    Column("meter_kw", "number", "kW", needs_unit=True),  # the whole meter's mean over an interval
    Column("pump_on", "boolean"),
    Column("speed_hz", "number", "Hz"),
)

STATIONS = Kind(
    "stations",
    ("station",),
    (
        _STATION,
        Column("name", "text"),
        Column("system", "id"),
        UNIT,
        choice("water", "raw treated sewage"),
        choice("motor_type", "external submersible"),
        Column("duty_pumps", "integer", None, 1, 30),
        Column("standby_pumps", "integer", None, 0, 30),
        number("motor_kw", "kW", 0.1, 20_000, needs_unit=True),
        _SPEED,
        number("flow_l_s", "L/s", 0.05, 50_000, needs_unit=True),
        number("one_pump_flow_l_s", "L/s", 0.05, 50_000, needs_unit=True),
        _HEAD,
        number("shutoff_head_m", "mca", 0.1, 3000),
        number("static_head_m", "mca", -500, 2000),  # below zero, the main runs downhill
        number("efficiency_pct", "%", 2, 100),
        number("pipe_length_m", "m", 1, 500_000),
        number("pipe_diameter_mm", "mm", 20, 5000),
        choice("pipe_material", "ductile_iron cast_iron steel pvc hdpe grp concrete asbestos_cement"),
        number("pipe_age_years", "anos", 0, 150),
        number("hazen_williams_c", None, 30, 160),
        number("minor_loss_k", None, 0, 1000),
        Column("throttled", "boolean"),
        number("reservoir_m3", "m³", 0, 5e6),
        number("reserve_m3", "m³", 0, 5e6),
        Column("note", "text"),
        number("daily_volume_m3", "m³/dia", 0.1, 5e6),
        number("k1", None, 1, 3),
        number("k2", None, 1, 5),
        number("reservoir_area_m2", "m²", 0.1, 1e6),
        Column("booster", "boolean"),
        number("energy_share_pct", "%", 0.1, 100),
        number("latitude", "°", -90, 90),
        number("longitude", "°", -180, 180),
        number("max_flow_l_s", "L/s", 0.05, 50_000, needs_unit=True),
        number("max_hours_per_day", "h", 1, 24),
        number("other_load_kw", "kW", 0, 20_000, needs_unit=True),
        Column("drive", "boolean"),
        Column("intermittent", "boolean"),
        number("npsh_available_m", "mca", 0.1, 500),
        Column("draws_from", "id"),
    ),
    merges=True,
)
PRODUCTION = Kind(
    "production",
    ("station", "start"),
    (
        _STATION,
        *PERIOD,
        number("volume_m3", "m³", 0, 2e9),
        number("flow_l_s", "L/s", 0, 50_000, needs_unit=True),
        _HOURS,
        _HEAD,
    ),
    (
        *PERIOD_INPUTS,
        number("daily_volume_m3", "m³/dia", 0, 5e6),
        number("running_hours", "h", 0, 9600),
        *registers("m³", "water_meter_m3"),
        *registers("h", "hour_meter_h"),
    ),
    core=("volume_m3", "flow_l_s"),
    steady=("flow_l_s", "hours_per_day", "head_m"),
)
MEASUREMENTS = Kind(
    "measurements",
    ("station", "time", "signal", "pump"),
    (
        _STATION,
        Column("time", "date"),
        Column("signal", "id"),
        Column("pump", "id"),
        Column("value", "number"),
        Column("repeated_hour", "boolean"),
    ),
    (
        Column("date", "date"),
        Column("unit", "id"),
        *SIGNALS,
        *(Column(name, "number", "kWh" if "kwh" in name else "m³") for name in COUNTED),
    ),
    optional_key=("pump",),
)
DEMAND_CURVES = Kind(
    "demand_curves",
    ("station", "hour"),
    (
        _STATION,
        Column("hour", "integer", "h", 0, 23),
        *(number(name, "m³/h", 0, 200_000, needs_unit=True) for name in ("demand_m3_h", "inflow_m3_h")),
    ),
    curve=("station",),
)
PUMP_TESTS = Kind(
    "pump_tests",
    ("station", "pump", "date"),
    (
        _STATION,
        Column("pump", "id"),
        Column("date", "date"),
        _HOURS,
        number("flow_m3_h", "m³/h", 0, 200_000, needs_unit=True),
        number("suction_m", "mca", -10.4, 2000, needs_unit=True),
        number("discharge_m", "mca", -10.4, 2000, needs_unit=True),
        number("gauge_offset_m", "m", -500, 1000),
        *(number(name, "mm", 20, 5000) for name in ("suction_mm", "discharge_mm")),
        _HEAD,
        number("power_kw", "kW", 0.01, 20_000, needs_unit=True),
        _SPEED,
        number("motor_efficiency_pct", "%", 2, 100),
        number("rated_a", "A", 0.1, 10_000),
        *(number(f"voltage_{phase}_v", "V", 0, 40_000) for phase in (1, 2, 3)),
        *(number(f"current_{phase}_a", "A", 0, 10_000) for phase in (1, 2, 3)),
        number("power_factor", None, 0, 1),
        number("rated_kw", "kW", 0.1, 20_000, needs_unit=True),
        number("rated_rpm", "rpm", 100, 7200),
        number("rated_flow_m3_h", "m³/h", 0.1, 200_000, needs_unit=True),
        number("rated_head_m", "mca", 0.1, 2000),
    ),
)
CURVE_POINTS = Kind(
    "curve_points",
    ("station", "curve", "pump", "flow_l_s"),
    (
        _STATION,
        choice("curve", "system pump duty_pumps"),
        Column("pump", "id"),
        number("flow_l_s", "L/s", 0, 50_000, needs_unit=True),
        number("head_m", "mca", 0, 3000),
    ),
    optional_key=("pump",),
    curve=("station", "curve", "pump"),
)
INTERVENTIONS = Kind(
    "interventions",
    ("station", "kind", "done_on"),
    (
        _STATION,
        choice("kind", " ".join(WORK_KINDS)),
        number("cost_brl", "R$", 0, 1e10),
        number("target_efficiency_pct", "%", 16, 95),
        Column("done_on", "date"),
        number("promised_kwh_year", "kWh", -1e9, 1e9),
        number("promised_brl_year", "R$", 0, 1e10),
    ),
    optional_key=("done_on",),
)
PRICES = Kind(
    "prices",
    ("work", "motor_kw"),
    (
        choice("work", " ".join(PRICED_WORKS)),
        number("motor_kw", "kW", 0.1, 20_000, needs_unit=True),
        number("cost_brl", "R$", 0.01, 1e9),
        Column("date", "date"),
    ),
    optional_key=("motor_kw",),
    required=("cost_brl",),
    outdates=(("cost_brl", "date"),),
)
NETWORKS = Kind(
    "networks",
    ("network",),
    (Column("network", "id"), Column("model_digest", "id")),
    required=("model_digest",),
    from_documents=True,
)
PUMP_LINKS = Kind(
    "pump_links",
    ("network", "network_pump"),
    (Column("network", "id"), Column("network_pump", "id"), Column("linked_station", "id")),
    from_documents=True,
)
