"""A proposal's worth, and its indicators, as one input moves."""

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
    """One of `Outcome`'s figures in R$, as each input moves. A line breaks where no plan is safe."""
    values_brl = {name: [getattr(each, figure_name) for each in found] for name, found in outcomes.items()}
    size, unit = money_scale(max(abs(brl) for found in values_brl.values() for brl in found), say)
    figure = go.Figure()
    for name, found in outcomes.items():
        label, (colour, symbol) = say(f"sensitivity.{name}"), _LINES[name]
        changes = [say.change(each.factor - 1) for each in found]
        line = broken_line(
            [later.factor - earlier.factor > 1.5 * _STEP for earlier, later in pairwise(found)],
            x=[100 * (each.factor - 1) for each in found],
            y=[brl / size for brl in values_brl[name]],
            hovertext=[
                say("sensitivity.point", name=label, change=change, value_brl=brl, months=each.payback_months)
                for each, change, brl in zip(found, changes, values_brl[name], strict=True)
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
    """An indicator against demand's shape. `span` is every value shown, for a shared axis.

    Each point is a design of its own, and some shapes have none, so no line joins them.
    """
    figure = go.Figure()
    figure.add_scatter(
        x=list(values),
        y=list(values.values()),
        mode="markers",
        marker={
            "symbol": ["diamond" if x == own else "circle" for x in values],
            "size": [13 if x == own else 9 for x in values],
            "color": [INK if x == own else PROPOSED for x in values],
            "opacity": 1,
        },
        hovertemplate="%{x:.3~g}: %{y:.3f}<extra></extra>",
    )
    figure.update_xaxes(title=titles[0])
    figure.update_yaxes(title=titles[1], range=[0.9 * min(span), 1.1 * max(span)])
    return themed(figure, say, 300).update_layout(margin_t=10)
