"""What a budget buys, the largest savings, the fleet by month, and its map."""

import math
from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from lbo_core import resources
from lbo_core.analysis.decision.budget import Portfolio
from lbo_core.analysis.decision.summary_records import Summary
from lbo_core.model.trends import FleetMonth
from lbo_core.reports.fleet import trends
from lbo_core.reports.fleet.budget_words import totals_of
from lbo_core.reports.fleet.ranking import Ranked
from lbo_core.reports.language import Language
from lbo_core.reports.output.theme import (
    INK,
    MUTED,
    PALE,
    PALE_TODAY,
    PROPOSED,
    TODAY,
    money_scale,
    plain,
    themed,
)
from lbo_core.reports.output.time_axes import name_months
from lbo_core.reports.station.recommendation import package_name

_DAY_MS = 86_400_000
_LAST_STEP = 1.05  # of its plan's cost: where it ends, so that it shows


def saving_against_budget(portfolio: Portfolio, say: Language) -> go.Figure:
    """The yearly saving that each budget buys: a staircase, as nothing lies between two plans."""
    plans, total, figure = portfolio.steps, totals_of(portfolio), go.Figure()
    end_brl = _LAST_STEP * plans[-1].budget_brl or portfolio.request.budget_brl
    budgets_brl, savings_brl, _ = np.array([*plans, plans[-1]._replace(budget_brl=end_brl)]).T
    (across, across_unit), (up, up_unit) = (
        money_scale(each.max(), say) for each in (budgets_brl, savings_brl)
    )
    figure.add_scatter(
        x=budgets_brl / across,
        y=savings_brl / up,
        mode="lines",
        line={"color": MUTED, "shape": "hv", "simplify": False},
        name=say("invest.best_for_each"),
        customdata=np.column_stack([np.append(budgets_brl[:-1], plans[-1].budget_brl), savings_brl]),
        hovertemplate=say("invest.point", budget="%{customdata[0]:,.0f}", saving="%{customdata[1]:,.3r}")
        + "<extra></extra>",
    )
    figure.add_scatter(
        x=[total.investment_brl / across],
        y=[total.saving_brl_year / up],
        mode="markers",
        marker={"color": PROPOSED, "size": 13},
        name=say("invest.this_plan"),
        hoverinfo="skip",
        cliponaxis=False,
    )
    figure.update_xaxes(title=f"{say('line.budget')} ({across_unit})", tickformat=",~f", rangemode="tozero")
    figure.update_yaxes(title=f"{say('column.saving')} ({up_unit})", tickformat=",~f", rangemode="tozero")
    return themed(figure, say, 320)


def yearly_cash(portfolio: Portfolio, say: Language) -> go.Figure:
    size, unit = money_scale(max(map(abs, (*portfolio.cash_flow_brl, *portfolio.accumulated_brl))), say)
    figure, years = go.Figure(), np.arange(len(portfolio.cash_flow_brl))
    style = {"x": years, "hovertemplate": f"%{{y:,.1f}} ({unit})<extra></extra>"}
    figure.add_bar(
        y=np.divide(portfolio.cash_flow_brl, size),
        name=say("invest.cash_nominal"),
        marker_color=PROPOSED,
        **style,
    )
    figure.add_scatter(
        y=np.divide(portfolio.accumulated_brl, size),
        name=say("invest.accumulated"),
        mode="lines",
        line_color=INK,
        **style,
    )
    figure.update_xaxes(title=say("axis.year"), dtick=2)
    figure.update_yaxes(title=unit, tickformat=",~f")
    return themed(figure, say, 320)


def largest_savings(ranked: Ranked, say: Language) -> go.Figure:
    """The largest savings as bars, each with its range."""
    saving_brl, low_brl, high_brl = np.array(
        [(m.saving_brl_year, m.low_brl_year, m.high_brl_year) for _, m in ranked]
    ).T
    (size, unit), rows, figure = money_scale(high_brl.max(), say), np.arange(len(ranked)), go.Figure()
    figure.add_bar(x=saving_brl / size, y=rows, orientation="h", marker_color=PROPOSED, showlegend=False)
    gaps = np.full(len(rows), np.nan)
    figure.add_scatter(
        x=np.column_stack([low_brl, high_brl, gaps]).ravel() / size,
        y=np.column_stack([rows, rows, gaps]).ravel(),
        mode="lines",
        line={"color": INK, "width": 2},
        name=say("report.range"),
    )
    figure.update_xaxes(title=f"{say('column.saving')} ({unit})", tickformat=",~f")
    names = [plain(summary.name, 30) for summary, _ in ranked]
    figure.update_yaxes(tickvals=rows, ticktext=names, range=[len(rows) - 0.4, -0.6], showgrid=False)
    return themed(figure, say, 90 + 22 * len(rows)).update_layout(showlegend=True)


def by_month(months: Sequence[FleetMonth], name: str, say: Language) -> go.Figure:
    """Months that lack many invoices are pale."""
    values = np.array([trends.indicator([month], name) for month in months], np.float64)
    size, unit = {"energy": (1000, "MWh"), "cost": money_scale(np.nanmax([0, *values]), say)}.get(
        name, (1, trends.INDICATORS[name])
    )
    column, days = list(trends.INDICATORS).index(name), [month.month.replace(day=15) for month in months]
    figure = go.Figure()
    figure.add_bar(
        x=days,
        y=values / size,
        marker_color=[TODAY if whole else PALE_TODAY for whole in trends.whole_months(months)],
        width=24 * _DAY_MS,  # or a bar would spread over the missing months beside it
        hovertext=[
            say("trend.point", month=m.month, text=trends.cells([m], say)[column], count=m.stations)
            for m in months
        ],
        hoverinfo="text",
    )
    name_months(figure, days, say)
    figure.update_yaxes(title=unit, tickformat=",~f")
    return themed(figure, say, 320).update_layout(margin_t=10)


def station_map(summaries: Sequence[Summary], say: Language) -> go.Figure:
    """Plain lines and points, as Plotly's own maps fetch their tiles and outlines from the internet."""
    placed = [
        (each, *each.place, each.best.saving_brl_year if each.best else 0) for each in summaries if each.place
    ]
    placed.sort(key=lambda point: -point[3])
    latitudes, longitudes, savings_brl = np.array([point[1:] for point in placed]).T
    figure, (across, up) = go.Figure(), resources.borders()
    figure.add_scatter(x=across, y=up, mode="lines", line={"color": PALE, "width": 1}, hoverinfo="skip")
    figure.add_scatter(
        x=longitudes,
        y=latitudes,
        mode="markers",
        marker={
            "size": 6
            + (26 if len(placed) < 500 else 10) * np.sqrt(savings_brl.clip(0) / max(savings_brl.max(), 1)),
            "color": [PROPOSED if brl > 0 else MUTED for brl in savings_brl],
            "opacity": 0.65,
        },
        customdata=[[summary.station] for summary, *_ in placed],
        hovertext=[
            f"<b>{plain(s.name)}</b>" + (f"<br>{package_name(s.best, say)}: {say.brl(brl)}" if s.best else "")
            for s, _, _, brl in placed
        ],
        hoverinfo="text",
    )
    margin = 0.1 * max(np.ptp(latitudes), np.ptp(longitudes), 0.2)
    stretch = 1 / max(math.cos(math.radians(latitudes.mean())), 0.1)
    figure.update_xaxes(range=[longitudes.min() - margin, longitudes.max() + margin], ticksuffix="°")
    figure.update_yaxes(
        range=[latitudes.min() - margin, latitudes.max() + margin],
        ticksuffix="°",
        scaleanchor="x",
        scaleratio=stretch,
        zeroline=False,
    )
    return themed(figure, say, 520).update_layout(showlegend=False, margin_t=10, dragmode="zoom")
