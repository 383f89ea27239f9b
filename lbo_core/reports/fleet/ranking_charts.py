"""The fleet's charts. Each point carries its station's id, so that a click can open it."""

import math
from collections.abc import Sequence
from itertools import pairwise

import plotly.graph_objects as go

from lbo_core.analysis.evidence.evidence_records import Rated
from lbo_core.model.measure_kinds import FAMILIES, measure_kind
from lbo_core.reports.fleet.ranking import Ranked
from lbo_core.reports.language import Language
from lbo_core.reports.output.theme import FAMILY_MARKS, INK, MUTED, RATINGS, plain, themed

_LABELLED = 4
_MOST_PCT = 130  # of efficiency: wrong data beyond it would squeeze the bands to nothing


def saving_against_payback(ranked: Ranked, limit_months: int, say: Language, height: int) -> go.Figure:
    """Savings span orders of magnitude, so their axis is logarithmic."""
    paying = [(s, m) for s, m in ranked if m.payback_months is not None and m.saving_brl_year > 0]
    named = {s.station for s, _ in sorted(paying, key=lambda pair: -pair[1].saving_brl_year)[:_LABELLED]}
    figure = go.Figure()
    for family, (colour, symbol) in zip(FAMILIES, FAMILY_MARKS, strict=True):
        if points := [(s, m) for s, m in paying if measure_kind(m.kind).family == family]:
            figure.add_scatter(
                x=[m.payback_months for _, m in points],
                y=[m.saving_brl_year for _, m in points],
                mode="markers+text",
                name=say(f"family.{family}"),
                text=[
                    plain(s.name, 24) if s.station in named and len(paying) <= 30 else "" for s, _ in points
                ],
                textposition="middle right",
                textfont={"size": 12, "color": MUTED},
                marker={
                    "color": colour,
                    "symbol": symbol,
                    "size": 12 if len(paying) < 100 else 7,
                    "opacity": 0.85,
                },
                customdata=[[s.station] for s, _ in points],
                hovertext=[
                    f"<b>{plain(s.name)}</b><br>"
                    + say("fleet.point", saving=m.saving_brl_year, months=m.payback_months)
                    for s, m in points
                ],
                hoverinfo="text",
                cliponaxis=False,
            )
    figure.add_vline(limit_months, line={"dash": "dot", "color": MUTED, "width": 1})
    figure.add_annotation(
        x=limit_months,
        y=0,
        yref="paper",
        text=say("fleet.limit"),
        showarrow=False,
        xanchor="left",
        font_color=MUTED,
    )
    savings = [m.saving_brl_year for _, m in paying] or [1000]
    low, high = math.log10(min(savings)) - 0.3, math.log10(max(savings)) + 0.3
    steps = (1, 3) if high - low > 1.5 else (1, 2, 3, 5, 7)
    ticks = [step * 10**power for power in range(math.floor(low), math.ceil(high)) for step in steps]
    longest = max([limit_months, *(m.payback_months or 0 for _, m in paying)])
    figure.update_xaxes(title=say("axis.payback"), range=[-0.04 * longest, 1.2 * longest])
    figure.update_yaxes(
        title=say("column.saving"),
        type="log",
        range=[low, high],
        tickvals=ticks,
        ticktext=list(map(say.brl, ticks)),
    )
    return themed(figure, say, height).update_layout(showlegend=True)


def efficiency_against_bands(
    stations: Sequence[tuple[str, str, Rated]], say: Language, height: int
) -> go.Figure:
    """A row for each id, name and rating, over the bands of that station's own class of motor."""
    rows = list(range(len(stations)))
    bands = [
        {name: (low, high) for (name, low), (_, high) in pairwise(rated.starts)} for *_, rated in stations
    ]
    figure = go.Figure()
    for rating, colour in RATINGS.items():
        figure.add_bar(
            y=rows,
            base=[100 * band[rating][0] for band in bands],
            x=[100 * (band[rating][1] - band[rating][0]) for band in bands],
            orientation="h",
            name=say(f"rating.{rating}"),
            marker={"color": colour, "line_width": 0},
            showlegend=not rating.endswith("doubtful"),
            hoverinfo="skip",
        )
    pcts = [100 * rated.efficiency for *_, rated in stations]
    figure.add_scatter(
        y=rows,
        x=[min(pct, _MOST_PCT) for pct in pcts],
        mode="markers+text",
        text=[say.pct1(rated.efficiency) for *_, rated in stations],
        textposition="middle right",
        textfont_size=12,
        marker={
            "color": INK,
            "size": 9,
            "symbol": ["triangle-right" if pct > _MOST_PCT else "diamond" for pct in pcts],
        },
        customdata=[[key] for key, *_ in stations],
        hovertext=[f"<b>{plain(name)}</b><br>{say(f'rating.{rated.rating}')}" for _, name, rated in stations],
        hoverinfo="text",
        showlegend=False,
        cliponaxis=False,
    )
    span = [10 if min(pcts) > 12 else 0, max(100, min(max(pcts), _MOST_PCT) + 10)]
    figure.update_xaxes(title=say("axis.efficiency"), range=span, ticksuffix="%", showgrid=False)
    figure.update_yaxes(
        tickvals=rows,
        ticktext=[plain(name, 26) for _, name, _ in stations],
        range=[len(rows) - 0.5, -0.5],
        showgrid=False,
        zeroline=False,
        tickfont_size=13,
    )
    return themed(figure, say, height).update_layout(
        barmode="overlay", bargap=0.25, legend_traceorder="normal"
    )
