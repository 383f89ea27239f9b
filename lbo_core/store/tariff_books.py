"""Gathers each distributor's stored tariffs into a book, whichever of its names they are stored under."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date

from duckdb import DuckDBPyConnection as Cursor

from lbo_core.ingest.cells.words import words
from lbo_core.model.books import TariffBook
from lbo_core.model.kinds import TARIFFS
from lbo_core.model.records import Tariff
from lbo_core.store.as_records import load_records
from lbo_core.store.distributors import company_of, names_with_tariffs, near_names


def _begins_within(tariff: Tariff, others: Iterable[Tariff]) -> bool:
    """Whether a tariff begins on a day that one of `others`, of its subgroup and modality, covers."""
    return any(
        (other.subgroup, other.modality) == (tariff.subgroup, tariff.modality)
        and other.valid_from <= tariff.valid_from <= (other.valid_to or other.valid_from)
        for other in others
    )


def _book(name: str, company_tariffs: Collection[Tariff], today: date) -> TariffBook:
    """One company's tariffs, for the units that call the company `name`.

    A tariff under another of its names gives way to one under this name. A tariff counts once it has begun,
    or if it is the first of its subgroup and modality.
    """
    under_this_name = [tariff for tariff in company_tariffs if words(tariff.distributor) == words(name)]
    under_other_names = [
        tariff
        for tariff in company_tariffs
        if words(tariff.distributor) != words(name) and not _begins_within(tariff, under_this_name)
    ]
    kept = []
    classes_seen = set()
    for tariff in sorted((*under_other_names, *under_this_name), key=lambda tariff: tariff.valid_from):
        tariff_class = (tariff.subgroup, tariff.modality)
        if tariff.valid_from <= today or tariff_class not in classes_seen:
            kept.append(tariff)
        classes_seen.add(tariff_class)
    return TariffBook(tuple(kept))


def load_books(cursor: Cursor, distributors: set[str], today: date) -> dict[str, TariffBook]:
    """The tariff book of each distributor, by the name that units give it.

    The book of a distributor with no tariffs has the stored names that may have been meant.
    """
    stored_names = names_with_tariffs(cursor)
    companies = set(map(company_of, distributors))
    spellings = [name for name in stored_names if company_of(name) in companies]
    by_company: dict[str, list[Tariff]] = defaultdict(list)
    for name, tariffs in load_records(cursor, TARIFFS, spellings).items():
        by_company[company_of(name)] += tariffs

    books = {}
    for name in distributors:
        if company_tariffs := by_company[company_of(name)]:
            books[name] = _book(name, company_tariffs, today)
        else:
            books[name] = TariffBook(near_names=near_names(name, stored_names))
    return books
