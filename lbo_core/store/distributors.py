"""Says which names of distributors are one company, and which are only near each other."""

import difflib
import re
from collections.abc import Collection, Iterator
from functools import cache, lru_cache

from duckdb import DuckDBPyConnection as Cursor

from lbo_core.ingest.cells.spellings import without_point_zero
from lbo_core.ingest.cells.words import words
from lbo_core.ingest.invoices.access_key import ROOT_LENGTH, bare_cnpj
from lbo_core.model.notice import Notice, notice
from lbo_core.resources import reference_rows

_NEAR = 0.8  # difflib's ratio: a letter or two in a short name
_SHORTEST_STEM = 3  # letters, as in EDP and RGE; fewer would be a state
_MOST_SUGGESTED = 3
_LEGAL_FORM = re.compile(r"( distribuicao| distribuidora( energia)?)? (s ?a|ltda)$")
# Words that many companies' names have, and so make no two alike.
_COMMON = frozenset(
    ("cia", "companhia", "cooperativa", "distribuicao", "distribuidora", "eletrica", "energia")
)


def _compact(name: str) -> str:
    return words(name).replace(" ", "")


@cache
def _listed_names() -> dict[str, list[str]]:
    """Each listed company's present, former and trade names, by the root of its CNPJ."""
    return {
        row["cnpj"][:ROOT_LENGTH]: list(filter(None, (row["distributor"], *row["other_names"].split("|"))))
        for row in reference_rows("distributors")
    }


@cache
def _listed_roots() -> dict[str, str]:
    return {_compact(name): root for root, names in _listed_names().items() for name in names}


@lru_cache(maxsize=4096)
def company_of(name: str) -> str:
    """What all of a company's names have in common: the root of its CNPJ, if that is given or listed.

    >>> company_of("Celpe"), company_of("10.835.932/0001-08"), company_of("Luz do Vale")
    ('10835932', '10835932', 'luzvale')
    """
    name = without_point_zero(name)
    if cnpj := bare_cnpj(name.zfill(14) if name.isdigit() else name):  # a spreadsheet drops leading zeros
        return cnpj[:ROOT_LENGTH]
    listed, bare = _listed_roots(), _compact(_LEGAL_FORM.sub("", words(name)))
    return listed.get(_compact(name)) or listed.get(bare, bare)


def _stem(name: str) -> str:
    return "".join(word for word in words(name).split() if word not in _COMMON)


def _is_near(name: str, other: str) -> bool:
    shorter, longer = sorted((_stem(name), _stem(other)), key=len)
    if len(shorter) < _SHORTEST_STEM:
        return False
    return shorter in longer or difflib.SequenceMatcher(None, shorter, longer).ratio() >= _NEAR


def near_names(name: str, stored: Collection[str]) -> tuple[str, ...]:
    """The stored names that may have been meant. Two companies that are both listed are never near.

    >>> near_names("CPFL", ["CPFL-PAULISTA", "Light"]), near_names("EDP ES", ["EDP SP"])
    (('CPFL-PAULISTA',), ())
    """
    own, listed = company_of(name), _listed_names()
    near = []
    for other in sorted(stored):
        company = company_of(other)
        if company == own or (own in listed and company in listed):
            continue
        if any(_is_near(a, b) for a in listed.get(own, [name]) for b in listed.get(company, [other])):
            near.append(other)
    return tuple(near[:_MOST_SUGGESTED])


def names_with_tariffs(cursor: Cursor) -> list[str]:
    rows = cursor.execute("SELECT DISTINCT distributor FROM fleet_tariffs ORDER BY 1").fetchall()
    return [name for (name,) in rows]


def distributor_notices(cursor: Cursor) -> Iterator[Notice]:
    """Names each distributor of a unit or an invoice whose tariffs are, or may be, under another name."""
    stored = names_with_tariffs(cursor)
    query = """SELECT distributor FROM fleet_consumer_units WHERE distributor NOTNULL
        UNION SELECT distributor FROM fleet_invoices WHERE distributor NOTNULL ORDER BY 1"""
    for (name,) in cursor.execute(query).fetchall() if stored else ():
        same = tuple(other for other in stored if company_of(other) == company_of(name))
        if same and _compact(name) not in map(_compact, same):
            yield notice("distributor_matched", text=name, names=same)
        elif not same and (near := near_names(name, stored)):
            yield notice("distributor_has_no_tariff", text=name, near_distributors=near)
