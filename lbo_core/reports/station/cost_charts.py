"""What a station costs: by candidate, by year, and accumulated."""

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
    reasons = np.array(search.infeasible, object).reshape(len(search.alphas), len(search.pump_counts), -1)
    for reason, (symbol, colour) in _REASON_MARKS.items():
        columns = [p for p in range(len(search.pump_counts)) if (reasons[:, p] == reason).any()]
        for p in columns:
            a, s = np.nonzero(reasons[:, p] == reason)
            figure.add_scatter(
                x=np.take(search.alphas, a),
                y=100 * np.take(search.volume_shares, s),
                mode="markers",
                marker={"symbol": symbol, "color": colour, "size": 7},
                name=say(f"infeasible.{reason}"),
                legend="legend2",
                legendgroup=reason,
                showlegend=p == columns[0],
                hovertemplate=f"α %{{x}}, %{{y}}<br>{say(f'infeasible.{reason}')}<extra></extra>",
                row=2,
                col=p + 1,
            )


def cost_against_alpha(
    search: Search, modality: str, chosen: tuple[Candidate, float] | None, today_brl: float, say: Language
) -> go.Figure:
    """A column for each pump count: feasible candidates' global cost above, the others' reasons below."""
    counts = search.pump_counts
    costs = np.array(search.global_cost_brl[modality], np.float64).reshape(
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
        column_titles=[say("chart.one_pump") if n == 1 else say("chart.n_pumps", count=n) for n in counts],
    )
    for p, count in enumerate(counts):
        for s, share in enumerate(search.volume_shares):
            figure.add_scatter(
                x=search.alphas,
                y=costs[:, p, s] / size,
                mode="lines+markers",
                marker_size=5,
                line={"color": _SHARE_COLOURS[s], "width": 1.5},
                name=say.pct(share),
                legendgroup=str(share),
                showlegend=p == 0,
                hovertemplate=f"α %{{x}}, {say.pct(share)}<br>%{{y:,.2f}} ({unit})<extra></extra>",
                row=1,
                col=p + 1,
            )
        today = {"mode": "lines", "line": {"color": TODAY, "dash": "dash"}, "name": say("side.today")}
        figure.add_scatter(x=[0, 2.1], y=[today_brl / size] * 2, showlegend=p == 0, row=1, col=p + 1, **today)
        if chosen and chosen[0].pumps == count:
            star = {"symbol": "star", "size": 17, "color": "white", "line": {"color": INK, "width": 2}}
            point = {"x": [chosen[0].alpha], "y": [chosen[1] / size], "mode": "markers", "marker": star}
            figure.add_scatter(name=say("chart.shown_candidate"), legendrank=2000, row=1, col=p + 1, **point)
    _add_infeasible(figure, search, say)
    figure.update_xaxes(range=[0, 2.1], tickvals=[0.4, 0.8, 1.2, 1.6, 2])
    figure.update_xaxes(title=say("axis.alpha"), row=2, col=2)
    drawn = np.append(costs[~np.isnan(costs)], [today_brl, chosen[1] if chosen else today_brl]) / size
    margin = 0.08 * (np.ptp(drawn) or drawn[0])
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
    """A line by year for each side's `series`. `size` is what one unit of the axis is worth."""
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
