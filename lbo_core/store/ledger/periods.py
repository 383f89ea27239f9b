"""Adds up invoices or volumes whose periods overlap, a quantity at a time."""

import math
from collections.abc import Iterable, Sequence
from datetime import timedelta
from functools import reduce
from itertools import groupby
from operator import or_
from statistics import fmean

from lbo_core.model.kinds import Column, Kind
from lbo_core.store.ledger.figures import Calendar, Clash, Figure, Key, Rows, days_of, is_same_period, lies_in

_ROUNDING = 0.01  # between a month and its days


def _days(key: Key, first: Key) -> int:
    """A period as a set of bits, one for each day since the start of `first`."""
    return int(((1 << days_of(key)) - 1) << (key[-2] - first[-2]).days)


def _agree(column: Column, figure: Figure, parts: Sequence[Figure]) -> bool:
    values = [part.value for part in parts]
    if len(values) == 1 or column.type != "number":
        return set(values) == {figure.value}
    return math.isclose(figure.value, sum(values) if column.adds_up else fmean(values), rel_tol=_ROUNDING)


def standing(column: Column, figures: Sequence[Figure], clashes: list[Clash]) -> list[Figure]:
    """A figure gives way when later imports give its quantity for most of its days.

    Within one import the shorter periods stand, and the longer must agree with them.
    """
    first, later, found = min(figure.key for figure in figures), 0, []
    newest_first = sorted(figures, key=lambda figure: figure.origin.rank, reverse=True)
    for _, together in groupby(newest_first, lambda figure: figure.origin.rank):
        said, kept = 0, list[Figure]()
        by_voice: dict[object, int] = {}
        for figure in sorted(
            together, key=lambda f: (days_of(f.key), -f.key[-2].toordinal(), f.origin.batch)
        ):
            days, half, voice = _days(figure.key, first), days_of(figure.key) / 2, figure.origin.voice
            said |= days
            others = reduce(or_, (theirs for other, theirs in by_voice.items() if other != voice), 0)
            if (days & later).bit_count() > half:
                continue
            if (days & others).bit_count() <= half:
                kept.append(figure)
                by_voice[voice] = by_voice.get(voice, 0) | days
                continue
            rivals = [each for each in kept if each.origin.voice != voice and days & _days(each.key, first)]
            parts = [each for each in rivals if lies_in(each.key, figure.key)] or rivals
            if not _agree(column, figure, parts):
                clashes.append((parts[0], figure))
        later |= said
        found += kept
    return found


def _is_calendar_month(key: Key) -> bool:
    return bool(key[-2].day == 1 and (key[-1] + timedelta(days=1)).day == 1)


def _are_settled(*rows: Iterable[Figure]) -> bool:
    """What an earlier format held stays as it was, until an import adds to it."""
    return not any(figure.origin.turn for figures in rows for figure in figures)


def _joined(kind: Kind, rows: Rows) -> Rows:
    """Rows of one period become one. The main quantity's dates lead, then reading dates, then the newest."""

    def lead(key: Key) -> tuple[object, ...]:
        newest = max(figure.origin.rank for figure in rows[key].values())
        return bool(rows[key].keys() & kind.core), not _is_calendar_month(key), newest, key

    joined: Rows = {}
    hosts = Calendar[Key]()
    for key in sorted(rows, key=lead, reverse=True):
        fitting = (
            host
            for host in hosts.near(key)
            if is_same_period(key, host) and not joined[host].keys() & rows[key].keys()
            if not _are_settled(joined[host].values(), rows[key].values())
        )
        if host := next(fitting, None):
            joined[host] |= rows[key]
        else:
            joined[key] = rows[key]
            hosts.add(key, key)
    return joined


def _follow_parts(row: dict[str, Figure]) -> None:
    """Both tariff periods' kWh give the total too: an earlier total must not outlive their correction."""
    parts = [row[name] for name in ("offpeak_kwh", "peak_kwh") if name in row]
    if (
        len(parts) == 2
        and (total := row.get("energy_kwh"))
        and all(p.origin.rank > total.origin.rank for p in parts)
    ):
        parts += [row[name] for name in ("intermediate_kwh",) if name in row]
        added_kwh = round(sum(part.value for part in parts), 6)
        if not math.isclose(added_kwh, total.value, rel_tol=_ROUNDING):
            row["energy_kwh"] = parts[0]._replace(name="energy_kwh", value=added_kwh)


def fitted(kind: Kind, rows: Rows) -> Rows:
    """Puts together what different files said of one period.

    What holds for every day, such as a month's head, goes to the shorter periods within it.
    """
    rows, steady, first = _joined(kind, rows), set(kind.steady), min(rows, default=())
    shorter = Calendar[Key]()
    for key in sorted(rows, key=lambda key: (days_of(key), key)):
        row, covered = rows[key], 0
        _follow_parts(row)
        only_steady = row.keys() <= steady
        for part in shorter.near(key) if row.keys() & steady else ():
            if days_of(part) == days_of(key) or not lies_in(part, key):
                continue
            if (only_steady or rows[part].keys() - steady) and not _are_settled(
                row.values(), rows[part].values()
            ):
                rows[part] = {name: row[name] for name in row.keys() & steady} | rows[part]
                covered |= _days(part, first)
        if only_steady and not _days(key, first) & ~covered:
            del rows[key]
        else:
            shorter.add(key, key)
    return rows
