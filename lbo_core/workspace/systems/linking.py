"""A stored model's pumps and their stations; and whether its last plan is still of them."""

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
from lbo_core.store.systems import Described
from lbo_core.workspace.access import Actor
from lbo_core.workspace.changes.importing import write_tables
from lbo_core.workspace.results.refreshing import input_hash


def suggestions(database: Database, system: Described) -> dict[str, str | None]:
    """Every pump, with the station that its name, its nodes' or its comment suggest."""
    with database.read() as cursor:
        inp, stations = Inp.of(systems.load_model(cursor, system.digest or "")), known_ids(cursor, STATIONS)
    pumps = {
        line.words[0]: (*line.words[1:3], line.text.partition(";")[2])
        for line in inp.lines
        if line.section == "PUMP" and line.words
    }
    return dict.fromkeys(pumps) | suggested(pumps, stations)


def save_links(
    database: Database, actor: Actor, network: str, links: Mapping[str, str | None], source: str
) -> None:
    """As an import, which can be undone."""
    outcome = write_tables(database, actor, [links_table(f"{source}: {network}", network, links)], again=True)
    if outcome.written is None:
        raise FleetError(*outcome.errors)


def is_current(database: Database, system: Described) -> bool:
    with database.read() as cursor:
        plans = systems.standing(cursor, {system.name: system})
        inputs, assumptions = load_inputs(cursor, date.today(), system.stations), load_assumptions(cursor)
    hashes = {key: input_hash(each, assumptions) for key, each in inputs.items()}
    return any(plan.hashes == hashes for plan in plans)
