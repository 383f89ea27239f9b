"""The parts that charts over hours, days or months share: named ticks, the shaded peak and the level."""

from collections.abc import Iterable, Sequence
from datetime import date

import numpy as np
import plotly.graph_objects as go

from lbo_core.billing.calendar import PEAK_MIN
from lbo_core.reports.language import Language
from lbo_core.reports.output.theme import INK, PEAK, legend_swatch, themed


def shade_peak(figure: go.Figure, spans: Sequence[tuple[object, object]], say: Language) -> None:
    """Shades the peak. Each span is a start and an end on the x axis."""
    band = {"y0": 0, "y1": 1, "yref": "paper", "fillcolor": PEAK, "line_width": 0, "layer": "below"}
    figure.update_layout(shapes=[{"x0": start, "x1": end, **band} for start, end in spans])
    figure.add_trace(legend_swatch(say("chart.peak"), PEAK))


def over_days(figure: go.Figure, working_days: Sequence[bool], peak_start_min: int, say: Language) -> None:
    """Names the days along an x axis in hours, and shades their peaks."""
    days = range(len(working_days))
    starts_h = [24 * day + peak_start_min / 60 for day in days if working_days[day]]
    shade_peak(figure, [(start_h, start_h + PEAK_MIN / 60) for start_h in starts_h], say)
    # Under the study's conventions every day is a working day, so weekdays would mislead.
    names = [say("chart.day", number=d + 1) if all(working_days) else say.weekday(d % 7) for d in days]
    figure.update_xaxes(tickvals=[24 * day for day in days], ticktext=names, range=[0, 24 * len(days)])


def mark_reserve(figure: go.Figure, share: float, say: Language) -> None:
    """Across the first row, whose axis is in per cent."""
    line = {"color": INK, "width": 1, "dash": "dot"}
    name, span = say("chart.reserve"), figure.layout.xaxis.range
    figure.add_scatter(x=span, y=[100 * share] * 2, mode="lines", line=line, name=name, hoverinfo="skip")


def level_axis(figure: go.Figure, say: Language) -> None:
    """The first row's, in per cent. It reaches below zero for a reservoir that runs dry."""
    drawn = [trace.y for trace in figure.data if trace.yaxis in (None, "y") and trace.y[0] is not None]
    lowest, highest = min(map(np.min, drawn)), max(map(np.max, drawn))
    span = [1.05 * min(lowest, 0), max(highest, 100) + 5]
    figure.layout.yaxis.update(title=say("axis.level"), range=span, ticksuffix="%")


def name_months(figure: go.Figure, days: Sequence[date], say: Language) -> None:
    """Plotly's own names are English."""
    months = sorted({day.replace(day=15) for day in days})
    ticks = months[:: len(months) // 9 + 1]
    figure.update_xaxes(tickvals=ticks, ticktext=list(map(say.month, ticks)))


def day_by_hour(
    lines: Iterable[tuple[str, Sequence[float], str]], unit: str, peak_start_min: int, say: Language
) -> go.Figure:
    """A day by the hour. Each line is a name, 24 values and a colour."""
    figure = go.Figure()
    for name, values, colour in lines:
        figure.add_scatter(
            x=np.arange(25),
            y=[*values, values[-1]],
            name=name,
            mode="lines",
            line={"color": colour, "shape": "hv"},
            hovertemplate=f"%{{y:,.1f}} {unit}<extra></extra>",
        )
    shade_peak(figure, [(peak_start_min / 60, (peak_start_min + PEAK_MIN) / 60)], say)
    figure.update_xaxes(title=say("store.hour_axis"), dtick=3, range=[0, 24])
    figure.update_yaxes(title=unit, rangemode="tozero", tickformat=",~f")
    return themed(figure, say, 320)
