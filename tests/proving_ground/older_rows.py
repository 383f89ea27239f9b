"""Fills in `stage`, `steps` and `contract` for a release whose rows lack them.

Delete it, with its one use in product.py, once no such release needs scoring. Where that release does not
say what to buy or sign, it gets the benefit of the doubt.
"""

import math

import numpy as np

from .works import BUYS_PUMPS, CannotCarryOut, carry_out

_TERMS = ("modality", "contracted_kw", "contracted_peak_kw")


def completed(row, fleet, case):
    if "steps" in row:
        return row
    measures, station = row["measures"], case.station
    planned = {"controls", "planned_pumps", "new_pumps"} & set(measures)
    shown = fleet.show(case.name) if planned else {}
    steps, contract = [], None
    for measure in measures:
        step = {"measure": measure}
        if measure in planned:
            plan = shown["plan"]
            told = {"controls": plan.get("todays_pumps"), "planned_pumps": plan.get("new_pumps")}
            told = told.get(measure, shown["baseline"])
            step["rule"] = told.get("rule")
            contract = {term: told[term] for term in _TERMS} if told["modality"] else None
            if measure != "controls":
                step |= _design(told["pumps"], told["flow_l_s"], told["head_m"], told["speed_rpm"])
        elif measure in BUYS_PUMPS:
            flow_m3_s = station.flow_m3_s()
            valve_m = station.main.valve_k * flow_m3_s**2 if measure == "right_size" else 0
            step |= _design(
                station.duty_pumps, 1000 * flow_m3_s, station.head_m() - valve_m, station.pump.speed_rpm
            )
        steps.append(step)
    row = row | {"stage": "ready", "steps": steps, "contract": contract}
    if contract is None and row["measure"] != "keep":
        row["contract"] = _contract(row, fleet, case)
    return row


def _design(pumps, flow_l_s, head_m, speed_rpm):
    design = {"flow_l_s": flow_l_s / pumps, "head_m": head_m, "shutoff_head_m": 1.26 * head_m}
    return {"pumps": pumps, "design": design | {"speed_rpm": speed_rpm, "npsh_required_m": 0}}


def _contract(row, fleet, case):
    """The meter's best contract, with its demands scaled to what the works leave."""
    measures, station = set(row["measures"]), case.station
    best = fleet.contract(case.name).get("best")
    changes_demand = measures & (BUYS_PUMPS | {"drive", "open_valve"})
    in_group_b = station.meter.contract.modality == "conventional"
    if not best or (in_group_b and "transformer" not in measures):
        return None
    if not changes_demand and not measures & {"contract", "transformer"}:
        return None
    contract = {term: best[term] for term in _TERMS}
    if changes_demand:
        try:
            after, _ = carry_out(station, row | {"contract": contract}, np.random.default_rng(0))
        except CannotCarryOut:
            return contract
        ratio = _highest_kw(after) / _highest_kw(station)
        for term in _TERMS[1:]:
            contract[term] = contract[term] and max(30, math.ceil(contract[term] * ratio))
    return contract


def _highest_kw(station):
    flow_m3_s = station.flow_m3_s()
    if station.reservoir_m3 is None:
        town = station.town
        flow_m3_s = min(flow_m3_s, 1.1 * town.mean_m3_day * max(town.weekday) / 86_400)
    return station.power_kw(flow_m3_s, station.duty_pumps) + station.other_load_kw
