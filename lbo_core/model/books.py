"""Dated prices that many meters share. A book is known by its digest, so work on it can be cached."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from datetime import date
from functools import cached_property

from lbo_core.model.records import Tariff


@dataclass(frozen=True, eq=False, repr=False)
class _Book:
    @cached_property
    def _digest(self) -> str:
        return hashlib.sha256(repr([getattr(self, f.name) for f in fields(self)]).encode()).hexdigest()

    def __eq__(self, other: object) -> bool:
        """Not by identity, as a worker process gets a new copy with each task."""
        return isinstance(other, type(self)) and self._digest == other._digest

    def __hash__(self) -> int:
        return hash(self._digest)

    def __repr__(self) -> str:
        """A short digest, made once: it goes into the input hash of every meter."""
        return f"{type(self).__name__}({self._digest})"


@dataclass(frozen=True, eq=False, repr=False)
class TariffBook(_Book):
    """One distributor's tariffs, oldest first."""

    tariffs: tuple[Tariff, ...] = ()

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
    def _by_kind(self) -> dict[tuple[str | None, str | None], list[Tariff]]:
        by_kind: dict[tuple[str | None, str | None], list[Tariff]] = {}
        for tariff in self.tariffs:
            by_kind.setdefault((tariff.subgroup, tariff.modality), []).append(tariff)
        return by_kind


@dataclass(frozen=True, eq=False, repr=False)
class FlagBook(_Book):
    """What the tariff flag adds to a kWh, by the first day of each month."""

    surcharge_brl_kwh: Mapping[date, float] = field(default_factory=dict)
