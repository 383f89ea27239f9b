"""A system's map, its pumps' timetable, its tanks' levels and its pressures."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from lbo_core.analysis.systems.system_records import OFF, SystemPlan
from lbo_core.model.networks import DAY_S, Layout
from lbo_core.model.units import Floats
from lbo_core.reports.language import Language
from lbo_core.reports.output.theme import (
    INK,
    MUTED,
    PEAK,
    PROPOSED,
    TODAY,
    legend_line,
    legend_swatch,
    plain,
    themed,
)
from lbo_core.reports.output.time_axes import level_axis
from lbo_core.reports.system.words import clock
from lbo_core.scheduling.day_records import SAMPLE_MIN

_TANKS = (PROPOSED, "#009E73", "#7B5EA7", "#B3442E", "#56B4E9", "#073B5E", "#CC79A7", "#8A6D00")
_PRESSURES = ((0, "#B3442E"), (0.25, "#F0C05A"), (0.5, "#B8D8EE"), (1, PROPOSED))
_MOST_PRESSURE_M = 50  # NBR 12218's


def _places(layout: Layout) -> Floats:
    """As drawn in the model. Without most of that, in columns by distance from the sources."""
    found = np.array([place or (np.nan, np.nan) for place in layout.places])
    beside = defaultdict(list)
    for first, second in layout.links:
        beside[first].append(second)
        beside[second].append(first)
    drawn = np.isfinite(found[:, 0]).mean() > 0.5
    order = np.flatnonzero(np.isfinite(found[:, 0])).tolist() if drawn else list(layout.sources or [0])
    depths, rows = dict.fromkeys(order, 0), defaultdict[int, int](int)
    for node in order:
        if not drawn:
            found[node] = depths[node], rows[depths[node]]
            rows[depths[node]] += 1
        for other in (other for other in beside[node] if other not in depths):
            depths[other], found[other] = depths[node] + 1, found[node]
            order.append(other)
    return found


def _segments(points: Sequence[Sequence[float]]) -> list[float | None]:
    return [value for pair in points for value in (*pair, None)]


def network_map(plan: SystemPlan, day: str, say: Language) -> go.Figure:
    layout, figure, least_m = plan.layout, go.Figure(), plan.days[day].day.least_m
    places = _places(layout)
    ends = places[np.array(layout.links)]
    line = {"color": "#A9B6C0", "width": 1.2}
    figure.add_scatter(
        x=_segments(ends[..., 0].tolist()),
        y=_segments(ends[..., 1].tolist()),
        mode="lines",
        line=line,
        hoverinfo="skip",
        showlegend=False,
    )
    nodes = list(plan.needy_nodes)
    bar = {"title": say("system.least_pressure"), "title_side": "right", "thickness": 12, "len": 0.8}
    ticks_m = range(0, _MOST_PRESSURE_M + 1, 10)
    bar |= {"tickvals": list(ticks_m), "ticktext": ["≤ 0", *map(str, ticks_m[1:-1]), f"≥ {ticks_m[-1]}"]}
    figure.add_scatter(
        x=places[nodes, 0],
        y=places[nodes, 1],
        mode="markers",
        marker={
            "size": 6 if len(nodes) > 60 else 11,
            "color": least_m,
            "colorscale": _PRESSURES,
            "cmin": 0,
            "cmax": _MOST_PRESSURE_M,
            "colorbar": bar,
        },
        hovertext=[
            f"{plain(layout.nodes[node])}: {say.number(m, 1, 'm')}"
            for node, m in zip(nodes, least_m, strict=True)
        ],
        hoverinfo="text",
        showlegend=False,
    )
    marked = (
        (
            "sources",
            "triangle-down",
            MUTED,
            places[list(layout.sources)],
            [layout.nodes[n] for n in layout.sources],
        ),
        (
            "tanks",
            "square",
            INK,
            places[[t.node for t in layout.tanks]],
            [tank.name for tank in layout.tanks],
        ),
        (
            "pumps",
            "diamond",
            TODAY,
            ends[[p.link for p in layout.pumps]].mean(1),
            [p.name for p in layout.pumps],
        ),
    )
    for name, symbol, colour, at, names in marked:
        labels = [plain(each, 24) for each in names]
        figure.add_scatter(
            x=at[:, 0],
            y=at[:, 1],
            name=say(f"system.{name}"),
            mode="markers+text" if name == "tanks" else "markers",
            marker={"symbol": symbol, "size": 13, "color": colour, "line": {"color": "white", "width": 1}},
            text=labels,
            textposition="top center",
            hoverinfo="text",
            cliponaxis=False,
        )
    figure.update_xaxes(visible=False)
    figure.update_yaxes(visible=False, scaleanchor="x")
    return themed(figure, say, 440)


def _over_the_day(figure: go.Figure, plan: SystemPlan, day: str, say: Language) -> None:
    """Hours from the start of the model's day, by the clock, with the peak shaded."""
    start_s, peaks = plan.layout.start_s, () if day == OFF else plan.peak_s
    for first, until in _hours(peaks, start_s):
        figure.add_shape(
            type="rect",
            x0=first,
            x1=until,
            y0=0,
            y1=1,
            yref="paper",
            fillcolor=PEAK,
            line_width=0,
            layer="below",
        )
    if peaks:
        figure.add_trace(legend_swatch(say("system.peak" if plan.bills else "system.dearest"), PEAK))
    ticks = np.arange(-start_s % 10_800, DAY_S + 1, 10_800)
    figure.update_xaxes(
        range=[0, 24], tickvals=ticks / 3600, ticktext=[clock(int(at + start_s)) for at in ticks]
    )


def _hours(runs_s: Sequence[tuple[int, int]], start_s: int) -> list[tuple[float, float]]:
    """A run that passes the end of the model's day goes on at its start."""
    found = []
    for first_s, until_s in runs_s:
        first = (first_s - start_s) % DAY_S / 3600
        until = first + (until_s - first_s) / 3600
        found += [(first, min(until, 24)), *[(0.0, until - 24)] * (until > 24)]
    return found


def timetable(plan: SystemPlan, day: str, say: Language, *, with_today: bool = True) -> go.Figure:
    figure, layout = go.Figure(), plan.layout
    sides = [("plan", plan.days[day].day, PROPOSED, 13, 0.0)]
    if plan.today and with_today:
        sides.append(("today", plan.today, TODAY, 4, -0.36))
    for side, shown, colour, width, offset in sides:
        runs = [
            (run, offset - row)
            for row, own in enumerate(shown.pumps)
            for run in _hours(own.runs_s, layout.start_s)
        ]
        figure.add_scatter(
            x=_segments([run for run, _ in runs]),
            y=_segments([(row, row) for _, row in runs]),
            mode="lines",
            name=say(f"system.column.{side}"),
            line={"color": colour, "width": width},
            hoverinfo="skip",
        )
    _over_the_day(figure, plan, day, say)
    count = len(layout.pumps)
    names = [plain(pump.name, 24) for pump in layout.pumps]
    figure.update_yaxes(
        tickvals=-np.arange(count), ticktext=names, range=[0.4 - count, 0.5], zeroline=False, showgrid=False
    )
    return themed(figure, say, 110 + 34 * count)


def _mark_reserves(figure: go.Figure, reserves: Sequence[float], say: Language) -> None:
    """Those that the plan keeps. One that is a single tank's, among others, is in that tank's colour."""
    for reserve in sorted(set(reserves) - {0}):
        own = reserves.count(reserve) == 1 < len(reserves)
        colour = _TANKS[reserves.index(reserve) % len(_TANKS)] if own else MUTED
        line = {"color": colour, "width": 1.2, "dash": "dash"}
        figure.add_scatter(
            x=[0, 24], y=[100 * reserve] * 2, mode="lines", line=line, showlegend=False, hoverinfo="skip"
        )
    if any(reserves):
        figure.add_trace(legend_line(say("system.reserve"), "dash"))


def levels(plan: SystemPlan, day: str, say: Language) -> go.Figure:
    figure, shown = go.Figure(), plan.days[day].day
    hours = np.arange(len(shown.spare_m or shown.shares[0][1:]) + 1) * SAMPLE_MIN / 60
    for n, (tank, shares) in enumerate(zip(plan.layout.tanks, shown.shares, strict=True)):
        line, name = {"color": _TANKS[n % len(_TANKS)], "width": 2.2}, plain(tank.name, 24)
        figure.add_scatter(
            x=hours,
            y=100 * np.array(shares),
            name=name,
            legendgroup=name,
            line=line,
            hovertemplate="%{y:.0f}%",
        )
        if shown.stressed_shares:
            dotted = line | {"width": 1, "dash": "dot"}
            figure.add_scatter(
                x=hours,
                y=100 * np.array(shown.stressed_shares[n]),
                legendgroup=name,
                line=dotted,
                showlegend=False,
                hoverinfo="skip",
            )
    if shown.stressed_shares:
        figure.add_trace(legend_line(say("system.stressed", margin=plan.conditions.margin), "dot"))
    _mark_reserves(figure, plan.reserves, say)
    _over_the_day(figure, plan, day, say)
    level_axis(figure, say)
    return themed(figure, say)


def pressures(plan: SystemPlan, day: str, say: Language) -> go.Figure:
    figure, spare_m = go.Figure(), plan.days[day].day.spare_m
    line = {"color": PROPOSED, "width": 2.2, "shape": "hv"}
    figure.add_scatter(
        x=np.arange(len(spare_m)) * SAMPLE_MIN / 60,
        y=spare_m,
        line=line,
        showlegend=False,
        hovertemplate="%{y:.1f} m<extra></extra>",
    )
    _over_the_day(figure, plan, day, say)
    figure.update_yaxes(title=say("system.spare"), rangemode="tozero")
    return themed(figure, say, 280)
