"""Small builders shared by the tests and the benchmarks."""

import csv
import json
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from functools import cache
from pathlib import Path

from lbo_core import resources
from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.station import decide, examine
from lbo_core.analysis.studies.on_request import StationStudies
from lbo_core.fleet import Fleet
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.books import TariffBook
from lbo_core.model.conventions import conventions_named
from lbo_core.model.kinds import KINDS
from lbo_core.store.database import database_at
from lbo_core.store.inputs import load_inputs

PUBLIC = Path(__file__).parents[3] / "shared" / "public"


AWKWARD_NAMES = ("=1+1", "**x** ![a](b)", "<b>x</b>", "#set page()", "'; drop table x; --")
# A year of invoices that pay for 150 kW and use 100.
OVERCONTRACTED = (
    "UC;Mês;Consumo HP (kWh);Consumo HFP (kWh);Demanda HP (kW);Demanda HFP (kW);Demanda contratada (kW)\n"
) + "".join(f"3001;{month:02}/2024;1000;30000;80;100;150\n" for month in range(1, 13))


def rename(fleet, names):
    path = fleet.path.with_name("names.csv")
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([("station", "name"), *names.items()])
    fleet.import_files(path)


def inputs_of(fleet):
    with database_at(fleet.path).read() as cursor:
        return load_inputs(cursor, date.today())


@cache
def sample_inputs():
    with tempfile.TemporaryDirectory() as folder:
        fleet = Fleet(Path(folder) / "sample.duckdb")
        fleet.import_files(resources.sample_files())
        inputs = inputs_of(fleet)
        database_at(fleet.path).close()
    return inputs


def sample(key, station=None, unit=None, **changes):
    """A sample station's inputs, with some fields of its station, its unit or itself changed."""
    inputs = sample_inputs()[key]
    if "tariffs" in changes:
        changes["book"] = TariffBook(changes.pop("tariffs"))
    return replace(
        inputs,
        station=replace(inputs.station, **station or {}),
        unit=replace(inputs.unit, **unit or {}),
        **changes,
    )


def with_demand(inputs, factor):
    curve = tuple(replace(hour, demand_m3_s=factor * hour.demand_m3_s) for hour in inputs.demand_curve)
    return replace(inputs, demand_curve=curve)


def facts_of(inputs, conventions="planning", **assumptions):
    return Facts(inputs, Assumptions(**assumptions), resources.reference(), conventions_named(conventions))


def analyse(facts, candidate=None):
    """With the other stations of its meter."""
    stations_facts = [replace(facts, inputs=each) for each in facts.inputs.on_meter]
    results = decide([examine(each, candidate) for each in stations_facts])
    return next(result for result in results if result.station.id == facts.station.id)


def analysed(inputs, conventions="planning", candidate=None, **assumptions):
    return analyse(facts_of(inputs, conventions, **assumptions), candidate)


def studied(inputs, conventions="planning", **assumptions):
    facts = facts_of(inputs, conventions, **assumptions)
    return StationStudies(facts, analyse(facts))


def measure(result, kind):
    return next((each for each in result.summary.measures if each.kind == kind), None)


def codes(found):
    return [notice["code"] if isinstance(notice, dict) else notice.code for notice in found]


def exports(fleet):
    return {kind: fleet.export(kind).to_csv(index=False, lineterminator="\n") for kind in KINDS}


def command(*words):
    return [sys.executable, "-m", "lbo_core.cli", *map(str, words)]


_POISED = "import lbo_core.cli, lbo_core.fleet; print(flush=True); input(); lbo_core.cli.main()"


@contextmanager
def poised(*words):
    """The command in a process that has loaded already. Gives a function that runs it, for its exit code.

    Threads that race a command would otherwise spend most of their time racing its imports.
    """
    started = [sys.executable, "-c", _POISED, *map(str, words)]
    with subprocess.Popen(started, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:

        def run():
            process.communicate(b"\n", timeout=100)
            return process.returncode

        try:
            process.stdout.readline()
            yield run
        finally:
            process.kill()


def sign_in_text(
    dashboard="https://lbo.example.org",
    provider="https://id.example.org",
    editors=("editor@example.org",),
    viewers=("viewer@example.org",),
):
    return f"""[auth]
redirect_uri = "{dashboard}/oauth2callback"
cookie_secret = "{"x" * 32}"
client_id = "lbo"
client_secret = "made-up"
server_metadata_url = "{provider}/.well-known/openid-configuration"
[roles]
editors = {json.dumps(editors)}
viewers = {json.dumps(viewers)}
"""
