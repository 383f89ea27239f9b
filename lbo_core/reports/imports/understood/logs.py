"""What was understood of logs: their span, and each signal's usual range and step, from a sample."""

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
_USUAL = (0.02, 0.98)  # the quantiles between which a signal usually lies
_STEPS_S = {"days": 86_400, "hours": 3600, "minutes": 60, "seconds": 1}
_UNITS = {signal.name: signal.unit for signal in SIGNALS}


def _step(step_s: float | None) -> Phrase:
    """A phrase for the interval between a logged signal's readings, in the largest time unit that fits."""
    if step_s is None:
        return phrase("every_once")
    unit = next((unit for unit, size_s in _STEPS_S.items() if step_s >= size_s), "seconds")
    return phrase(f"every_{unit}", steps=step_s / _STEPS_S[unit])


def _signal(name: str, all_series: Sequence[Series]) -> Phrase:
    """A phrase for a logged signal's usual range and its interval between readings.

    Both come from a sample of all the signal's series.
    """
    share = _SAMPLE / sum(len(series.time) for series in all_series)
    values, waits = [], []
    for series in all_series:
        picked = sample_of(len(series.time), int(share * len(series.time)) + 2)
        later = picked[picked > 0]
        values.append(series.value[picked])
        waits.append(series.time[later] - series.time[later - 1])
    sample = np.concatenate(values)
    waits_s = np.concatenate(waits) / np.timedelta64(1, "s")
    step_s = float(np.median(waits_s)) if len(waits_s) else None
    common = {"field": name, "step_s": step_s, "every": _step(step_s)}
    if name == "pump_on":
        return phrase("status", on_share=float(sample.mean()), **common)
    low, high = np.quantile(sample, _USUAL, method="nearest").tolist()
    return phrase("signal", low=low, high=high, unit=_UNITS[name], **common)


def _first_and_last(all_series: Sequence[Series]) -> tuple[np.datetime64, np.datetime64]:
    return min(series.time[0] for series in all_series), max(series.time[-1] for series in all_series)


def _chart(name: str, all_series: Sequence[Series]) -> Chart:
    """The data for a chart of one logged signal's mean in each hour, day, month or year.

    It uses every reading, as a sample would miss a day with few of them.
    """
    step, edges = edges_of(*_first_and_last(all_series), "hour")
    sums, counts = np.zeros((2, len(edges) - 1))
    for series in all_series:
        edge_indices = np.searchsorted(series.time, edges.astype(series.time.dtype))
        filled = edge_indices[1:] > edge_indices[:-1]
        sums[filled] += np.add.reduceat(series.value, edge_indices[:-1][filled])
        counts += np.diff(edge_indices)
    return chart_of(name, _UNITS[name] or "", step, edges, sums / np.where(counts, counts, np.nan), mean=True)


def of_logs(all_series: Sequence[Series]) -> Understood:
    """Summarises imported sensor logs: their dates, their count of readings and each signal's usual range."""
    by_signal = defaultdict(list)
    for series in all_series:
        by_signal[series.signal].append(series)
    names = [name for name in _UNITS if name in by_signal]
    first, last = np.array(_first_and_last(all_series)).astype("datetime64[s]").tolist()
    readings = sum(len(series.time) for series in all_series)
    whose = count_of("station", len({series.station for series in all_series}))
    phrases = (
        phrase("moments", first=first, last=last, whose=whose),
        phrase("readings", readings=readings),
        *(_signal(name, by_signal[name]) for name in names),
    )
    return Understood(MEASUREMENTS.name, phrases, _chart(names[0], by_signal[names[0]]))
