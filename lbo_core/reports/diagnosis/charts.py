"""The diagnosis: curves with their measured points, where the energy goes, and a drive's day."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
import plotly.graph_objects as go

from lbo_core.analysis.measures.design_records import DriveStudy
from lbo_core.analysis.today.diagnosis.diagnosis_records import Curve, CurveStudy
from lbo_core.reports.diagnosis.tables import curve_name
from lbo_core.reports.language import Language
from lbo_core.reports.output.theme import INK, MUTED, PROPOSED, TODAY, legend_line, plain, themed
from lbo_core.reports.output.time_axes import day_by_hour

_PUMP_COLOURS = (TODAY, "#009E73", "#7B5EA7", "#CC79A7", "#8A6D00")  # all are today's, so none is blue
_LOSS, _USEFUL, _CARRIED = "rgba(217, 130, 43, 0.4)", "rgba(11, 107, 168, 0.4)", "rgba(92, 107, 119, 0.25)"
_HOVER = "%{x:,.1f} L/s, %{y:,.1f} m<extra></extra>"


def _points(figure: go.Figure, points: Sequence[tuple[float, float]], name: str, **marker: object) -> None:
    if points:
        flows_m3_s, heads_m = np.array(points).T
        style = {"mode": "markers", "marker": marker, "showlegend": bool(name), "hovertemplate": _HOVER}
        figure.add_scatter(x=1000 * flows_m3_s, y=heads_m, name=name, **style)


def _curve(
    figure: go.Figure, curve: Curve, span_m3_s: tuple[float, float], colour: str, say: Language
) -> None:
    """Solid between its measured points, and dashed wherever it is only a formula."""
    parts = [("dash", *span_m3_s)]
    if curve.points:
        parts.append(("solid", min(curve.points).flow_m3_s, max(curve.points).flow_m3_s))
    name = f"{plain(curve_name(curve, say))} ({say(f'curve.{curve.source}')})"
    for dash, low_m3_s, high_m3_s in parts:
        flows_m3_s = np.linspace(low_m3_s, high_m3_s, 60)
        figure.add_scatter(
            x=1000 * flows_m3_s,
            y=curve.quadratic.head_m(flows_m3_s),
            name=name,
            legendgroup=name,
            showlegend=dash == parts[-1][0],
            mode="lines",
            line={"color": colour, "width": 2.5 if dash == "solid" else 2, "dash": dash},
            hovertemplate=_HOVER,
        )
    _points(figure, list(curve.points), "", color=colour, size=8)


def measured_curves(study: CurveStudy, say: Language) -> go.Figure:
    tested = [(flow_m3_s, head_m) for _, flow_m3_s, head_m in study.tests]
    crossings = [curve.crossing for curve in study.curves if curve.crossing]
    marked = [*tested, *crossings, *filter(None, [study.duty]), *(p for c in study.curves for p in c.points)]
    most_m3_s = 1.2 * max((flow_m3_s for flow_m3_s, _ in marked), default=0.1)
    figure, colours = go.Figure(), cycle(_PUMP_COLOURS)
    for curve in study.curves:
        system = curve.role == "system"
        # A fit says nothing far from its points.
        low_m3_s, high_m3_s = (
            (0.7 * min(curve.points)[0], 1.1 * max(curve.points)[0]) if curve.points else (0, most_m3_s)
        )
        reach_m3_s = max((flow for flow, _ in crossings if system or (flow, _) == curve.crossing), default=0)
        span_m3_s = min([low_m3_s, *(flow for flow, _ in crossings if system)]), max(high_m3_s, reach_m3_s)
        _curve(figure, curve, span_m3_s, MUTED if system else next(colours), say)
    figure.add_trace(legend_line(say("curve.not_measured"), "dash"))
    _points(figure, crossings, say("curve.crossing"), color=INK, size=13, symbol="circle-open", line_width=2)
    _points(figure, [*filter(None, [study.duty])], say("curve.duty"), color=INK, size=9, symbol="diamond")
    if tested:
        _points(figure, tested, say("curve.tests"), color=INK, size=8, symbol="square")
        figure.data[-1].update(
            mode="markers+text", text=[plain(t.pump, 12) for t in study.tests], textposition="top right"
        )
    heads_m = [head_m for _, head_m in marked] + [c.quadratic.a for c in study.curves if not c.points]
    figure.update_xaxes(title=say("axis.flow"), tickformat=",~f", range=[0, 1000 * most_m3_s])
    figure.update_yaxes(
        title=say("axis.head"), tickformat=",~f", range=[0.6 * min(heads_m), 1.1 * max(heads_m)]
    )
    return themed(figure, say, 440).update_layout(showlegend=True, legend_traceorder="normal")


def sankey(kwh: dict[str, float], say: Language) -> go.Figure:
    """Losses leave at the top, stage by stage, and what is useful goes on along the bottom."""
    total_kwh = sum(kwh.values())
    ends = {name: value for name, value in kwh.items() if name not in ("motor", "pump", "water")}
    shaft_kwh = total_kwh - kwh.get("motor", 0)
    stages = [
        {"drawn": total_kwh},
        {"motor": kwh.get("motor", 0), "shaft": shaft_kwh},
        {"pump": kwh.get("pump", 0), "water": shaft_kwh - kwh.get("pump", 0)},
        *([ends] if ends else []),
    ]
    names: list[str] = []
    labels, xs, ys, links = [], [], [], []
    for column, stage in enumerate(stages):
        source, below = len(names) - 1, 1.0
        placed = {}
        for name, value in reversed(stage.items()):
            height = 0.72 * value / total_kwh
            placed[name], below = below - height / 2, below - height - 0.1
        for name, value in stage.items():
            if value > 0:
                links += [(source, len(names), value)] * bool(column)
                names.append(name)
                labels.append(f"{say(f'loss.{name}')}: {say.pct(value / total_kwh)}")
                xs.append(0.001 + 0.998 * column / (len(stages) - 1))
                ys.append(placed[name])
    useful = "lift" if ends else "water"
    carried = [name in ("drawn", "shaft", "water") and name != useful for name in names]
    sources, targets, values = zip(*links, strict=True)
    figure = go.Figure(
        go.Sankey(
            arrangement="fixed",
            textfont={"size": 14, "color": INK, "shadow": "none"},
            node={
                "label": labels,
                "x": xs,
                "y": ys,
                "color": [
                    MUTED if c else PROPOSED if n == useful else TODAY
                    for n, c in zip(names, carried, strict=True)
                ],
                "line_width": 0,
                "pad": 40,
                "hoverinfo": "none",
            },
            link={
                "source": sources,
                "target": targets,
                "value": values,
                "color": [
                    _CARRIED if carried[i] else _USEFUL if names[i] == useful else _LOSS for i in targets
                ],
                "customdata": list(map(say.kwh, values)),
                "hovertemplate": "%{customdata}<extra></extra>",
            },
        )
    )
    return themed(figure, say, 420).update_layout(margin={"t": 20, "b": 30})


def driven_day(study: DriveStudy, peak_start_min: int, say: Language) -> go.Figure:
    names = (say(f"drive.way_{way}") for way in study.hourly_kw)
    return day_by_hour(
        zip(names, study.hourly_kw.values(), (TODAY, PROPOSED), strict=True), "kW", peak_start_min, say
    )
