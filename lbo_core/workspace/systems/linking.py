"""Links a stored model's pumps to stations, and tells whether a system's last plan is still current."""

from collections.abc import Mapping
from datetime import date

from lbo_core.analysis.systems.linking import suggested
from lbo_core.ingest.tables.from_network import links_table
from lbo_core.model.kinds import STATIONS
from lbo_core.model.notice import FleetError
from lbo_core.scheduling.epanet.inp import Inp
from lbo_core.store import systems
from lbo_core.store.current import known_ids
from lbo_core.store.database import Database
from lbo_core.store.inputs import load_inputs
from lbo_core.store.settings import load_assumptions
from lbo_core.store.systems import StoredSystem
from lbo_core.workspace.access import Actor
from lbo_core.workspace.changes.importing import write_tables
from lbo_core.workspace.results.system_shares import is_made_from


def suggestions(database: Database, system: StoredSystem) -> dict[str, str | None]:
    """Every pump of a stored model, with the station that its name, its nodes or its comment suggest."""
    with database.read() as cursor:
        inp = Inp.of(systems.load_model(cursor, system.digest or ""))
        stations = known_ids(cursor, STATIONS)
    clues_by_pump = {}
    for line in inp.lines:
        if line.section == "PUMP" and line.words:
            pump, *rest = line.words
            end_nodes = rest[:2]
            _, _, comment = line.text.partition(";")
            clues_by_pump[pump] = (*end_nodes, comment)
    return dict.fromkeys(clues_by_pump) | suggested(clues_by_pump, stations)


def save_links(
    database: Database, actor: Actor, network: str, links: Mapping[str, str | None], source: str
) -> None:
    """Saves which station each of a model's pumps belongs to, as an import that can be undone."""
    outcome = write_tables(database, actor, [links_table(f"{source}: {network}", network, links)], again=True)
    if outcome.written is None:
        raise FleetError(*outcome.errors)


def is_current(database: Database, system: StoredSystem) -> bool:
    """Whether a water system has a stored pumping plan that was made from its stations' present data."""
    with database.read() as cursor:
        plans = systems.current_plans(cursor, {system.name: system})
        loaded = load_inputs(cursor, date.today(), system.stations)
        assumptions = load_assumptions(cursor)
    return any(is_made_from(plan, loaded, assumptions) for plan in plans)
