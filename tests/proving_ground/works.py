"""Carries out a row of the ranking as a utility would, and says which limits that breaks."""

from dataclasses import replace

import numpy as np

from .bills import GROUP_B_MOST_KVA, LEAST_CONTRACT_KW, Contract
from .pumps import Pump, attainable_efficiency, npsh_range_m
from .station import Rule, Switch

REPAIR_RECOVERS = (0.65, 0.9)  # of the wear
CLEANING_RECOVERS = (0.6, 0.9)  # of the fall in Hazen-Williams C
# Standard errors of a new pump as delivered.
DELIVERED_EFFICIENCY, DELIVERED_HEAD, DELIVERED_NPSH = 0.025, 0.015, 0.04
BUYS_PUMPS = {"planned_pumps", "new_pumps", "replace_sets", "replacement", "right_size", "new_drive"}


class CannotCarryOut(Exception):
    """The advice is incomplete, or is of a sort that the simulator does not know."""


def carry_out(station, row, rng):
    """The station after every step and the new contract, and the limits that the advice breaks."""
    steps, bought = row["steps"], None
    if not steps and row["contract"] is None:
        raise CannotCarryOut(f"{row['measure']} has no steps")
    for step in steps:
        if step["measure"] in BUYS_PUMPS:
            station, bought = _with_new_pumps(station, step, rng), step
        elif step["measure"] in _WORKS:
            station = _WORKS[step["measure"]](station, rng)
        else:
            raise CannotCarryOut(f"unknown measure {step['measure']}")
        if step.get("rule"):
            station = replace(station, rule=_rule(step["rule"]))
        elif step["measure"] == "controls":
            raise CannotCarryOut("controls with no rule")
    _check_rule(station)
    station = _signed(station, row["contract"], {step["measure"] for step in steps})
    return station, _broken_limits(station, bought, rng) if bought else []


def repaired(station, rng):
    """Mends most of the wear, and nothing of a wrong duty, a fallen level or part load."""
    left = 1 - rng.uniform(*REPAIR_RECOVERS)
    return replace(station, wears=tuple(wear * left for wear in station.wears))


def _cleaned(station, rng):
    main = station.main
    gain = ((143 if main.material == "pvc" else 132) - main.hazen_williams_c) * rng.uniform(
        *CLEANING_RECOVERS
    )
    return replace(station, main=replace(main, hazen_williams_c=main.hazen_williams_c + gain))


def _rotated(station, rng):
    """The least worn sets do the work, and the others keep about an hour a day."""
    places = np.argsort(np.argsort(station.wears))
    return replace(station, hours_shares=tuple(np.where(places < station.duty_pumps, 14.0, 1.0)))


def _valve_opened(station, rng):
    return replace(station, main=replace(station.main, valve_k=0.0))


def _corrected(station, rng):
    return replace(station, meter=replace(station.meter, power_factor=max(0.95, station.meter.power_factor)))


def _on_drives(station, rng):
    """A drive takes over from the valve and any timer, and its rectifier mends the power factor."""
    rule = station.rule and Rule(station.rule.normal)
    return replace(_corrected(_valve_opened(station, rng), rng), drive=True, rule=rule)


_WORKS = {
    "maintenance": repaired,
    "pipe_cleaning": _cleaned,
    "rotation": _rotated,
    "open_valve": _valve_opened,
    "capacitors": _corrected,
    "drive": _on_drives,
    # These are all in the step's rule or in the row's contract.
    **dict.fromkeys(("controls", "contract", "transformer", "keep"), lambda station, rng: station),
}


def _with_new_pumps(station, step, rng):
    """Bought for the design's duty, with the efficiency that the market has, whatever the design says."""
    design, count, build = step.get("design"), step.get("pumps"), station.pump.build
    if not design or not count:
        raise CannotCarryOut(f"{step['measure']} with no design")
    flow_m3_s, head_m, speed_rpm = design["flow_l_s"] / 1000, design["head_m"], design["speed_rpm"]
    pump = Pump(
        build,
        flow_m3_s,
        head_m * rng.normal(1, DELIVERED_HEAD),
        float(np.clip(design["shutoff_head_m"] / head_m, 1.1, 1.5)),
        attainable_efficiency(build, flow_m3_s, head_m, speed_rpm) * rng.normal(1, DELIVERED_EFFICIENCY),
        speed_rpm,
    )
    rule = station.rule and _for_pumps(station.rule, station.duty_pumps, count)
    new = replace(station, pump=pump, duty_pumps=count, wears=(0.0,) * count, hours_shares=None, rule=rule)
    if step["measure"] == "new_drive":
        return _on_drives(new, rng)
    if station.main.valve_k:
        # The valve is opened, but not so far that the pumps run away from their design flow.
        most_m3_s = 1.05 * flow_m3_s * count
        new = _valve_opened(new, rng)
        spare_m = pump.head_m(most_m3_s / count) - new.main.head_m(most_m3_s)
        new = replace(new, main=replace(new.main, valve_k=max(0.0, spare_m / most_m3_s**2)))
    return new


def _for_pumps(rule, old_count, new_count):
    """The same levels, with whatever started all the old pumps starting all the new."""

    def rewired(switches):
        return tuple(
            replace(each, pumps=new_count if each.pumps == old_count else min(each.pumps, new_count))
            for each in switches
        )

    return replace(rule, normal=rewired(rule.normal), fill=rewired(rule.fill), hold=rewired(rule.hold))


def _rule(told):
    def switches(name):
        return tuple(Switch(s["pumps"], s["start_share"], s["stop_share"]) for s in told.get(name) or ())

    def minute(name):
        return 60 * int(told[name][:2]) + int(told[name][3:5]) if told.get(name) else None

    return Rule(
        *map(switches, ("normal", "fill", "hold")), *map(minute, ("fill_from", "hold_from", "hold_until"))
    )


def _check_rule(station):
    rule = station.rule
    if rule is None:
        return
    if station.reservoir_m3 is None:
        raise CannotCarryOut("levels for a booster, which has no reservoir")
    if max(switch.pumps for switch in (*rule.normal, *rule.fill, *rule.hold)) > station.duty_pumps:
        raise CannotCarryOut("the rule runs more pumps than there are")
    if station.drive and rule.hold_from_min is not None:
        raise CannotCarryOut("a timed rule on a drive, with no speeds")


def _signed(station, told, measures):
    meter = station.meter
    if told is None:
        if measures & {"contract", "transformer"}:
            raise CannotCarryOut("a new contract with no terms")
        return station
    contract = Contract(told["modality"], told["contracted_kw"], told["contracted_peak_kw"])
    in_group_b = meter.contract.modality == "conventional"
    if contract.modality == "conventional":
        if not in_group_b and meter.transformer_kva > GROUP_B_MOST_KVA:
            raise CannotCarryOut("group B with too large a transformer")
    elif contract.modality not in ("green", "blue"):
        raise CannotCarryOut(f"the distributor has no {contract.modality} tariff")
    elif in_group_b and "transformer" not in measures:
        raise CannotCarryOut("group A with no transformer")
    elif contract.contracted_kw is None or (
        contract.modality == "blue" and contract.contracted_peak_kw is None
    ):
        raise CannotCarryOut("a contract with no demand")
    elif max(contract.contracted_kw, contract.contracted_peak_kw or 0) < LEAST_CONTRACT_KW:
        raise CannotCarryOut("a contract below the least demand")
    return replace(station, meter=replace(meter, contract=contract))


def _broken_limits(station, step, rng):
    design, broken = step["design"], []
    if design["flow_l_s"] / 1000 * step["pumps"] > 1.01 * (station.max_flow_m3_s or np.inf):
        broken.append("yield")
    if station.pump.build != "borehole" and _npsh_required_m(station, design, rng) > station.npsh_available_m:
        broken.append("suction")
    return broken


def _npsh_required_m(station, design, rng):
    """The supplier meets the specified NPSH if any pump can. It rises where a pump runs beyond its design."""
    pump, rule = station.pump, station.rule
    best_m, ordinary_m = npsh_range_m(pump.best_flow_m3_s, pump.speed_rpm)
    specified_m = ordinary_m if design["npsh_required_m"] is None else design["npsh_required_m"]
    required_m = np.clip(specified_m, best_m, ordinary_m) * rng.normal(1, DELIVERED_NPSH)
    fewest = min(s.pumps for s in (*rule.normal, *rule.fill, *rule.hold)) if rule else station.duty_pumps
    return required_m * max(1.0, station.flow_m3_s(fewest) / fewest / pump.best_flow_m3_s) ** 1.5
