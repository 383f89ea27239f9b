"""How a made-up station ran in each month, and what that put on its meter."""

from dataclasses import dataclass

import numpy as np

from lbo_core.hydraulics import pumps
from lbo_core.hydraulics.variable_speed import PumpGroup
from lbo_core.model.units import Floats
from lbo_core.synthetic.months import DAYS, MONTH
from lbo_core.synthetic.truth import Truth

EVEN_PEAK_SHARE = 0.086  # of a year's hours
_PEAK_HOURS, _PEAK_DAYS_SHARE = slice(18, 21), 0.69
_DRIVE_EFFICIENCY = 0.97
_LEVEL_FALL_SHARE = 0.14  # of the head, over the two years


@dataclass(frozen=True)
class Load:
    """What is put on a meter, by month."""

    energy_kwh: Floats
    peak_kwh: Floats
    offpeak_kw: Floats
    peak_kw: Floats


@dataclass(frozen=True)
class Past:
    """A station's months. `done_month` is that of its finished work, if it has one."""

    flow_m3_s: Floats
    head_m: Floats
    done_month: int
    load: Load


def _done_month(rng: np.random.Generator, truth: Truth) -> int:
    return {"recent_repair": 22, "controls": 17}.get(truth.kind.done) or int(rng.integers(12, 16))


def _duty(rng: np.random.Generator, truth: Truth, before: Floats) -> tuple[Floats, Floats, Floats]:
    """Flow, head and power, over today's. A worn pump draws the same, and delivers less."""
    kind, same = truth.kind, np.ones(len(MONTH))
    if kind.source == "falling":  # back along the pump's curve to when the water stood higher
        head = 1 - _LEVEL_FALL_SHARE * (1 - MONTH / MONTH[-1])
        flow = np.sqrt((1.6 - head) / 0.6)  # a well's many stages give a steep curve
        return flow, head, pumps.relative_power(flow, head)
    if kind.pumps == "wearing":
        return 1 + rng.uniform(0.12, 0.18) * np.clip((MONTH[-1] - MONTH) / 9, 0, 1), same, same
    if kind.done in ("repair", "recent_repair"):
        return 1 - rng.uniform(0.12, 0.18) * before, same, same
    return same, same, same


def _boosted(truth: Truth) -> Load:
    """With no reservoir, the pumps follow the town all day."""
    group = PumpGroup(
        truth.duty_pumps,
        pumps.NEW_SHUTOFF_RATIO * truth.head_m,
        truth.flow_m3_s,
        truth.head_m,
        truth.efficiency / truth.motor_efficiency,
        truth.motor_efficiency,
    )
    flow_m3_s = np.outer(truth.volume_m3 / DAYS / 86_400, truth.day_shape)
    if truth.kind.drive:  # it holds a set pressure
        power_kw = (
            group.on_drives(flow_m3_s, np.full_like(flow_m3_s, truth.head_m), 1.3)[0] / _DRIVE_EFFICIENCY
        )
    else:
        power_kw = group.at_full_speed(flow_m3_s, truth.needed_m(flow_m3_s))[0]
    peak_kw = power_kw[:, _PEAK_HOURS]
    return Load(
        DAYS * power_kw.sum(1), DAYS * _PEAK_DAYS_SHARE * peak_kw.sum(1), power_kw.max(1), peak_kw.max(1)
    )


def _peak_share(rng: np.random.Generator, truth: Truth, hours_day: Floats, before: Floats) -> Floats:
    """Of the pumps' energy. On a float switch they follow the town, as far as three hours allow."""
    drawn_share = float(truth.day_shape[_PEAK_HOURS].sum()) / 24
    floating = _PEAK_DAYS_SHARE * np.minimum(drawn_share * rng.normal(1, 0.04, len(MONTH)), 3 / hours_day)
    if truth.kind.peak == "float":
        return np.asarray(floating)
    if truth.kind.peak == "by_hand":  # the operator stops them on most days
        return np.asarray(floating * rng.uniform(0.2, 0.4) * rng.uniform(0.8, 1.2, len(MONTH)))
    return np.asarray(floating * before * (truth.kind.done == "controls"))


def past_of(rng: np.random.Generator, truth: Truth) -> Past:
    done_month = _done_month(rng, truth)
    before = np.clip(done_month + 0.5 - MONTH, 0, 1)
    flow, head, power = _duty(rng, truth, before)
    if truth.kind.build == "booster":
        own = _boosted(truth)
    else:
        hours, power_kw = truth.volume_m3 / (3600 * truth.flow_m3_s * flow), truth.power_kw * power
        share = _peak_share(rng, truth, hours / DAYS, before)
        own = Load(hours * power_kw, share * hours * power_kw, power_kw, power_kw * (share > 0))
    # Lighting and panels, which no timer turns off, are too small to count as other load.
    steady_kw = truth.other_kw + 0.002 * truth.power_kw
    steady_kwh, noise = 24 * DAYS * steady_kw, rng.normal(1, 0.008, len(MONTH))
    load = Load(
        own.energy_kwh * noise + steady_kwh,
        own.peak_kwh * noise + EVEN_PEAK_SHARE * steady_kwh,
        own.offpeak_kw * rng.uniform(0.995, 1.015, len(MONTH)) + steady_kw,
        own.peak_kw * rng.uniform(0.985, 1.005, len(MONTH)) + steady_kw,
    )
    return Past(truth.flow_m3_s * flow, truth.head_m * head, done_month, load)
