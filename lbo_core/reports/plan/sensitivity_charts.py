"""Charts of how a proposal's worth and indicators change as one input moves."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import plotly.graph_objects as go

from lbo_core.analysis.studies.study_records import Outcome
from lbo_core.reports.language import Language
from lbo_core.reports.output.theme import INK, PROPOSED, broken_line, money_scale, themed

_LINES = {
    "demand": (PROPOSED, "circle"),
    "price": ("#009E73", "square"),
    "investment": ("#7B5EA7", "diamond"),
}
_STEP = 0.1  # between the factors that are tried


def against_inputs(outcomes: Mapping[str, Sequence[Outcome]], figure_name: str, say: Language) -> go.Figure:
    """A sensitivity chart of how one amount in R$, such as the saving, moves as each input is varied.

    `figure_name` is a field of `Outcome`. A line breaks where no plan is safe.
    """
    values_brl = {
        name: [getattr(outcome, figure_name) for outcome in tried] for name, tried in outcomes.items()
    }
    size, unit = money_scale(max(abs(value_brl) for tried in values_brl.values() for value_brl in tried), say)
    figure = go.Figure()
    for name, tried in outcomes.items():
        label = say(f"sensitivity.{name}")
        colour, symbol = _LINES[name]
        changes = [say.change(outcome.factor - 1) for outcome in tried]
        line = broken_line(
            [later.factor - earlier.factor > 1.5 * _STEP for earlier, later in pairwise(tried)],
            x=[100 * (outcome.factor - 1) for outcome in tried],
            y=[value_brl / size for value_brl in values_brl[name]],
            hovertext=[
                say(
                    "sensitivity.point",
                    name=label,
                    change=change,
                    value_brl=value_brl,
                    months=outcome.payback_months,
                )
                for outcome, change, value_brl in zip(tried, changes, values_brl[name], strict=True)
            ],
        )
        marker = {"color": colour, "symbol": symbol, "size": 8}
        figure.add_scatter(name=label, mode="lines+markers", marker=marker, hoverinfo="text", **line)
    figure.update_xaxes(title=say("sensitivity.change"), ticksuffix="%", dtick=10)
    figure.update_yaxes(title=unit, tickformat=",~f", rangemode="tozero")
    return themed(figure, say, 340)


def against_shape(
    values: Mapping[float, float], own: float, titles: tuple[str, str], span: Sequence[float], say: Language
) -> go.Figure:
    """A scatter chart of how a pump design's indicator varies with the shape of the water demand curve.

    The station's `own` shape is marked. `titles` are those of the x and y axes, and `span` is every value
    shown, for a shared axis. Each point is a design of its own, and some shapes have none, so no line joins
    them.
    """
    figure = go.Figure()
    figure.add_scatter(
        x=list(values),
        y=list(values.values()),
        mode="markers",
        marker={
            "symbol": ["diamond" if shape == own else "circle" for shape in values],
            "size": [13 if shape == own else 9 for shape in values],
            "color": [INK if shape == own else PROPOSED for shape in values],
            "opacity": 1,
        },
        hovertemplate="%{x:.3~g}: %{y:.3f}<extra></extra>",
    )
    x_title, y_title = titles
    figure.update_xaxes(title=x_title)
    figure.update_yaxes(title=y_title, range=[0.9 * min(span), 1.1 * max(span)])
    return themed(figure, say, 300).update_layout(margin_t=10)
