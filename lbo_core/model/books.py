"""Dated prices that many meters share. Each book is one object, so work on it can be cached by identity."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from datetime import date
from functools import cached_property
from typing import Any
from weakref import WeakValueDictionary

from lbo_core.model.records import Tariff


@dataclass(frozen=True, eq=False, repr=False)
class _Book:
    @cached_property
    def _digest(self) -> str:
        return hashlib.sha256(repr([getattr(self, f.name) for f in fields(self)]).encode()).hexdigest()

    def __reduce__(self) -> tuple[Callable[..., "_Book"], tuple[object, ...]]:
        """A worker process is sent a book with each task, and keeps to its first copy."""
        return _one_copy, (self._digest, type(self), *(getattr(self, f.name) for f in fields(self)))

    def __repr__(self) -> str:
        """A short digest, made once: it goes into the input hash of every meter."""
        return f"{type(self).__name__}({self._digest})"


_copies = WeakValueDictionary[tuple[type[_Book], str], _Book]()


def _one_copy(digest: str, kind: type[_Book], *values: object) -> _Book:
    return _copies.setdefault((kind, digest), kind(*values))


@dataclass(frozen=True, eq=False, repr=False)
class TariffBook(_Book):
    """One distributor's tariffs, oldest first."""

    tariffs: tuple[Tariff, ...] = ()
    near_names: tuple[str, ...] = ()  # where it has none, the distributors that may have been meant

    @property
    def suggestion(self) -> dict[str, Any]:
        """The values that make a notice of a lacking tariff name the near distributors."""
        return {"near_distributors": self.near_names} if self.near_names else {}

    def with_more(self, tariffs: Sequence[Tariff]) -> "TariffBook":
        return TariffBook(tuple(sorted((*self.tariffs, *tariffs), key=lambda tariff: tariff.valid_from)))

    def of(self, subgroup: str | None, modality: str | None) -> Sequence[Tariff]:
        return self._by_kind.get((subgroup, modality), ())

    def latest(self, subgroup: str | None, modality: str | None) -> Tariff | None:
        found = self.of(subgroup, modality)
        return found[-1] if found else None

    def on(self, subgroup: str | None, modality: str | None, day: date) -> Tariff | None:
        """The tariff in force: an invoice's own, which is the mean of its days, or else the later begun."""
        found = (
            t for t in reversed(self.of(subgroup, modality)) if t.valid_from <= day <= (t.valid_to or day)
        )
        return max(found, key=lambda tariff: tariff.from_invoice, default=None)

    @cached_property
    def count_from_invoices(self) -> int:
        return sum(tariff.from_invoice and not tariff.lent_by for tariff in self.tariffs)

    @cached_property
    def has_loans(self) -> bool:
        return any(tariff.lent_by for tariff in self.tariffs)

    @cached_property
    def _by_kind(self) -> dict[tuple[str | None, str | None], list[Tariff]]:
        by_kind: dict[tuple[str | None, str | None], list[Tariff]] = {}
        for tariff in self.tariffs:
            by_kind.setdefault((tariff.subgroup, tariff.modality), []).append(tariff)
        return by_kind


@dataclass(frozen=True, eq=False, repr=False)
class FlagBook(_Book):
    """What the tariff flag adds to a kWh, by the first day of each month."""

    surcharge_brl_kwh: Mapping[date, float] = field(default_factory=dict)
