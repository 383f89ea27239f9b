"""Says which names of distributors are one company, and which are only near each other."""

import difflib
import re
from collections.abc import Collection, Iterator
from functools import cache, lru_cache
from itertools import product

from duckdb import DuckDBPyConnection as Cursor

from lbo_core.ingest.cells.spellings import without_point_zero
from lbo_core.ingest.cells.words import words
from lbo_core.ingest.invoices.access_key import ROOT_LENGTH, bare_cnpj
from lbo_core.model.notice import Notice, notice
from lbo_core.resources import reference_rows
from lbo_core.store.ledger.sql import fetch_column

_NEAR_RATIO = 0.8  # difflib's ratio: a letter or two in a short name
_SHORTEST_STEM = 3  # letters, as in EDP and RGE; fewer would be a state
_MOST_SUGGESTED = 3
_CNPJ_DIGITS = 14
_LEGAL_FORM = re.compile(r"( distribuicao| distribuidora( energia)?)? (s ?a|ltda)$")
# Words that many companies' names have, and so make no two alike.
_COMMON_WORDS = frozenset(
    ("cia", "companhia", "cooperativa", "distribuicao", "distribuidora", "eletrica", "energia")
)


def _compact(name: str) -> str:
    """A distributor's name as plain words with no spaces between them, for comparing names."""
    return words(name).replace(" ", "")


@cache
def _listed_names() -> dict[str, list[str]]:
    """Each listed company's present, former and trade names, by the root of its CNPJ."""
    names_by_root = {}
    for row in reference_rows("distributors"):
        names = [row["distributor"], *row["other_names"].split("|")]
        names_by_root[row["cnpj"][:ROOT_LENGTH]] = [name for name in names if name]
    return names_by_root


@cache
def _listed_roots() -> dict[str, str]:
    """The root of each listed company's CNPJ, by the compact form of each of its names."""
    return {_compact(name): root for root, names in _listed_names().items() for name in names}


@lru_cache(maxsize=4096)
def company_of(name: str) -> str:
    """A key that is equal for all of a distributor's names: its CNPJ's root, if that is given or listed.

    Otherwise it is the name's plain words, without a legal form such as "S.A.".

    >>> company_of("Celpe"), company_of("10.835.932/0001-08"), company_of("Luz do Vale")
    ('10835932', '10835932', 'luzvale')
    """
    name = without_point_zero(name)
    if cnpj := bare_cnpj(name.zfill(_CNPJ_DIGITS) if name.isdigit() else name):  # sheets drop leading zeros
        return cnpj[:ROOT_LENGTH]
    roots = _listed_roots()
    without_legal_form = _compact(_LEGAL_FORM.sub("", words(name)))
    return roots.get(_compact(name)) or roots.get(without_legal_form, without_legal_form)


def _stem(name: str) -> str:
    """A name's compact form, without the words that many companies share."""
    return "".join(word for word in words(name).split() if word not in _COMMON_WORDS)


def _is_near(name: str, other: str) -> bool:
    """Whether two distributors' names are alike, once the words that many companies share are dropped.

    They are alike if one is within the other, or differs from it by a letter or two.
    """
    shorter, longer = sorted((_stem(name), _stem(other)), key=len)
    if len(shorter) < _SHORTEST_STEM:
        return False
    return shorter in longer or difflib.SequenceMatcher(None, shorter, longer).ratio() >= _NEAR_RATIO


def near_names(name: str, stored: Collection[str]) -> tuple[str, ...]:
    """The stored distributor names that resemble a given name, to suggest in its place.

    Two listed companies are never confused.

    >>> near_names("CPFL", ["CPFL-PAULISTA", "Light"]), near_names("EDP ES", ["EDP SP"])
    (('CPFL-PAULISTA',), ())
    """
    listed = _listed_names()
    company = company_of(name)
    near = []
    for other in sorted(stored):
        other_company = company_of(other)
        if other_company == company or (company in listed and other_company in listed):
            continue
        pairs = product(listed.get(company, [name]), listed.get(other_company, [other]))
        if any(_is_near(one_name, other_name) for one_name, other_name in pairs):
            near.append(other)
    return tuple(near[:_MOST_SUGGESTED])


def names_with_tariffs(cursor: Cursor) -> list[str]:
    """The names of the distributors for which the fleet has a tariff, in order."""
    return fetch_column(cursor, "SELECT DISTINCT distributor FROM fleet_tariffs ORDER BY distributor")


def distributor_notices(cursor: Cursor) -> Iterator[Notice]:
    """A notice for each electricity distributor whose tariffs are, or may be, stored under another name.

    It looks at the distributors that consumer units and invoices name.
    """
    stored = names_with_tariffs(cursor)
    if not stored:
        return
    query = """SELECT distributor FROM fleet_consumer_units WHERE distributor NOTNULL
        UNION SELECT distributor FROM fleet_invoices WHERE distributor NOTNULL ORDER BY distributor"""
    for name in fetch_column(cursor, query):
        of_same_company = tuple(other for other in stored if company_of(other) == company_of(name))
        if of_same_company:
            if _compact(name) not in map(_compact, of_same_company):
                yield notice("distributor_matched", text=name, names=of_same_company)
        elif near := near_names(name, stored):
            yield notice("distributor_has_no_tariff", text=name, near_distributors=near)
