"""Charts of a system: its map, its pumps' timetable, its tanks' levels and its pressures."""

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

_TANK_COLOURS = (PROPOSED, "#009E73", "#7B5EA7", "#B3442E", "#56B4E9", "#073B5E", "#CC79A7", "#8A6D00")
_PRESSURE_COLOURS = ((0, "#B3442E"), (0.25, "#F0C05A"), (0.5, "#B8D8EE"), (1, PROPOSED))
_MAP_SYMBOLS = {"sources": ("triangle-down", MUTED), "tanks": ("square", INK), "pumps": ("diamond", TODAY)}
_MOST_PRESSURE_M = 50  # the highest pressure that NBR 12218 allows, and so the top of the map's colours
_TICK_S = 10_800  # the clock is marked every three hours


def _places(layout: Layout) -> Floats:
    """The x and y of each node on the map.

    If the model places most of its nodes, each of the others goes where a neighbour is. If it does not,
    the nodes go in columns by their distance from the sources.
    """
    places = np.array([place or (np.nan, np.nan) for place in layout.places])
    neighbours = defaultdict(list)
    for first, second in layout.links:
        neighbours[first].append(second)
        neighbours[second].append(first)
    is_placed = np.isfinite(places[:, 0])
    mostly_placed = is_placed.mean() > 0.5
    queue = np.flatnonzero(is_placed).tolist() if mostly_placed else list(layout.sources or [0])
    depths = dict.fromkeys(queue, 0)
    nodes_at_depth = defaultdict[int, int](int)
    for node in queue:  # breadth first: the queue grows as it is read
        depth = depths[node]
        if not mostly_placed:
            places[node] = depth, nodes_at_depth[depth]
            nodes_at_depth[depth] += 1
        for neighbour in neighbours[node]:
            if neighbour not in depths:
                depths[neighbour] = depth + 1
                places[neighbour] = places[node]
                queue.append(neighbour)
    return places


def _segments(points: Sequence[Sequence[float]]) -> list[float | None]:
    """One coordinate of many separate segments as a single line, with a blank after each pair of ends."""
    return [value for pair in points for value in (*pair, None)]


def _add_pressures(figure: go.Figure, plan: SystemPlan, day: str, places: Floats, say: Language) -> None:
    """Adds to the map each node that needs pressure, coloured by its lowest pressure of the day."""
    nodes = list(plan.needy_nodes)
    least_m = plan.days[day].day.least_m
    ticks_m = list(range(0, _MOST_PRESSURE_M + 1, 10))
    colour_bar = {
        "title": say("system.least_pressure"),
        "title_side": "right",
        "thickness": 12,
        "len": 0.8,
        "tickvals": ticks_m,
        "ticktext": ["≤ 0", *map(str, ticks_m[1:-1]), f"≥ {_MOST_PRESSURE_M}"],
    }
    x, y = places[nodes].T
    figure.add_scatter(
        x=x,
        y=y,
        mode="markers",
        marker={
            "size": 6 if len(nodes) > 60 else 11,
            "color": least_m,
            "colorscale": _PRESSURE_COLOURS,
            "cmin": 0,
            "cmax": _MOST_PRESSURE_M,
            "colorbar": colour_bar,
        },
        hovertext=[
            f"{plain(plan.layout.nodes[node])}: {say.number(pressure_m, 1, 'm')}"
            for node, pressure_m in zip(nodes, least_m, strict=True)
        ],
        hoverinfo="text",
        showlegend=False,
    )


def _add_symbols(figure: go.Figure, kind: str, places: Floats, names: Sequence[str], say: Language) -> None:
    """Adds the sources, the tanks or the pumps to the map. Only tanks have their names beside them."""
    symbol, colour = _MAP_SYMBOLS[kind]
    x, y = places.T
    figure.add_scatter(
        x=x,
        y=y,
        name=say(f"system.{kind}"),
        mode="markers+text" if kind == "tanks" else "markers",
        marker={"symbol": symbol, "size": 13, "color": colour, "line": {"color": "white", "width": 1}},
        text=[plain(name, 24) for name in names],
        textposition="top center",
        hoverinfo="text",
        cliponaxis=False,
    )


def network_map(plan: SystemPlan, day: str, say: Language) -> go.Figure:
    """A map of a system's pipes, sources, tanks and pumps, with the day's lowest pressures."""
    layout = plan.layout
    places = _places(layout)
    link_ends = places[np.array(layout.links)]  # by link, end and coordinate
    figure = go.Figure()
    figure.add_scatter(
        x=_segments(link_ends[..., 0].tolist()),
        y=_segments(link_ends[..., 1].tolist()),
        mode="lines",
        line={"color": "#A9B6C0", "width": 1.2},
        hoverinfo="skip",
        showlegend=False,
    )
    _add_pressures(figure, plan, day, places, say)
    source_places = places[list(layout.sources)]
    tank_places = places[[tank.node for tank in layout.tanks]]
    pump_places = link_ends[[pump.link for pump in layout.pumps]].mean(1)
    _add_symbols(figure, "sources", source_places, [layout.nodes[node] for node in layout.sources], say)
    _add_symbols(figure, "tanks", tank_places, [tank.name for tank in layout.tanks], say)
    _add_symbols(figure, "pumps", pump_places, [pump.name for pump in layout.pumps], say)
    figure.update_xaxes(visible=False)
    figure.update_yaxes(visible=False, scaleanchor="x")
    return themed(figure, say, 440)


def _over_the_day(figure: go.Figure, plan: SystemPlan, day: str, say: Language) -> None:
    """Sets a chart's x axis to the simulated day, labelled by the clock, and shades the tariff's peak."""
    start_s = plan.layout.start_s
    peaks = () if day == OFF else plan.peak_s
    for first_h, until_h in _spans_h(peaks, start_s):
        figure.add_shape(
            type="rect",
            x0=first_h,
            x1=until_h,
            y0=0,
            y1=1,
            yref="paper",
            fillcolor=PEAK,
            line_width=0,
            layer="below",
        )
    if peaks:
        figure.add_trace(legend_swatch(say("system.peak" if plan.bills else "system.dearest"), PEAK))
    ticks_s = np.arange(-start_s % _TICK_S, DAY_S + 1, _TICK_S)
    figure.update_xaxes(
        range=[0, 24], tickvals=ticks_s / 3600, ticktext=[clock(int(tick_s + start_s)) for tick_s in ticks_s]
    )


def _spans_h(runs_s: Sequence[tuple[int, int]], start_s: int) -> list[tuple[float, float]]:
    """Converts spans of clock time, such as pump runs, to hours from the start of the simulated day.

    A span that passes the day's end goes on at its start.
    """
    spans_h = []
    for first_s, until_s in runs_s:
        first_h = (first_s - start_s) % DAY_S / 3600
        until_h = first_h + (until_s - first_s) / 3600
        spans_h.append((first_h, min(until_h, 24)))
        if until_h > 24:
            spans_h.append((0.0, until_h - 24))
    return spans_h


def timetable(plan: SystemPlan, day: str, say: Language, *, with_today: bool = True) -> go.Figure:
    """A chart of when each pump runs under the plan, with a thin bar below for when it runs today."""
    layout = plan.layout
    figure = go.Figure()
    sides = [("plan", plan.days[day].day, PROPOSED, 13, 0.0)]
    if plan.today and with_today:
        sides.append(("today", plan.today, TODAY, 4, -0.36))
    for side, side_day, colour, width, offset in sides:
        runs = [
            (run, offset - row)
            for row, pump_day in enumerate(side_day.pumps)
            for run in _spans_h(pump_day.runs_s, layout.start_s)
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
    """Draws a dashed line on the chart of tank levels at each reserve level that the plan keeps.

    A reserve that only one of several tanks has is drawn in that tank's colour.
    """
    for reserve in sorted(set(reserves) - {0}):
        is_one_tanks = len(reserves) > 1 and reserves.count(reserve) == 1
        colour = _TANK_COLOURS[reserves.index(reserve) % len(_TANK_COLOURS)] if is_one_tanks else MUTED
        line = {"color": colour, "width": 1.2, "dash": "dash"}
        figure.add_scatter(
            x=[0, 24], y=[100 * reserve] * 2, mode="lines", line=line, showlegend=False, hoverinfo="skip"
        )
    if any(reserves):
        figure.add_trace(legend_line(say("system.reserve"), "dash"))


def levels(plan: SystemPlan, day: str, say: Language) -> go.Figure:
    """A chart of each tank's level over the day, with a dotted line for the day of higher demand."""
    planned_day = plan.days[day].day
    figure = go.Figure()
    hours = np.arange(len(planned_day.spare_m or planned_day.shares[0][1:]) + 1) * SAMPLE_MIN / 60
    for tank_index, (tank, shares) in enumerate(zip(plan.layout.tanks, planned_day.shares, strict=True)):
        line = {"color": _TANK_COLOURS[tank_index % len(_TANK_COLOURS)], "width": 2.2}
        name = plain(tank.name, 24)
        figure.add_scatter(
            x=hours,
            y=100 * np.array(shares),
            name=name,
            legendgroup=name,
            line=line,
            hovertemplate="%{y:.0f}%",
        )
        if planned_day.stressed_shares:
            dotted = line | {"width": 1, "dash": "dot"}
            figure.add_scatter(
                x=hours,
                y=100 * np.array(planned_day.stressed_shares[tank_index]),
                legendgroup=name,
                line=dotted,
                showlegend=False,
                hoverinfo="skip",
            )
    if planned_day.stressed_shares:
        figure.add_trace(legend_line(say("system.stressed", margin=plan.conditions.margin), "dot"))
    _mark_reserves(figure, plan.reserves, say)
    _over_the_day(figure, plan, day, say)
    level_axis(figure, say)
    return themed(figure, say)


def pressures(plan: SystemPlan, day: str, say: Language) -> go.Figure:
    """A chart of a water network's least margin of pressure above the minimum, through the day.

    At each moment it shows whichever node has the least to spare.
    """
    spare_m = plan.days[day].day.spare_m
    figure = go.Figure()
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
