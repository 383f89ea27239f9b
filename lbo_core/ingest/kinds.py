"""The kinds of file, and the columns of each."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from lbo_core.model.notice import FleetError, notice


@dataclass(frozen=True)
class Column:
    name: str
    type: Literal["id", "text", "number", "integer", "date", "clock", "boolean", "choice"]
    unit: str | None = None
    low: float = float("-inf")
    high: float = float("inf")
    choices: tuple[str, ...] = ()
    needs_unit: bool = False  # commonly given in several units, so a header must say which

    @property
    def adds_up(self) -> bool:
        """Whether a month's is the sum of its days'."""
        return self.unit in ("kWh", "kvarh", "R$", "m³")


@dataclass(frozen=True)
class Kind:
    name: str
    key: tuple[str, ...]  # rows with the same key speak of the same thing
    columns: tuple[Column, ...]  # as stored and exported
    input_only: tuple[Column, ...] = ()
    optional_key: tuple[str, ...] = ()
    required: tuple[str, ...] = ()  # besides the key
    merges: bool = False  # describes a station or a meter, so that even an empty column clears values
    core: tuple[str, ...] = ()  # of periods: the main quantities, whose dates the others take
    steady: tuple[str, ...] = ()  # of periods: what holds for each of their days
    curve: tuple[str, ...] = ()  # the part of the key that names a curve, which is replaced whole
    outdates: tuple[tuple[str, ...], ...] = ()  # a file with the first of these speaks for the others too

    @cached_property
    def readable(self) -> dict[str, Column]:
        return {column.name: column for column in self.columns + self.input_only}

    @property
    def needed(self) -> tuple[str, ...]:
        """The columns that no row may leave blank."""
        return tuple(name for name in (*self.key, *self.required) if name not in self.optional_key)

    @property
    def owner(self) -> str | None:
        """The column that says whose rows these are, for kinds in which an option may say it instead."""
        first = self.key[0]
        return (
            first
            if first in ("station", "consumer_unit") and not self.merges and first not in self.optional_key
            else None
        )

    @cached_property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def by_period(self) -> bool:
        return "start" in self.key

    @property
    def identity(self) -> tuple[str, ...]:
        """What tells stored rows apart: a day and its month may start together."""
        return (*self.key, "end") if self.by_period else self.key

    @property
    def values(self) -> tuple[str, ...]:
        return tuple(name for name in self.names if name not in self.identity)


def _number(name: str, unit: str | None, low: float, high: float, *, needs_unit: bool = False) -> Column:
    return Column(name, "number", unit, low, high, needs_unit=needs_unit)


def _choice(name: str, choices: str) -> Column:
    return Column(name, "choice", choices=tuple(choices.split()))


_STATION, _UNIT = Column("station", "id"), Column("consumer_unit", "id")
_HEAD = _number("head_m", "mca", 0.1, 2000)
_SPEED = _number("speed_rpm", "rpm", 100, 7200)
_HOURS = _number("hours_per_day", "h", 0, 24)
_CONTRACTED = tuple(_number(name, "kW", 0, 500_000) for name in ("contracted_kw", "contracted_peak_kw"))
_TARIFF_KEY = (
    Column("distributor", "id"),
    _choice("subgroup", "A1 A2 A3 A3a A4 AS B1 B2 B3 B4"),
    _choice("modality", "green blue conventional white"),
)
_TAXES = (_number("icms_pct", "%", 0, 40), _number("pis_cofins_pct", "%", 0, 20))
_PERIOD = (Column("start", "date"), Column("end", "date"))
_PERIOD_INPUTS = (
    Column("year", "integer", None, 1950, 2100),
    Column("month", "date"),
    Column("date", "date"),
    Column("days", "integer", "dias", 1, 400),
    Column("previous_reading", "date"),
    _number("meter_constant", None, 1e-4, 1e6),
    Column("meter_serial", "text"),
)
# A meter's running total, and the quantity that its differences give.
REGISTERS = {
    "water_meter_m3": "volume_m3",
    "hour_meter_h": "running_hours",
    "energy_meter_kwh": "energy_kwh",
    "peak_meter_kwh": "peak_kwh",
    "offpeak_meter_kwh": "offpeak_kwh",
}
# In a log: a total for each interval or a running one, and the signal that it gives.
COUNTED = {
    "interval_kwh": "meter_kw",
    "energy_meter_kwh": "meter_kw",
    "interval_m3": "flow_m3_h",
    "water_meter_m3": "flow_m3_h",
}


def _registers(unit: str, *names: str) -> tuple[Column, ...]:
    return tuple(_number(f"{when}{name}", unit, 0, 1e13) for name in names for when in ("", "previous_"))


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
        _UNIT,
        _choice("water", "raw treated sewage"),
        _choice("motor_type", "external submersible"),
        Column("duty_pumps", "integer", None, 1, 30),
        Column("standby_pumps", "integer", None, 0, 30),
        _number("motor_kw", "kW", 0.1, 20_000, needs_unit=True),
        _SPEED,
        _number("flow_l_s", "L/s", 0.05, 50_000, needs_unit=True),
        _number("one_pump_flow_l_s", "L/s", 0.05, 50_000, needs_unit=True),
        _HEAD,
        _number("shutoff_head_m", "mca", 0.1, 3000),
        _number("static_head_m", "mca", -500, 2000),  # below zero, the main runs downhill
        _number("efficiency_pct", "%", 2, 100),
        _number("pipe_length_m", "m", 1, 500_000),
        _number("pipe_diameter_mm", "mm", 20, 5000),
        _choice("pipe_material", "ductile_iron cast_iron steel pvc hdpe grp concrete asbestos_cement"),
        _number("pipe_age_years", "anos", 0, 150),
        _number("hazen_williams_c", None, 30, 160),
        _number("minor_loss_k", None, 0, 1000),
        Column("throttled", "boolean"),
        _number("reservoir_m3", "m³", 0, 5e6),
        _number("reserve_m3", "m³", 0, 5e6),
        Column("note", "text"),
        _number("daily_volume_m3", "m³/dia", 0.1, 5e6),
        _number("k1", None, 1, 3),
        _number("k2", None, 1, 5),
        _number("reservoir_area_m2", "m²", 0.1, 1e6),
        Column("booster", "boolean"),
        _number("energy_share_pct", "%", 0.1, 100),
        _number("latitude", "°", -90, 90),
        _number("longitude", "°", -180, 180),
        _number("max_flow_l_s", "L/s", 0.05, 50_000, needs_unit=True),
        _number("max_hours_per_day", "h", 1, 24),
        _number("other_load_kw", "kW", 0, 20_000, needs_unit=True),
        Column("drive", "boolean"),
        Column("intermittent", "boolean"),
        _number("npsh_available_m", "mca", 0.1, 500),
    ),
    merges=True,
)
CONSUMER_UNITS = Kind(
    "consumer_units",
    ("consumer_unit",),
    (
        _UNIT,
        *_TARIFF_KEY,
        *_CONTRACTED,
        Column("peak_start", "clock"),
        *_TAXES,
        _number("transformer_kva", "kVA", 1, 500_000),
        _number("free_market_brl_kwh", "R$/kWh", 0.01, 5),
        Column("icms_on_unused_demand", "boolean"),
        *(_number(f"{name}_quote_brl", "R$", 0, 1e8) for name in ("transformer", "capacitors")),
    ),
    merges=True,
)
TARIFFS = Kind(
    "tariffs",
    ("distributor", "subgroup", "modality", "valid_from"),
    (
        *_TARIFF_KEY,
        Column("valid_from", "date"),
        *(_number(f"{period}demand_brl_kw", "R$/kW", 0, 1000) for period in ("", "peak_")),
        *(_number(f"{period}_brl_kwh", "R$/kWh", 0.01, 20) for period in ("offpeak", "peak")),
        Column("valid_to", "date"),
        _number("intermediate_brl_kwh", "R$/kWh", 0.01, 20),
        *(
            _number(f"{period}_{part}_brl_kwh", "R$/kWh", 0, 20)
            for period in ("offpeak", "peak")
            for part in ("tusd", "te")
        ),
    ),
    outdates=tuple(
        tuple(f"{period}_{part}brl_kwh" for part in ("", "tusd_", "te_")) for period in ("offpeak", "peak")
    ),
)
INVOICES = Kind(
    "invoices",
    ("consumer_unit", "start"),
    (
        _UNIT,
        *_PERIOD,
        *(_number(name, "kWh", 0, 1e9) for name in ("energy_kwh", "peak_kwh", "offpeak_kwh")),
        *(_number(name, "kW", 0, 500_000) for name in ("peak_kw", "offpeak_kw")),
        *_CONTRACTED,
        _number("reactive_kwh", "kvarh", 0, 1e9),
        *(_number(name, "R$", -1e9, 1e9) for name in ("energy_brl", "total_brl")),  # below zero, a refund
        _number("intermediate_kwh", "kWh", 0, 1e9),
        _number("reactive_brl", "R$", 0, 1e9),
        _number("power_factor", None, 0.05, 1),
        _TARIFF_KEY[2],
    ),
    (
        *_PERIOD_INPUTS,
        *_registers("kWh", "energy_meter_kwh", "peak_meter_kwh", "offpeak_meter_kwh"),
        _choice("tariff_period", "peak offpeak intermediate whole"),
    ),
    core=("energy_kwh", "peak_kwh", "offpeak_kwh"),
    steady=("contracted_kw", "contracted_peak_kw", "modality"),
)
PRODUCTION = Kind(
    "production",
    ("station", "start"),
    (
        _STATION,
        *_PERIOD,
        _number("volume_m3", "m³", 0, 2e9),
        _number("flow_l_s", "L/s", 0, 50_000, needs_unit=True),
        _HOURS,
        _HEAD,
    ),
    (
        *_PERIOD_INPUTS,
        _number("daily_volume_m3", "m³/dia", 0, 5e6),
        _number("running_hours", "h", 0, 9600),
        *_registers("m³", "water_meter_m3"),
        *_registers("h", "hour_meter_h"),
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
        *(_number(name, "m³/h", 0, 200_000, needs_unit=True) for name in ("demand_m3_h", "inflow_m3_h")),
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
        _number("flow_m3_h", "m³/h", 0, 200_000, needs_unit=True),
        _number("suction_m", "mca", -10.4, 2000, needs_unit=True),
        _number("discharge_m", "mca", -10.4, 2000, needs_unit=True),
        _number("gauge_offset_m", "m", -500, 1000),
        *(_number(name, "mm", 20, 5000) for name in ("suction_mm", "discharge_mm")),
        _HEAD,
        _number("power_kw", "kW", 0.01, 20_000, needs_unit=True),
        _SPEED,
        _number("motor_efficiency_pct", "%", 2, 100),
        _number("rated_a", "A", 0.1, 10_000),
        *(_number(f"voltage_{phase}_v", "V", 0, 40_000) for phase in (1, 2, 3)),
        *(_number(f"current_{phase}_a", "A", 0, 10_000) for phase in (1, 2, 3)),
        _number("power_factor", None, 0, 1),
        _number("rated_kw", "kW", 0.1, 20_000, needs_unit=True),
        _number("rated_rpm", "rpm", 100, 7200),
        _number("rated_flow_m3_h", "m³/h", 0.1, 200_000, needs_unit=True),
        _number("rated_head_m", "mca", 0.1, 2000),
    ),
)
CURVE_POINTS = Kind(
    "curve_points",
    ("station", "curve", "pump", "flow_l_s"),
    (
        _STATION,
        _choice("curve", "system pump duty_pumps"),
        Column("pump", "id"),
        _number("flow_l_s", "L/s", 0, 50_000, needs_unit=True),
        _number("head_m", "mca", 0, 3000),
    ),
    optional_key=("pump",),
    curve=("station", "curve", "pump"),
)
INTERVENTIONS = Kind(
    "interventions",
    ("station", "kind", "done_on"),
    (
        _STATION,
        _choice("kind", "maintenance replacement controls drive pipe_cleaning capacitors reservoir other"),
        _number("cost_brl", "R$", 0, 1e10),
        _number("target_efficiency_pct", "%", 16, 95),
        Column("done_on", "date"),
        _number("promised_kwh_year", "kWh", -1e9, 1e9),
        _number("promised_brl_year", "R$", 0, 1e10),
    ),
    optional_key=("done_on",),
)
PRICES = Kind(
    "prices",
    ("work", "motor_kw"),
    (
        _choice("work", "pump_set repair drive controls pipe_cleaning"),
        _number("motor_kw", "kW", 0.1, 20_000, needs_unit=True),
        _number("cost_brl", "R$", 0.01, 1e9),
        Column("date", "date"),
    ),
    optional_key=("motor_kw",),
    required=("cost_brl",),
    outdates=(("cost_brl", "date"),),
)
FLAGS = Kind(
    "flags",
    ("month",),
    (
        Column("month", "date"),
        _choice("flag", "green yellow red_1 red_2 scarcity"),
        _number("surcharge_brl_kwh", "R$/kWh", 0, 0.5, needs_unit=True),
    ),
    (_number("surcharge_brl_mwh", "R$/MWh", 0, 500),),
)
TAX_RATES = Kind(
    "tax_rates",
    ("consumer_unit", "valid_from"),
    (_UNIT, Column("valid_from", "date"), *_TAXES, _number("cbs_pct", "%", 0, 40)),
    optional_key=("consumer_unit",),
)
UNIT_NUMBERS = Kind(
    "unit_numbers",
    ("old_unit",),
    (Column("old_unit", "id"), Column("new_unit", "id")),
    required=("new_unit",),
)

ID_FIELDS = {"station": STATIONS, "consumer_unit": CONSUMER_UNITS}  # with the kind that describes each
KINDS = {
    kind.name: kind
    for kind in (
        STATIONS,
        CONSUMER_UNITS,
        TARIFFS,
        INVOICES,
        PRODUCTION,
        MEASUREMENTS,
        DEMAND_CURVES,
        PUMP_TESTS,
        CURVE_POINTS,
        INTERVENTIONS,
        PRICES,
        FLAGS,
        TAX_RATES,
        UNIT_NUMBERS,
    )
}


def kind_named(name: str) -> Kind:
    if name not in KINDS:
        raise FleetError(notice("unknown_kind", text=name, known=tuple(KINDS)))
    return KINDS[name]
