"""Charts of an operating plan: a week of it, and how it changes the bill."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from lbo_core.analysis.studies.study_records import Week
from lbo_core.model.units import Floats, Ints
from lbo_core.reports.language import Language
from lbo_core.reports.output.theme import COLOURS, MUTED, PROPOSED, TODAY, money_scale, themed
from lbo_core.reports.output.time_axes import level_axis, mark_reserve, over_days

if TYPE_CHECKING:
    from lbo_core.hydraulics.rules import Storage

_FALL, _RISE = "#009E73", "#B3442E"
_LEAST_CAUSE = 0.0005  # of the bill: a cause that moves it by less gets no bar


def _add_steps(
    figure: go.Figure,
    row: int,
    values: Floats | Ints,
    line: Mapping[str, object],
    hover: str,
    *,
    filled: bool = False,
) -> None:
    """Adds a stepped line of a value for each minute. Only the minutes at which it changes are drawn."""
    minutes = np.append(np.flatnonzero(np.diff(values, prepend=np.nan)), len(values))
    figure.add_scatter(
        x=minutes / 60,
        y=values.take(minutes, mode="clip"),
        mode="lines",
        line={**line, "shape": "hv"},
        fill="tozeroy" if filled else None,
        fillcolor=line["color"],
        showlegend=False,
        hovertemplate=f"{hover}<extra></extra>",
        row=row,
        col=1,
    )


def plan_week(
    weeks: Mapping[str, Week], storage: "Storage", peak_start_min: int, say: Language, *, prices: bool = True
) -> go.Figure:
    """A chart of a station's simulated week under an operating plan, and under today's operation if given.

    Its rows are the reservoir's level, the pumps running under each, and the price of energy.
    """
    heights = [0.52] + [0.14] * len(weeks)
    if prices:
        heights.append(0.2)
    figure = make_subplots(rows=len(heights), shared_xaxes=True, row_heights=heights, vertical_spacing=0.035)
    most_pumps = max(int(week.pumps.max()) for week in weeks.values())
    for row, (side, week) in enumerate(weeks.items(), 2):
        colour = COLOURS[side]
        # The level is straight between switches and whole hours, so only those points are drawn.
        switches = np.flatnonzero(np.diff(week.pumps, append=-1))
        corners = np.union1d(switches, np.arange(-1, len(week.pumps), 60).clip(0))
        figure.add_scatter(
            x=(corners + 1) / 60,
            y=100 * week.level_m3[corners] / storage.volume_m3,
            name=say(f"side.{side}"),
            line={"color": colour, "width": 1.5 if side == "today" else 2.2},
            hovertemplate="%{y:.0f}%<extra></extra>",
            row=1,
            col=1,
        )
        _add_steps(figure, row, week.pumps, {"color": colour, "width": 0.5}, "%{y}", filled=True)
        if prices:
            line = {"color": colour, "width": 3.5 if side == "today" else 1.8}
            _add_steps(figure, len(heights), week.brl_kwh, line, "R$ %{y:.2f}")
        figure.update_yaxes(
            title=say("axis.pumps"), range=[0, 1.1 * max(most_pumps, 1)], tickvals=[0, most_pumps], row=row
        )
    over_days(figure, [day < storage.working_days for day in range(7)], peak_start_min, say)
    mark_reserve(figure, storage.reserve_m3 / storage.volume_m3, say)
    level_axis(figure, say)
    if prices:
        figure.update_yaxes(title="R$/kWh", rangemode="tozero", tickformat=".2f", nticks=3, row=len(heights))
    return themed(figure, say, 540)


class _Bar(NamedTuple):
    """One bar of the waterfall."""

    name: str
    bottom_brl: float
    height_brl: float
    colour: str
    text: str


def _waterfall_bars(today_brl: float, causes_brl: Mapping[str, float], say: Language) -> list[_Bar]:
    bars = [_Bar(say("side.today"), 0.0, today_brl, TODAY, say.brl(today_brl))]
    level_brl = today_brl
    for cause, change_brl in causes_brl.items():
        if abs(change_brl) > _LEAST_CAUSE * today_brl:
            sign, colour = ("+", _RISE) if change_brl > 0 else ("", _FALL)
            bottom_brl = level_brl + min(change_brl, 0)
            bars.append(
                _Bar(say(f"cause.{cause}"), bottom_brl, abs(change_brl), colour, sign + say.brl(change_brl))
            )
        level_brl += change_brl
    after_brl = today_brl + sum(causes_brl.values())
    return [*bars, _Bar(say("side.plan"), 0.0, after_brl, PROPOSED, say.brl(after_brl))]


def waterfall(today_brl: float, causes_brl: Mapping[str, float], say: Language) -> go.Figure:
    """A waterfall chart from today's yearly bill to the operating plan's, with a step for each cause.

    Plotly's own waterfall gives both totals one colour, so this one is made of bars.
    """
    bars = _waterfall_bars(today_brl, causes_brl, say)
    names, bottoms_brl, heights_brl, colours, texts = zip(*bars, strict=True)
    size, unit = money_scale(today_brl, say)
    figure = go.Figure()
    figure.add_bar(
        x=[name.replace(" ", "<br>", 1) if len(name) > 10 else name for name in names],
        base=np.divide(bottoms_brl, size),
        y=np.divide(heights_brl, size),
        marker_color=colours,
        text=texts,
        textposition="outside",
        textfont_color=MUTED,
        constraintext="none",
        cliponaxis=False,
        hoverinfo="skip",
    )
    figure.update_yaxes(title=say("axis.a_year", unit=unit), tickformat=",~f", rangemode="tozero")
    figure.update_xaxes(tickangle=0)
    return themed(figure, say, 380).update_layout(margin_t=24, bargap=0.25)
