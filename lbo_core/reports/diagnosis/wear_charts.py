"""Charts of a station's efficiency by month, and of its energy against what it would have been."""

from collections.abc import Sequence
from datetime import date, timedelta
from itertools import pairwise

import plotly.graph_objects as go

from lbo_core.analysis.today.history.history_records import ByRegression, Wear
from lbo_core.reports.language import Language
from lbo_core.reports.output.theme import INK, MUTED, PROPOSED, TODAY, broken_line, themed
from lbo_core.reports.output.time_axes import name_months

_NEXT_MONTH_DAYS = 45  # at most, from the middle of one period to the next
_MARGIN = timedelta(days=20)


def _by_month(days: Sequence[date], values: Sequence[float], texts: Sequence[str]) -> dict[str, object]:
    """Plotly's settings for a line of monthly points, joined only where one month follows another."""
    apart = [(later - earlier).days > _NEXT_MONTH_DAYS for earlier, later in pairwise(days)]
    line = broken_line(apart, x=days, y=values, hovertext=texts)
    return {"mode": "lines+markers", "hoverinfo": "text", **line}


def _mark_works(figure: go.Figure, days: Sequence[date], say: Language) -> None:
    """Marks the day of each finished work with an upright dotted line."""
    for day in days:
        figure.add_shape(
            x0=day,
            x1=day,
            y0=0,
            y1=1,
            yref="paper",
            type="line",
            line={"dash": "dot", "color": INK, "width": 1},
        )
        figure.add_annotation(
            x=day, y=1, yref="paper", text=say("history.work"), showarrow=False, xanchor="left"
        )


def _time_axis(figure: go.Figure, days: Sequence[date], works: Sequence[date], say: Language) -> None:
    """Labels a chart's x axis by month, and marks the dates of finished works on it.

    The axis's margins leave room to label a lone point.
    """
    _mark_works(figure, works, say)
    name_months(figure, days, say)
    figure.update_xaxes(range=[min([*days, *works]) - _MARGIN, max([*days, *works]) + _MARGIN])


def efficiency_by_month(wear: Wear, works: Sequence[date], say: Language) -> go.Figure:
    """A chart of a station's efficiency by month, with its usual level and the limit that shows wear."""
    days, efficiencies = zip(*wear.efficiency, strict=True)
    figure = go.Figure()
    texts = [f"{say.month(day)}: {say.pct1(efficiency)}" for day, efficiency in wear.efficiency]
    points = _by_month(days, [100 * efficiency for efficiency in efficiencies], texts)
    figure.add_scatter(name=say("line.efficiency"), line_color=TODAY, **points)
    levels = {"usual": (wear.usual_efficiency, "solid"), "limit": (wear.lowest_usual, "dash")}
    for name, (level, dash) in levels.items():
        if level and wear.usual_span:
            style = {
                "mode": "lines",
                "line": {"color": MUTED, "width": 1.2, "dash": dash},
                "hoverinfo": "skip",
            }
            usual_from, _ = wear.usual_span
            figure.add_scatter(
                x=[usual_from, days[-1]], y=[100 * level] * 2, name=say(f"history.{name}"), **style
            )
    _time_axis(figure, days, works, say)
    lowest = min(*efficiencies, wear.lowest_usual or 1)
    figure.update_yaxes(ticksuffix="%", range=[100 * lowest - 5, 100 * max(efficiencies) + 5])
    return themed(figure, say, 320).update_layout(showlegend=True)


def predicted_against_actual(regression: ByRegression, works: Sequence[date], say: Language) -> go.Figure:
    """A chart of a station's daily energy, against what it would have used without the works."""
    days, actual_kwh, predicted_kwh = zip(*regression.periods, strict=True)
    figure = go.Figure()
    for name, energies_kwh, colour, dash in (
        ("predicted", predicted_kwh, TODAY, "dash"),
        ("actual", actual_kwh, PROPOSED, "solid"),
    ):
        texts = [
            f"{say.month(day)}: {say.number(energy_kwh, 0, 'kWh')}"
            for day, energy_kwh in zip(days, energies_kwh, strict=True)
        ]
        line = {"color": colour, "dash": dash}
        figure.add_scatter(name=say(f"history.{name}"), line=line, **_by_month(days, energies_kwh, texts))
    _time_axis(figure, days, works, say)
    figure.update_yaxes(
        title=say("history.kwh_day"), tickformat=",~f", range=[0, 1.15 * max(*actual_kwh, *predicted_kwh)]
    )
    return themed(figure, say, 320)
