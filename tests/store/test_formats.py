"""Each format's own fleet file, written by the code of its day, still opens whole.

After adding a migration, run `python -m tests.store.test_formats` to keep a file of the new format.
"""

import gzip
import io
import json
import tempfile
from pathlib import Path

import pandas as pd
import pytest

from lbo_core import resources
from lbo_core.fleet import Fleet
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.kinds import KINDS
from lbo_core.store.database import database_at
from lbo_core.store.follow_up import load_actions, load_dismissals
from lbo_core.store.schema import MIGRATIONS
from lbo_core.store.settings import load_assumptions, save_assumptions
from lbo_core.synthetic.fleet import EXAMPLE_MODEL
from tests.helpers.containers import zipped
from tests.helpers.formats import FORMATS, unpacked
from tests.helpers.invoice_pdfs import invoice_pdf
from tests.helpers.invoice_xml import cancellation, green
from tests.helpers.sweeps import some

LATER_IMPORTS = (
    "station,time,flow_m3_h,level_m\ncumbe,2024-01-01 00:00,10,1.5\ncumbe,2024-01-01 00:05,11,1.6\n",
    "month,flag\n2025-01,yellow\n",
    "consumer_unit,valid_from,icms_pct\ncumbe,2020-01-01,25\n",
    "station,name\nnorte,Undone\n",
    "station,name\nnorte,Renamed\n",
    "station,max_flow_l_s,max_hours_per_day,other_load_kw,drive,intermittent,npsh_available_m\n"
    "cumbe,900,24,0,no,no,9\n",
    "work,motor_kw,cost_brl,date\npump_set,75,180000,2025-03-01\ncontrols,,15000,\n",
    "old_unit,new_unit\ncumbe,123.456.789.012-345\n",
    "station,time,flow_m3_h,level_m\nCUMBE,2024-01-01 00:05,11,1.7\ncumbe,2024-01-01 00:00,10,1.5\n",
    "consumer_unit,valid_from,price_brl_mwh\ncumbe,2025-01-01,210\n",
)


VERSIONS = range(1, len(MIGRATIONS) + 1)


def decided(cursor):
    """A fleet's actions and dismissals, in the form in which each format's JSON keeps them."""
    actions = [
        [action.station, action.status, action.owner, action.promise.saving_brl_year, action.promise.advice]
        for action in load_actions(cursor)
    ]
    return [
        actions,
        [[dismissal.kind, dismissal.subject, dismissal.reason] for dismissal in load_dismissals(cursor)],
    ]


@pytest.mark.parametrize(
    ("version", "restored"),
    [
        *((version, False) for version in VERSIONS),
        *((version, True) for version in some(VERSIONS, 1)),
    ],
)
@pytest.mark.slow
@pytest.mark.usefixtures("examined_once")
def test_a_file_of_each_format_opens_whole(version, restored, tmp_path):
    path = unpacked(version, tmp_path)
    fleet = Fleet(tmp_path / "restored.duckdb" if restored else path)
    if restored:
        fleet.restore(path)
    expected = json.loads(gzip.decompress((FORMATS / f"{version}.json.gz").read_bytes()))
    for kind, text in expected["exports"].items():
        columns = list(pd.read_csv(io.StringIO(text)).columns)
        assert fleet.export(kind)[columns].to_csv(index=False, lineterminator="\n") == text
    for listed, as_kept in zip(fleet.imports(), expected["imports"], strict=True):
        assert listed.items() >= as_kept.items()
    assert fleet.plans() == expected["plans"]
    with database_at(fleet.path).read() as cursor:
        assert load_assumptions(cursor) == Assumptions(discount_rate=0.1)
    assert len(list(tmp_path.glob("*-format-*.duckdb"))) == (version < len(MIGRATIONS) and not restored)
    assert len(fleet.rank()) == 17
    with database_at(fleet.path).read() as cursor:
        assert decided(cursor) == expected.get("decided", [[], []])
    fleet.undo(6)
    assert fleet.export("stations").set_index("station").name["norte"] == "Sistema Norte"


def keep_todays(folder):
    """Adds to `formats/` a fleet file of today's format that uses every table, and what it must give."""
    fleet = Fleet(folder / "fleet.duckdb")
    fleet.import_files(resources.sample_files())
    for text in LATER_IMPORTS:
        (folder / "later.csv").write_text(text)
        fleet.import_files(folder / "later.csv")
    (folder / "later.zip").write_bytes(zipped({"a.pdf": invoice_pdf(), "b.xml": green().xml()}))
    (folder / "later.xml").write_bytes(cancellation(green().key))
    (folder / "later.csv").write_text("network,network_pump,linked_station\nVila Exemplo,Morro-1,norte\n")
    for path in (folder / "later.zip", folder / "later.xml", EXAMPLE_MODEL, folder / "later.csv"):
        fleet.import_files(path)
    fleet.undo(5)
    fleet.rename("station", "cumbe", "Cumbe 1")
    with database_at(fleet.path).write() as cursor:
        save_assumptions(cursor, Assumptions(discount_rate=0.1))
    fleet.buyer("company")
    fleet.invest(500_000, save_as="A plan")
    fleet.act("nordeste", "approved", owner="Operação")
    fleet.dismiss(fleet.todo()["items"][0]["key"], "Já pedida")
    with database_at(fleet.path).read() as cursor:
        kept = {"decided": decided(cursor)}
    rows = {kind: fleet.export(kind).to_csv(index=False, lineterminator="\n") for kind in KINDS}
    expected = json.dumps({"exports": rows, "imports": fleet.imports(), "plans": fleet.plans()} | kept)
    database_at(fleet.path).close()
    for suffix, content in (("duckdb", fleet.path.read_bytes()), ("json", expected.encode())):
        with (FORMATS / f"{len(MIGRATIONS)}.{suffix}.gz").open("xb") as file:
            file.write(gzip.compress(content, mtime=0))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        keep_todays(Path(name))
