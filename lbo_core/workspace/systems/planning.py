"""Plans a system: a stored model, a chain, one station, or a file that the fleet does not hold."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from lbo_core.analysis.systems.system_records import SystemPlan
from lbo_core.ingest.source import Source
from lbo_core.ingest.tables import from_network
from lbo_core.model.kinds import STATIONS
from lbo_core.model.networks import Budget, Conditions
from lbo_core.model.notice import FleetError, notice
from lbo_core.scheduling.epanet.inp import Inp
from lbo_core.store import systems
from lbo_core.store.current import known_ids, todays_owner
from lbo_core.store.database import Database
from lbo_core.store.settings import load_origin
from lbo_core.store.systems import Described
from lbo_core.workspace.access import Actor, editing
from lbo_core.workspace.results.refreshing import input_hash
from lbo_core.workspace.results.stations import station_facts

RANGES = {
    "max_starts": (1, 24),
    "min_pressure_m": (-10, 200),
    "reserve": (0, 0.9),
    "margin": (0, 1),
    "seconds": (1, 86_400),
    "effort": (1, 100_000),
    "seed": (0, 2**32 - 1),
}


def _check(conditions: Conditions, budget: Budget) -> None:
    given = [
        *(vars(conditions) | vars(budget)).items(),
        *(("min_pressure_m", m) for m in conditions.node_pressures_m.values()),
    ]
    for name, value in given:
        if name in RANGES and value is not None:
            (low, high), whole = RANGES[name], name in ("max_starts", "effort", "seed")
            if not (math.isfinite(value) and low <= value <= high) or (whole and not isinstance(value, int)):
                code = "assumption_whole" if whole else "assumption_range"
                raise FleetError(notice(code, name=name, value=value, low=low, high=high))


def _found(database: Database, wanted: str | Path) -> tuple[Described, bytes | None, bool]:
    """The system, its model if it has one, and whether it is the fleet's own.

    A file has the links of the stored model of its name.
    """
    content = None
    if isinstance(wanted, Path) or wanted.lower().endswith(".inp") or Path(wanted).is_file():
        path = Path(wanted)
        try:
            content, wanted = (
                from_network.content_of(Source(path.name, path)),
                from_network.name_of(path.name),
            )
        except OSError as error:
            raise FleetError(notice("cannot_read_model", path=str(path), reason=error.strerror)) from None
        if not database.path.exists():
            return Described(wanted, from_network.digest_of(content), {}), content, False
    with database.read() as cursor:
        known = systems.systems(cursor)
        stored = known.get(wanted)
        if content is not None:
            own = Described(
                wanted, from_network.digest_of(content), stored.links if stored and stored.digest else {}
            )
            return own, content, own == stored
        if stored:
            return stored, systems.load_model(cursor, stored.digest) if stored.digest else None, True
        if (station := todays_owner(cursor, STATIONS, wanted)) not in known_ids(cursor, STATIONS):
            raise FleetError(notice("no_such_system", text=wanted))
    chain = next((each for each in known.values() if not each.digest and station in each.links), None)
    return chain or Described(station, None, {station: None}), None, chain is not None


def plan_system(
    database: Database,
    actor: Actor,
    wanted: str | Path,
    conditions: Conditions,
    budget: Budget,
    progress: Callable[[float], None],
) -> SystemPlan:
    """The plan of a system that the fleet holds is kept, in place of its last."""
    began = time.monotonic()
    _check(conditions, budget)
    described, content, own = _found(database, wanted)
    inp = None if content is None else Inp.of(content)

    # numba and the solvers are slow to load, and a refusal needs none of them.
    from lbo_core.analysis.systems.chain import model_of
    from lbo_core.workspace.systems.days import System, plan_of

    facts = {key: station_facts(database, key) for key in described.stations}
    if inp:
        links = {pump: facts[key] for pump, key in described.links.items() if key and pump in inp.speeds}
        system = System(described.name, inp, links)
    else:
        chain = model_of(list(facts.values()), described.links)
        links = {pump: facts[key] for pump, key in chain.links.items()}
        system = System(described.name, chain.inp, links, chain.peak_shares, chain.notices)
        conditions = replace(conditions, tank_reserves=chain.reserves if conditions.reserve else {})
    plan = plan_of(system, from_network.layout_of(system.inp), conditions, budget, began, progress)
    if own:
        with editing(database, actor) as cursor:
            if load_origin(cursor) != "sample":
                hashes = {key: input_hash(each.inputs, each.assumptions) for key, each in facts.items()}
                systems.save_plan(cursor, described, plan, hashes)
    return plan
