"""How a station runs: its reservoir over days, and its pump and system curves."""

from collections.abc import Iterable, Sequence

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from lbo_core.analysis.today.results import Operation, Trace
from lbo_core.billing.calendar import PEAK_MIN
from lbo_core.hydraulics.pumps import pump_head_m
from lbo_core.reports.figures.theme import INK, MUTED, PEAK, PROPOSED, TODAY, legend_swatch, themed
from lbo_core.reports.language import Language

COLOURS = {"today": TODAY, "proposed": PROPOSED, "new_pumps": PROPOSED, "plan": PROPOSED}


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


def reservoir_days(
    traces: dict[str, Trace], capacity_m3: float, peak_start_min: int, say: Language
) -> go.Figure:
    """The reservoir's level over some days. `traces` are by side: today, and the new pumps."""
    figure = make_subplots(rows=2, shared_xaxes=True, row_heights=[0.8, 0.2], vertical_spacing=0.04)
    for row, (side, trace) in enumerate(traces.items()):
        hours = np.arange(1, len(trace.level_m3) + 1) / 60
        # Straight between switches and hours, so only those points are drawn.
        changes = np.flatnonzero(np.diff(trace.on, prepend=False, append=False))
        corners = np.union1d(np.clip(changes - 1, 0, None), np.arange(-1, len(hours), 60).clip(0))
        figure.add_scatter(
            x=hours[corners],
            y=100 * trace.level_m3[corners] / capacity_m3,
            name=say(f"side.{side}"),
            line={"color": COLOURS[side], "width": 2},
            hovertemplate="%{y:.0f}%<extra></extra>",
        )
        figure.add_bar(
            base=changes[::2] / 60,
            x=(changes[1::2] - changes[::2]) / 60,
            y=np.full(len(changes) // 2, row),
            width=0.7,
            orientation="h",
            marker={"color": COLOURS[side], "line_width": 0},
            showlegend=False,
            hovertemplate="<extra></extra>",
            row=2,
            col=1,
        )
    over_days(figure, next(iter(traces.values())).working_days, peak_start_min, say)
    level_axis(figure, say)
    labels = [say("chart.pump_on", side=side) for side in traces]
    figure.update_yaxes(
        tickvals=list(range(len(labels))),
        ticktext=labels,
        autorange="reversed",
        showgrid=False,
        zeroline=False,
        row=2,
    )
    return themed(figure, say, 420).update_layout(barmode="overlay")


def pump_and_system(sides: dict[str, Operation], side: str, say: Language) -> go.Figure:
    """One side's curves, on axes that fit all the sides, so that charts side by side compare."""
    operation, curves, others = sides[side], sides[side].curves, sides.values()
    assert curves
    flows_m3_s = np.linspace(0, 1.35 * max(o.flow_m3_s[0] for o in others), 60)
    last = len(operation.flow_m3_s)
    years = [1, (last + 1) // 2, last] if curves.system.friction[-1] != curves.system.friction[0] else [1]
    hover = "%{x:,.1f} L/s, %{y:,.1f} m<extra></extra>"
    figure = go.Figure()
    figure.add_scatter(
        x=1000 * flows_m3_s,
        y=pump_head_m(flows_m3_s, curves.shutoff_m, curves.rated_flow_m3_s, curves.rated_head_m),
        name=say("chart.pumps"),
        line={"color": COLOURS[side], "width": 3},
        hovertemplate=hover,
    )
    for year, dash in zip(years, ("solid", "dash", "dot"), strict=False):
        figure.add_scatter(
            x=1000 * flows_m3_s,
            y=curves.system.head_m(flows_m3_s, year),
            name=say("chart.system_year", year=year) if len(years) > 1 else say("chart.system"),
            line={"color": MUTED, "width": 1.5, "dash": dash},
            hovertemplate=hover,
        )
    figure.add_scatter(
        x=[1000 * operation.flow_m3_s[year - 1] for year in years],
        y=[operation.head_m[year - 1] for year in years],
        mode="markers",
        marker={"color": INK, "size": 8},
        showlegend=False,
        hovertemplate=hover,
    )
    highest_m = max(o.curves.shutoff_m for o in others if o.curves)
    figure.update_xaxes(title=say("axis.flow"), tickformat=",~f")
    figure.update_yaxes(
        title=say("axis.head"), range=[0.6 * curves.system.static_m, 1.08 * highest_m], tickformat=",~f"
    )
    return themed(figure, say, 380)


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
