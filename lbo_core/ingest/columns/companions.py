"""Columns that say something of another: its unit, or whether its reading is good."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lbo_core.ingest.cells.distinct import Distinct
from lbo_core.ingest.cells.words import is_missing, meaning, tidy, unit_factor, words
from lbo_core.ingest.columns.contents import Contents
from lbo_core.ingest.columns.headers import Target, guess, header_unit
from lbo_core.model.kinds import MEASUREMENTS, Kind
from lbo_core.model.units import Floats

_OPC_GOOD, _OPC_UA_DOUBTFUL = 0xC0, 1 << 30


class Companions(NamedTuple):
    """For a column of quantities, where its companion is."""

    unit_at: dict[int, int]
    quality_at: dict[int, int]

    @property
    def columns(self) -> set[int]:
        return {*self.unit_at.values(), *self.quality_at.values()}


def _named_in(headers: Sequence[str], among: Collection[int], companion: int) -> list[int]:
    """As "Vazão (m³/h)" is in "Vazão_Quality"."""
    own = set(words(headers[companion]).split())
    names = {i: set(words(headers[i].split("(")[0].split("[")[0]).split()) for i in among}
    return sorted((i for i in among if names[i] and names[i] <= own), key=lambda i: -len(names[i]))[:1]


def _units(
    kind: Kind,
    headers: Sequence[str],
    targets: Mapping[int, Target],
    columns: Sequence[Contents],
    free: Sequence[int],
) -> dict[int, int]:
    """A column of units is of the quantity that it names, or else of the nearest that it fits."""
    found: dict[int, int] = {}
    for j in free:
        named = meaning("column", headers[j]) == "unit"
        if not (unit := columns[j].unit) or not (named or len(unit) > 2):
            continue
        quantities = [
            i for i, t in targets.items() if kind.readable[t.field].type == "number" and i not in found
        ]
        nearest = sorted(quantities, key=lambda i: (i > j, abs(i - j)))
        fitting = [i for i in nearest if (t := guess(kind.name, f"{headers[i]} ({unit})")) and t.sure]
        fitting += [i for i in nearest if unit_factor(unit, kind.readable[targets[i].field].unit)]
        # One that fits nothing still tells that the figure before it is not what its header says.
        for i in (_named_in(headers, quantities, j) + fitting + [i for i in nearest if i == j - 1 and named])[
            :1
        ]:
            found[i] = j
    return found


def companions(
    kind: Kind,
    headers: Sequence[str],
    targets: dict[int, Target],
    given: Collection[int],
    columns: Sequence[Contents],
) -> Companions:
    """Also gives `targets` the units that their headers lacked."""
    is_long = any(target.field == "signal" for target in targets.values())
    free = [
        i for i in range(len(headers)) if i not in given and (i not in targets or targets[i].field == "unit")
    ]
    unit_at = {} if is_long else _units(kind, headers, targets, columns, free)
    for i, j in unit_at.items():
        targets.pop(j, None)
        if not (i in given or header_unit(headers[i])):
            targets[i] = guess(kind.name, f"{headers[i]} ({columns[j].unit})") or targets[i]
    quality_at: dict[int, int] = {}
    readings = [i for i, t in targets.items() if kind.readable[t.field].type in ("number", "boolean")]
    flags = (
        [
            j
            for j in free
            if meaning("column", headers[j]) == "quality"
            or (columns[j].are_flags and (t := guess(kind.name, headers[j])) and t.field == "pump_on")
        ]
        if kind is MEASUREMENTS
        else []
    )
    for j in flags:
        alone = len(flags) == 1 and len(words(headers[j]).split()) == 1
        before = [j - 1] if j - 1 in readings else []
        quality_at |= dict.fromkeys(readings if alone else _named_in(headers, readings, j) or before, j)
    return Companions(unit_at, quality_at)


def goodness(flags: Distinct) -> Floats:
    """1 for a good reading, 0 for a bad one, and NaN for a flag that does not say.

    Numbers are OPC's, if any shows that: 192 and up is good, or under OPC UA, 0.
    """
    texts = [tidy(text) for text in flags.texts]
    codes = {text: int(found[1]) for text in texts if (found := re.fullmatch(r"([0-9]{1,11})([.,]0)?", text))}
    highest = max(codes.values(), default=0)

    def judged(text: str) -> float:
        if text in codes and highest >= _OPC_UA_DOUBTFUL:
            return codes[text] < _OPC_UA_DOUBTFUL
        if text in codes:
            return codes[text] & _OPC_GOOD == _OPC_GOOD if highest >= _OPC_GOOD else np.nan
        word = meaning("quality", text)
        return word == "good" if word else 1 if is_missing(text) else np.nan

    return flags.spread(list(map(judged, texts)), np.float64)
