"""A meter's invoices and contract."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from lbo_core.analysis.meter.results import Audited, Lines
from lbo_core.analysis.money.results import Terms
from lbo_core.model.units import Floats
from lbo_core.reports.figures.theme import INK, MUTED, PROPOSED, TODAY, money_scale, themed
from lbo_core.reports.language import Language

# What could be avoided is warm; the rest is blue and grey.
_ITEM_COLOURS = (
    "#4D99CC",
    "#B8D8EE",
    "#073B5E",
    "#F0C05A",
    "#B3442E",
    "#CC79A7",
    "#C5CED5",
    "#009E73",
    "#8E4A75",
    "#5B7C99",
    "#7A8691",
)


def _month_axis(figure: go.Figure, invoices: Sequence[Audited], say: Language) -> None:
    """An axis of months by position, so that two invoices of one month both show."""
    ticks = list(range(len(invoices) - 1, -1, -max(len(invoices) // 6, 1)))
    labels = [say.month(invoices[i].start + (invoices[i].end - invoices[i].start) / 2) for i in ticks]
    figure.update_xaxes(tickvals=ticks, ticktext=labels, showgrid=False)


def cost_by_month(invoices: Sequence[Audited], say: Language) -> go.Figure:
    lines = np.array([invoice.lines or [np.nan] * len(Lines._fields) for invoice in invoices])
    size, unit = money_scale(float(np.nanmax(lines)), say)
    figure = go.Figure()
    for name, colour, values in zip(Lines._fields, _ITEM_COLOURS, lines.T, strict=True):
        if np.nansum(values):
            hover = [say.reais(None if np.isnan(value) else value) for value in values]
            figure.add_bar(
                y=values / size,
                name=say(f"item.{name}"),
                marker_color=colour,
                hovertext=hover,
                hoverinfo="text+name",
            )
    if any(billed := [invoice.billed_brl for invoice in invoices]):
        figure.add_scatter(
            y=np.array(billed, np.float64) / size,
            mode="markers",
            name=say("bills.column.billed"),
            marker={"symbol": "line-ew", "size": 14, "line": {"width": 2, "color": INK}},
            hovertext=list(map(say.reais, billed)),
            hoverinfo="text+name",
        )
    _month_axis(figure, invoices, say)
    figure.update_yaxes(title=unit, tickformat=",~f")
    return themed(figure, say).update_layout(barmode="relative", legend_traceorder="normal", showlegend=True)


def demand_by_month(invoices: Sequence[Audited], proposed: Terms | None, say: Language) -> go.Figure:
    figure = go.Figure()
    for name, key, colour in (
        ("offpeak_kw", "measured_offpeak", "#D3DDE4"),
        ("peak_kw", "measured_peak", "#9AA8B3"),
    ):
        if any(values := [getattr(invoice, name) for invoice in invoices]):
            figure.add_bar(
                y=values, name=say(f"bills.{key}"), marker_color=colour, hovertemplate="%{y:,.1f} kW"
            )
    for name, key, dash in (
        ("contracted_kw", "contracted", "solid"),
        ("contracted_peak_kw", "contracted_peak", "dot"),
    ):
        if any(values := [getattr(invoice, name) for invoice in invoices]):
            line = {"color": TODAY, "shape": "hvh", "dash": dash, "width": 3}
            figure.add_scatter(
                y=values, name=say(f"bills.{key}"), mode="lines", line=line, hovertemplate="%{y:,.0f} kW"
            )
    earlier = sum((invoices[-1].end - invoice.end).days >= 355 for invoice in invoices)  # than the last year
    for name, key, dash in (
        ("contracted_kw", "proposed", "dash"),
        ("contracted_peak_kw", "proposed_peak", "dot"),
    ):
        if (kw := getattr(proposed, name, None)) is not None:
            figure.add_scatter(
                x=[earlier - 0.5, len(invoices) - 0.5],
                y=[kw, kw],
                name=say(f"bills.{key}"),
                mode="lines",
                line={"color": PROPOSED, "width": 3, "dash": dash},
            )
    _month_axis(figure, invoices, say)
    figure.update_yaxes(title="kW", tickformat=",~f", rangemode="tozero")
    return themed(figure, say).update_layout(showlegend=True)


def cost_against_kw(
    curves: dict[str, tuple[Floats, Floats]], marks: dict[str, tuple[float, float]], say: Language
) -> go.Figure:
    """The yearly cost against the contracted demand.

    `curves` are kW and yearly cost, by the field that is varied; `marks` are today and the optimum.
    """
    size, unit = money_scale(max(float(cost.max()) for _, cost in curves.values()), say)
    figure = go.Figure()
    for name, (kw, cost_brl) in curves.items():
        peak = name == "contracted_peak_kw"
        figure.add_scatter(
            x=kw,
            y=cost_brl / size,
            mode="lines",
            name=say("chart.peak" if peak else "bills.offpeak_or_single"),
            showlegend=len(curves) > 1,
            line={"color": MUTED, "dash": "dot" if peak else "solid"},
            hovertemplate=f"%{{x}} kW: %{{y:,.1f}} ({unit})<extra></extra>",
        )
    for role, (at_kw, at_brl) in marks.items():
        marker = {"color": TODAY if role == "current" else PROPOSED, "size": 13}
        text = f"{say.number(at_kw, 0, 'kW')}: {say.brl(at_brl)}"
        figure.add_scatter(
            x=[at_kw],
            y=[at_brl / size],
            mode="markers",
            marker=marker,
            name=f"{say(f'bills.role.{role}')}, {text}",
            hoverinfo="name",
        )
    figure.update_xaxes(title=f"{say('line.contracted')} (kW)", tickformat=",~f")
    figure.update_yaxes(title=unit, tickformat=",~f")
    return themed(figure, say)
