"""The kinds of made-up station. They go by number, so that any 40 stations have a bit of everything."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Kind:
    """How a station is built, run and recorded. By default it is healthy and well run."""

    name: str
    daily_m3: tuple[float, float] = (2_500, 20_000)
    build: Literal["reservoir", "intake", "well", "sewage", "booster"] = "reservoir"
    pumps: Literal["healthy", "fair", "worn", "wearing", "uneven", "wrong"] = "healthy"
    peak: Literal["timer", "by_hand", "float"] = "timer"  # how the pumps are kept out of it, if at all
    contract: Literal["right", "too_high", "too_low", "wrong_modality"] = "right"
    season: float = 1.06  # January over a usual month
    main: Literal["sound", "throttled", "fouled"] = "sound"
    source: Literal["ample", "licensed", "falling", "rationed"] = "ample"
    drive: bool = False
    other_load: Literal["none", "stated", "unstated"] = "none"
    low_power_factor: bool = False
    slips: bool = False  # its timer failed in the last month
    joins_meter: bool = False  # that of the station before it
    done: Literal["nothing", "controls", "repair", "failed_repair", "recent_repair"] = "nothing"
    known: Literal["all", "no_curve", "no_reservoir", "bills_only", "no_head"] = "no_curve"
    field: Literal["none", "tests", "curves", "quote", "log", "short_log"] = "none"
    volumes: Literal["metered", "flow_hours", "one_month"] = "metered"
    bills: Literal["monthly", "two_month", "catch_up", "overcharged", "late"] = "monthly"
    fault: Literal["none", "solar_credits", "wrong_unit"] = "none"

    @property
    def tested(self) -> bool:
        """Curves are measured, and quotes asked for, after a test."""
        return self.field in ("tests", "curves", "quote")


_TINY, _SMALL, _MEDIUM, _LARGE = (250, 600), (900, 2_500), (3_000, 8_000), (9_000, 20_000)

# The first few have a log, tests and a finished work, so that the smallest fleets show them.
KINDS = (
    Kind("logged", _MEDIUM, peak="float", known="all", field="log"),
    Kind("well_run", _LARGE, known="all"),
    Kind("repaired", _MEDIUM, done="repair", field="tests"),
    Kind("worn_and_tested", _LARGE, pumps="worn", known="all", field="curves"),
    Kind("wearing", _MEDIUM, pumps="wearing", known="all"),
    Kind("fixed_speed_booster", _MEDIUM, "booster", peak="float", known="no_reservoir", field="tests"),
    Kind("contract_too_high", _LARGE, contract="too_high", known="bills_only"),
    Kind("well_run", _MEDIUM),
    Kind("throttled", _MEDIUM, pumps="fair", peak="by_hand", main="throttled", known="all", field="tests"),
    Kind("beach_town", _MEDIUM, peak="by_hand", season=2.2, known="all"),
    Kind("sewage", _MEDIUM, "sewage", "worn", "float", known="no_reservoir", field="tests"),
    Kind("solar_credits", _SMALL, pumps="fair", peak="float", fault="solar_credits"),
    Kind("intake", (35_000, 55_000), "intake", "fair", known="all", field="tests"),
    Kind("licensed_well", _SMALL, "well", peak="float", source="licensed"),
    Kind("well_run", _LARGE, field="tests"),
    Kind("short_log", _MEDIUM, peak="float", season=1.35, known="all", field="short_log"),
    Kind("stated_other_load", _LARGE, other_load="stated"),
    Kind("fouled_main", _MEDIUM, main="fouled", known="all", field="tests"),
    Kind("finished_controls", _MEDIUM, done="controls", known="all"),
    Kind("booster_on_drive", _SMALL, "booster", peak="float", drive=True, known="no_reservoir"),
    Kind("worn_and_quoted", _MEDIUM, pumps="worn", field="quote"),
    Kind("two_month_bills", _TINY, peak="float", known="bills_only", bills="two_month"),
    Kind("wrong_pumps", _MEDIUM, pumps="wrong", known="all", field="tests"),
    Kind("rationed", _MEDIUM, peak="float", source="rationed"),
    Kind("shared_meter", _MEDIUM, contract="too_low"),
    Kind("shared_meter", _SMALL, joins_meter=True),
    Kind("falling_well", _SMALL, "well", peak="float", source="falling"),
    Kind("unstated_other_load", _MEDIUM, season=1.2, other_load="unstated"),
    Kind("uneven_sets", _LARGE, pumps="uneven", field="tests"),
    Kind("no_head", _TINY, peak="float", known="no_head"),
    Kind("timer_failed", _LARGE, season=1.2, slips=True),
    Kind("wrong_unit", _MEDIUM, fault="wrong_unit"),
    Kind("one_month", _SMALL, pumps="fair", peak="float", volumes="one_month"),
    Kind("failed_repair", _MEDIUM, pumps="fair", done="failed_repair", known="bills_only"),
    Kind("catch_up_bill", _MEDIUM, low_power_factor=True, bills="catch_up"),
    Kind("sewage", _SMALL, "sewage", peak="float", known="no_reservoir"),
    Kind("flow_times_hours", _MEDIUM, pumps="worn", peak="by_hand", volumes="flow_hours"),
    Kind("recent_repair", _MEDIUM, done="recent_repair"),
    Kind("wrong_modality", _MEDIUM, contract="wrong_modality", known="no_reservoir"),
    Kind("well_run", _MEDIUM, known="bills_only", bills="late"),
)


def kind_of(number: int) -> Kind:
    """Stations are numbered from 1."""
    return KINDS[(number - 1) % len(KINDS)]
