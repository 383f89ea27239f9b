"""Plans a system: a stored model, a chain, one station, or a file that the fleet does not hold."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import NamedTuple

from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.systems.system_records import SystemPlan
from lbo_core.ingest.source import Source
from lbo_core.ingest.tables import from_network
from lbo_core.model.kinds import STATIONS
from lbo_core.model.networks import Conditions, SearchBudget
from lbo_core.model.notice import FleetError, notice
from lbo_core.scheduling.epanet.inp import Inp
from lbo_core.store import systems
from lbo_core.store.current import known_ids, todays_owner
from lbo_core.store.database import Database
from lbo_core.store.edits import record_edit
from lbo_core.store.inputs import load_inputs
from lbo_core.store.settings import load_assumptions, load_origin
from lbo_core.store.systems import StoredSystem
from lbo_core.workspace.access import Actor, editing
from lbo_core.workspace.results.stations import station_facts, station_result
from lbo_core.workspace.results.system_shares import planned_hash

# The least and the most that each of a plan's options may be.
RANGES = {
    "max_starts": (1, 24),
    "min_pressure_m": (-10, 200),
    "reserve": (0, 0.9),
    "margin": (0, 1),
    "seconds": (1, 86_400),
    "effort": (1, 100_000),
    "seed": (0, 2**32 - 1),
}
_WHOLE_NUMBERS = ("max_starts", "effort", "seed")


class _Target(NamedTuple):
    """The system that is to be planned."""

    described: StoredSystem
    model: bytes | None  # its EPANET file; None for a chain or a station, whose model is made from records
    is_in_fleet: bool  # so its plan is kept


def _check_ranges(conditions: Conditions, budget: SearchBudget) -> None:
    """Refuses any option of a plan that is outside its range, or that should be a whole number and is not."""
    options = [*vars(conditions).items(), *vars(budget).items()]
    options += [("min_pressure_m", pressure_m) for pressure_m in conditions.node_pressures_m.values()]
    for name, value in options:
        if name not in RANGES or value is None:
            continue
        low, high = RANGES[name]
        must_be_whole = name in _WHOLE_NUMBERS
        is_in_range = math.isfinite(value) and low <= value <= high
        if not is_in_range or (must_be_whole and not isinstance(value, int)):
            code = "assumption_whole" if must_be_whole else "assumption_range"
            raise FleetError(notice(code, name=name, value=value, low=low, high=high))


def _target_in_file(database: Database, path: Path) -> _Target:
    """Reads an EPANET file as the water system to plan pumping for.

    It takes the links from pumps to stations of the stored model of the same name, if there is one.
    """
    try:
        model = from_network.content_of(Source(path.name, path))
    except OSError as error:
        raise FleetError(notice("cannot_read_model", path=str(path), reason=error.strerror)) from None
    name = from_network.name_of(path.name)
    stored = None
    if database.path.exists():
        with database.read() as cursor:
            stored = systems.systems(cursor).get(name)
    links = stored.links if stored and stored.digest else {}
    described = StoredSystem(name, from_network.digest_of(model), links)
    return _Target(described, model, is_in_fleet=described == stored)


def _target_named(database: Database, name: str) -> _Target:
    """Looks up the water system to plan pumping for, by a stored system's name or by a station's id.

    A station's id stands for the chain of stations that it is in, or else for that station alone.
    """
    with database.read() as cursor:
        known = systems.systems(cursor)
        if stored := known.get(name):
            model = systems.load_model(cursor, stored.digest) if stored.digest else None
            return _Target(stored, model, is_in_fleet=True)
        station = todays_owner(cursor, STATIONS, name)
        if station not in known_ids(cursor, STATIONS):
            raise FleetError(notice("no_such_system", text=name))
    for system in known.values():
        is_chain = not system.digest
        if is_chain and station in system.links:
            return _Target(system, None, is_in_fleet=True)
    return _Target(StoredSystem(station, None, {station: None}), None, is_in_fleet=False)


def _target(database: Database, wanted: str | Path) -> _Target:
    """The system that a user asks for, by a file's path, a system's name or a station's id."""
    if isinstance(wanted, Path) or wanted.lower().endswith(".inp") or Path(wanted).is_file():
        return _target_in_file(database, Path(wanted))
    return _target_named(database, wanted)


def _hashes_now(database: Database, system: StoredSystem) -> dict[str, str]:
    """The hash of each of a system's stations' inputs, by which a plan made now is known to be up to date."""
    with database.read() as cursor:
        loaded = load_inputs(cursor, date.today(), system.stations)
        assumptions = load_assumptions(cursor)
    return {station: planned_hash(inputs, assumptions) for station, inputs in loaded.items()}


def _unless_set_aside(plan: SystemPlan, database: Database, facts_of: Mapping[str, Facts]) -> SystemPlan:
    """Puts a system's plan in doubt if the ranking leaves out any station that would share its saving."""
    summaries = [station_result(database, facts_of[station]).summary for station in plan.shares]
    left_out = tuple(summary.name for summary in summaries if summary.conflicts or not summary.best)
    if not left_out:
        return plan
    return replace(plan, shares={}, doubts=(*plan.doubts, notice("stations_not_ranked", names=left_out)))


def plan_system(
    database: Database,
    actor: Actor,
    wanted: str | Path,
    conditions: Conditions,
    budget: SearchBudget,
    progress: Callable[[float], None],
) -> SystemPlan:
    """Plans the cheapest days for the system that a path, a name or a station's id stands for.

    If the fleet holds that system, the plan is kept in place of its last one.
    """
    began = time.monotonic()
    _check_ranges(conditions, budget)
    described, model, is_in_fleet = _target(database, wanted)
    inp = None if model is None else Inp.of(model)

    # numba and the solvers are slow to load, and a refusal needs none of them.
    from lbo_core.analysis.systems.chain import chain_of
    from lbo_core.workspace.systems.days import plan_of
    from lbo_core.workspace.systems.system import System

    hashes = _hashes_now(database, described) if is_in_fleet else {}
    facts_of = {station: station_facts(database, station) for station in described.stations}
    if inp:
        links = {
            pump: facts_of[station]
            for pump, station in described.links.items()
            if station and pump in inp.speeds
        }
        system = System(described.name, inp, links)
    else:
        chain = chain_of(list(facts_of.values()), described.links)
        links = {pump: facts_of[station] for pump, station in chain.links.items()}
        system = System(described.name, chain.inp, links, chain.peak_shares, chain.notices)
        conditions = replace(conditions, tank_reserves=chain.reserves if conditions.reserve else {})
    plan = plan_of(system, from_network.layout_of(system.inp), conditions, budget, began, progress)
    plan = _unless_set_aside(plan, database, facts_of)
    if is_in_fleet and database.why_read_only():
        return replace(plan, notices=(*plan.notices, notice("plan_not_kept")))
    if is_in_fleet:
        with editing(database, actor) as cursor:
            if load_origin(cursor) != "sample":
                systems.save_plan(cursor, described, plan, hashes)
                record_edit(cursor, actor.name, "system_plan", described.name)
    return plan
