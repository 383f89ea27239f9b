"""The small chart of what an import's files say."""

import math

import plotly.graph_objects as go

from lbo_core.reports.imports.understood.account import Chart
from lbo_core.reports.imports.understood.chart_steps import Totals
from lbo_core.reports.imports.understood.words import chart_title, figure_text, step_label
from lbo_core.reports.language import Language
from lbo_core.reports.output.theme import PALE, PROPOSED, themed

_MOST_TICKS = 4
_LEAST_SLOTS = 6  # so that a lone bar is not a wall


def small_chart(chart: Chart, say: Language) -> go.Figure:
    """A small bar chart that summarises the imported records of one kind over time.

    Bars whose interval the records cover only in part are pale.
    """
    labels = [step_label(chart, start, say) for start in chart.starts]
    texts = ["" if value is None else f"{figure_text(value, say)} {chart.unit}" for value in chart.values]
    partial = chart.partial if isinstance(chart, Totals) else (False,) * len(labels)
    bars = go.Bar(
        x=labels,
        y=chart.values,
        marker_color=[PALE if is_partial else PROPOSED for is_partial in partial],
        customdata=texts,
        hovertemplate="%{x}: %{customdata}<extra></extra>",
    )
    figure = themed(go.Figure(bars), say, height=150)
    count = len(labels)
    spare_slots = max(_LEAST_SLOTS - count, 0) / 2  # on each side
    most_ticks = 2 if chart.step == "hour" else _MOST_TICKS
    layout = figure.layout
    layout.margin = {"l": 10, "r": 30, "t": 28, "b": 10}
    layout.font = {"size": 12}
    title = chart_title(chart, say)
    if any(partial):
        title += f" · {say('understood.chart_partial')}"
    layout.title = {"text": title, "font_size": 13, "x": 0, "y": 0.97, "yanchor": "top"}
    layout.xaxis = {
        "type": "category",
        "tickvals": labels[:: math.ceil(count / most_ticks)],
        "tickangle": 0,
        "showgrid": False,
        "range": [-0.5 - spare_slots, count - 0.5 + spare_slots],
    }
    layout.yaxis = {"nticks": 4, "tickformat": ",~r", "rangemode": "tozero"}
    return figure
