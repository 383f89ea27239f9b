"""Charts of what a station costs: by candidate for its new pumps, by year, and accumulated."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from lbo_core.analysis.measures.design_records import Candidate, Search
from lbo_core.analysis.money.case_records import Series
from lbo_core.reports.language import Language
from lbo_core.reports.output.theme import COLOURS, INK, MUTED, PROPOSED, TODAY, money_scale, themed

_SHARE_COLOURS = ("#B8D8EE", "#85BCE0", "#4D99CC", PROPOSED, "#073B5E")
_REASON_MARKS = {
    "velocity_low": ("triangle-down", "#9AA7B1"),
    "velocity_high": ("triangle-up", "#7B5EA7"),
    "empties": ("x", "#B3442E"),
    "starts": ("square", "#009E73"),
    "suction": ("diamond", "#CC79A7"),
    "source": ("cross", "#5C6B77"),
    "capacity": ("circle-open", "#D9A21B"),
}


def _add_infeasible(figure: go.Figure, search: Search, say: Language) -> None:
    """Marks each infeasible pump design on the chart of the search for new pumps.

    The marks go in the lower row, with a symbol for each reason.
    """
    reasons = np.array(search.infeasible, object).reshape(len(search.alphas), len(search.pump_counts), -1)
    for reason, (symbol, colour) in _REASON_MARKS.items():
        columns = [
            column for column in range(len(search.pump_counts)) if (reasons[:, column] == reason).any()
        ]
        first_column = min(columns, default=None)
        for column in columns:
            alpha_indices, share_indices = np.nonzero(reasons[:, column] == reason)
            figure.add_scatter(
                x=np.take(search.alphas, alpha_indices),
                y=100 * np.take(search.volume_shares, share_indices),
                mode="markers",
                marker={"symbol": symbol, "color": colour, "size": 7},
                name=say(f"infeasible.{reason}"),
                legend="legend2",
                legendgroup=reason,
                showlegend=column == first_column,
                hovertemplate=f"α %{{x}}, %{{y}}<br>{say(f'infeasible.{reason}')}<extra></extra>",
                row=2,
                col=column + 1,
            )


def _add_chosen(figure: go.Figure, alpha: float, cost: float, column: int, say: Language) -> None:
    """Marks the chosen pump design with a star on the chart of the search for new pumps.

    `cost` is in the axis's unit, and the chart's columns count from 0.
    """
    figure.add_scatter(
        x=[alpha],
        y=[cost],
        mode="markers",
        marker={"symbol": "star", "size": 17, "color": "white", "line": {"color": INK, "width": 2}},
        name=say("chart.shown_candidate"),
        legendrank=2000,
        row=1,
        col=column + 1,
    )


def cost_against_alpha(
    search: Search, modality: str, chosen: tuple[Candidate, float] | None, today_brl: float, say: Language
) -> go.Figure:
    """A chart of the search for new pumps: each pump design's global cost against its α.

    α is the design flow over the peak demand. Each count of pumps has a column, with the feasible designs
    above and the reasons for rejecting the others below. `chosen` is the design to mark, with its global
    cost.
    """
    candidate, chosen_brl = chosen or (None, today_brl)
    counts = search.pump_counts
    costs_brl = np.array(search.global_cost_brl[modality], np.float64).reshape(
        len(search.alphas), len(counts), -1
    )
    size, unit = money_scale(today_brl, say)
    figure = make_subplots(
        rows=2,
        cols=len(counts),
        shared_xaxes="all",
        shared_yaxes=True,
        row_heights=[0.72, 0.28],
        horizontal_spacing=0.02,
        vertical_spacing=0.05,
        column_titles=[say("chart.n_pumps", count=count) for count in counts],
    )
    for column, count in enumerate(counts):
        for share_index, share in enumerate(search.volume_shares):
            figure.add_scatter(
                x=search.alphas,
                y=costs_brl[:, column, share_index] / size,
                mode="lines+markers",
                marker_size=5,
                line={"color": _SHARE_COLOURS[share_index], "width": 1.5},
                name=say.pct(share),
                legendgroup=str(share),
                showlegend=column == 0,
                hovertemplate=f"α %{{x}}, {say.pct(share)}<br>%{{y:,.2f}} ({unit})<extra></extra>",
                row=1,
                col=column + 1,
            )
        today = {"mode": "lines", "line": {"color": TODAY, "dash": "dash"}, "name": say("side.today")}
        figure.add_scatter(
            x=[0, 2.1], y=[today_brl / size] * 2, showlegend=column == 0, row=1, col=column + 1, **today
        )
        if candidate and candidate.pumps == count:
            _add_chosen(figure, candidate.alpha, chosen_brl / size, column, say)
    _add_infeasible(figure, search, say)
    figure.update_xaxes(range=[0, 2.1], tickvals=[0.4, 0.8, 1.2, 1.6, 2])
    figure.update_xaxes(title=say("axis.alpha"), row=2, col=2)
    drawn = np.append(costs_brl[~np.isnan(costs_brl)], [today_brl, chosen_brl]) / size
    margin = 0.08 * (np.ptp(drawn) or drawn.max())
    figure.update_yaxes(range=[drawn.min() - margin, drawn.max() + margin], row=1)
    figure.update_yaxes(title=say("axis.global_cost", unit=unit), tickformat=",~f", row=1, col=1)
    figure.update_yaxes(range=[5, 115], tickvals=[20, 60, 100], ticksuffix="%", row=2)
    figure.update_yaxes(title=say("axis.share_short"), row=2, col=1)
    figure.update_annotations(font_size=14)
    return themed(figure, say, 580).update_layout(
        legend={"y": 1.07, "title_text": say("chart.share_used"), "tracegroupgap": 0},
        legend2={
            "orientation": "h",
            "x": 0,
            "y": -0.16,
            "yanchor": "top",
            "title_text": say("chart.infeasible"),
        },
    )


def by_year(series: Mapping[str, Series], size: float, title: str, say: Language) -> go.Figure:
    """A bar chart of a yearly figure, such as energy or the bill, for today's pumps beside new ones.

    One unit of its axis is worth `size`.
    """
    figure = go.Figure()
    for side, values in series.items():
        figure.add_bar(
            x=np.arange(1, len(values) + 1),
            y=np.divide(values, size),
            name=say(f"side.{side}"),
            marker_color=COLOURS[side],
            hovertemplate="%{y:,.1f}",
        )
    figure.update_xaxes(title=say("axis.year"))
    figure.update_yaxes(title=title, tickformat=",~f")
    return themed(figure, say, 320).update_layout(showlegend=True, hovermode="x unified", bargap=0.25)


def cash_flow(accumulated_brl: Series, payback_months: int | None, say: Language) -> go.Figure:
    """A chart of a measure's accumulated cash flow by year, with the moment at which it pays back."""
    size, unit = money_scale(max(map(abs, accumulated_brl)), say)
    figure = go.Figure()
    figure.add_bar(
        x=np.arange(len(accumulated_brl)),
        y=np.divide(accumulated_brl, size),
        marker_color=[PROPOSED if value >= 0 else MUTED for value in accumulated_brl],
        hovertext=[say.brl(value) for value in accumulated_brl],
        hoverinfo="text",
    )
    if payback_months is not None and payback_months < 12 * len(accumulated_brl):
        note = {"text": say("chart.pays_back", months=payback_months), "xanchor": "left", "showarrow": False}
        figure.add_vline(payback_months / 12, line={"dash": "dot", "color": INK, "width": 1})
        figure.add_annotation(x=payback_months / 12, y=1, yref="paper", xshift=4, **note)
    figure.update_xaxes(title=say("axis.year"), dtick=2)
    figure.update_yaxes(title=unit, tickformat=",~f")
    return themed(figure, say, 320).update_layout(margin_t=10)
