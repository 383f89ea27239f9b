"""Logs: their span, and each signal's usual range and step, from a sample of its readings."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from lbo_core.ingest.rows.series import Series
from lbo_core.model.kinds import MEASUREMENTS, SIGNALS
from lbo_core.model.units import sample_of
from lbo_core.reports.imports.understood.account import Chart, Phrase, Understood, phrase
from lbo_core.reports.imports.understood.chart_steps import chart_of, edges_of
from lbo_core.reports.imports.understood.other_kinds import count_of

_SAMPLE = 10_000  # readings of each signal
_USUAL = (0.02, 0.98)
_STEPS_S = (("days", 86_400), ("hours", 3600), ("minutes", 60), ("seconds", 1))
_UNITS = {signal.name: signal.unit for signal in SIGNALS}


def _step(step_s: float | None) -> Phrase:
    if step_s is None:
        return phrase("every_once")
    name, size_s = next((each for each in _STEPS_S if step_s >= each[1]), _STEPS_S[-1])
    return phrase(f"every_{name}", steps=step_s / size_s)


def _signal(name: str, found: Sequence[Series]) -> Phrase:
    share = _SAMPLE / sum(len(series.time) for series in found)
    values, waits = [], []
    for series in found:
        picked = sample_of(len(series.time), int(share * len(series.time)) + 2)
        later = picked[picked > 0]
        values.append(series.value[picked])
        waits.append(series.time[later] - series.time[later - 1])
    sample, waits_s = np.concatenate(values), np.concatenate(waits) / np.timedelta64(1, "s")
    step_s = float(np.median(waits_s)) if len(waits_s) else None
    said = {"field": name, "step_s": step_s, "every": _step(step_s)}
    if name == "pump_on":
        return phrase("status", on_share=float(sample.mean()), **said)
    low, high = np.quantile(sample, _USUAL, method="nearest").tolist()
    return phrase("signal", low=low, high=high, unit=_UNITS[name], **said)


def _chart(name: str, found: Sequence[Series]) -> Chart:
    """The mean of all the readings: a sample would show a thinly logged day as a gap."""
    step, edges = edges_of(min(s.time[0] for s in found), max(s.time[-1] for s in found), "hour")
    sums, counts = np.zeros((2, len(edges) - 1))
    for series in found:
        at = np.searchsorted(series.time, edges.astype(series.time.dtype))
        filled = at[1:] > at[:-1]
        sums[filled] += np.add.reduceat(series.value, at[:-1][filled])
        counts += np.diff(at)
    return chart_of(name, _UNITS[name] or "", step, edges, sums / np.where(counts, counts, np.nan), mean=True)


def of_logs(all_series: Sequence[Series]) -> Understood:
    by_signal = defaultdict(list)
    for series in all_series:
        by_signal[series.signal].append(series)
    names = [name for name in _UNITS if name in by_signal]
    ends = np.array([min(s.time[0] for s in all_series), max(s.time[-1] for s in all_series)])
    first, last = ends.astype("datetime64[s]").tolist()
    readings = sum(len(series.time) for series in all_series)
    whose = count_of("station", len({series.station for series in all_series}))
    phrases = (
        phrase("moments", first=first, last=last, whose=whose),
        phrase(f"readings{'_one' * (readings == 1)}", readings=readings),
        *(_signal(name, by_signal[name]) for name in names),
    )
    return Understood(MEASUREMENTS.name, phrases, _chart(names[0], by_signal[names[0]]))
