"""The parts that charts over hours, days or months share: named ticks, the shaded peak and the level."""

from collections.abc import Iterable, Sequence
from datetime import date

import numpy as np
import plotly.graph_objects as go

from lbo_core.billing.calendar import PEAK_MIN
from lbo_core.reports.language import Language
from lbo_core.reports.output.theme import INK, PEAK, legend_swatch, themed


def shade_peak(figure: go.Figure, spans: Sequence[tuple[object, object]], say: Language) -> None:
    """Shades the tariff's peak on a chart. Each span is a start and an end on the x axis."""
    band = {"y0": 0, "y1": 1, "yref": "paper", "fillcolor": PEAK, "line_width": 0, "layer": "below"}
    figure.update_layout(shapes=[{"x0": start, "x1": end, **band} for start, end in spans])
    figure.add_trace(legend_swatch(say("chart.peak"), PEAK))


def over_days(figure: go.Figure, working_days: Sequence[bool], peak_start_min: int, say: Language) -> None:
    """Labels the days on a chart whose x axis is in hours, and shades each working day's tariff peak."""
    days = range(len(working_days))
    starts_h = [24 * day + peak_start_min / 60 for day in days if working_days[day]]
    shade_peak(figure, [(start_h, start_h + PEAK_MIN / 60) for start_h in starts_h], say)
    if all(working_days):  # as under the study's conventions, where the names of weekdays would mislead
        names = [say("chart.day", number=day + 1) for day in days]
    else:
        names = [say.weekday(day % 7) for day in days]
    figure.update_xaxes(tickvals=[24 * day for day in days], ticktext=names, range=[0, 24 * len(days)])


def mark_reserve(figure: go.Figure, share: float, say: Language) -> None:
    """Draws the reservoir's reserve as a dotted line across a chart's first row, which is in per cent."""
    line = {"color": INK, "width": 1, "dash": "dot"}
    name = say("chart.reserve")
    span = figure.layout.xaxis.range
    figure.add_scatter(x=span, y=[100 * share] * 2, mode="lines", line=line, name=name, hoverinfo="skip")


def level_axis(figure: go.Figure, say: Language) -> None:
    """Makes a chart's first y axis the reservoir's level in per cent. It goes below zero if that runs dry."""
    drawn = [trace.y for trace in figure.data if trace.yaxis in (None, "y") and trace.y[0] is not None]
    lowest, highest = min(map(np.min, drawn)), max(map(np.max, drawn))
    span = [1.05 * min(lowest, 0), max(highest, 100) + 5]
    figure.layout.yaxis.update(title=say("axis.level"), range=span, ticksuffix="%")


def name_months(figure: go.Figure, days: Sequence[date], say: Language) -> None:
    """Names up to nine months along the x axis in the reader's language, as Plotly's own are English."""
    months = sorted({day.replace(day=15) for day in days})
    ticks = months[:: len(months) // 9 + 1]
    figure.update_xaxes(tickvals=ticks, ticktext=list(map(say.month, ticks)))


def day_by_hour(
    lines: Iterable[tuple[str, Sequence[float], str]], unit: str, peak_start_min: int, say: Language
) -> go.Figure:
    """A chart of one day by the hour, with the peak shaded. Each line is a name, 24 values and a colour."""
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
