"""Which guesses at a sheet's details are kept. A detail never makes a file fail, nor of another kind."""

from collections.abc import Collection, Mapping, Sequence

from lbo_core.ingest.cells.tariff_classes import tariff_class
from lbo_core.ingest.cells.words import meaning
from lbo_core.ingest.columns.contents import Contents
from lbo_core.ingest.columns.headers import Target, guess
from lbo_core.model.kinds import INVOICES, STATIONS, Column, Kind

_BILLED = {*INVOICES.core, "peak_kw", "energy_brl", "offpeak_kw", "total_brl", "paid_brl"}


def _holds(column: Column, contents: Contents) -> bool:
    """Whether the values are of the field's sort. "Classe" may be "Poder Público", and "Multa" a yes."""
    if not contents.texts:  # its values may be further down
        return column.type in ("number", "date")
    if column.name == "tariff_class":
        return contents.mostly(tariff_class)
    if column.type == "choice":
        return any(meaning(column.name, text, column.choices) for text in contents.texts)
    if column.type == "date":
        return bool(contents.moments)
    return bool(contents.numbers) == (column.type == "number")


def _as_class(target: Target, contents: Contents) -> Target:
    """A column of subgroups or of modalities may hold both, as in "A4 Verde"."""
    is_term = target.field in ("subgroup", "modality")
    has_both = is_term and any(len(tariff_class(text)) > 1 for text in contents.texts)
    return Target("tariff_class") if has_both else target


def _beside_class(target: Target, contents: Contents, kept: Collection[Target]) -> Target:
    """Of two columns that may each be the class, as "Grupo" and "Tarifa", the second holds one term."""
    if target.field != "tariff_class" or target not in kept:
        return target
    for name in ("modality", "subgroup"):
        choices = INVOICES.readable[name].choices
        if contents.texts and all(meaning(name, text, choices) for text in contents.texts):
            return target if Target(name) in kept else Target(name)
    return target


def sifted(kind: Kind, guessed: Mapping[int, Target], columns: Sequence[Contents]) -> dict[int, Target]:
    """The guesses, without the details that are unsure, are of another sort, or repeat an earlier column."""
    kept: dict[int, Target] = {}
    terms = [target for target in guessed.values() if target.field in ("subgroup", "modality")]
    for i, guessed_target in sorted(guessed.items()):
        target = _as_class(guessed_target, columns[i]) if kind.details else guessed_target
        target = _beside_class(target, columns[i], [*kept.values(), *terms])
        column = kind.readable[target.field]
        if column.name in kind.details and columns[i].header.casefold() != column.name:
            is_repeat = not column.repeats and any(other.field == column.name for other in kept.values())
            if is_repeat or not target.sure or not _holds(column, columns[i]):
                continue
        kept[i] = target
    return kept


def details_tell(kind: Kind, headers: Sequence[str], fields: Collection[str], *, complete: bool) -> bool:
    """Whether the details count towards this kind, which the other columns must show to be possible."""
    if kind.by_period:
        return complete and not _BILLED.isdisjoint(fields)
    if set(fields) == {"consumer_unit", "name"} and guess(STATIONS.name, headers[0]) == Target("name"):
        return False  # a list is of what it names first: these are stations, each with its meter
    targets = (guess(other.name, header) for other in (STATIONS, INVOICES) for header in headers)
    return complete and not any(target and target.field in ("station", "month") for target in targets)
