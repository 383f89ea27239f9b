"""A proposal's worth, and its indicators, as one input moves."""

from collections.abc import Mapping, Sequence

import plotly.graph_objects as go

from lbo_core.analysis.studies.results import Outcome
from lbo_core.reports.figures.theme import INK, PROPOSED, money_scale, themed
from lbo_core.reports.language import Language

_LINES = {
    "demand": (PROPOSED, "circle"),
    "price": ("#009E73", "square"),
    "investment": ("#7B5EA7", "diamond"),
}


def against_inputs(outcomes: Mapping[str, Sequence[Outcome]], figure_name: str, say: Language) -> go.Figure:
    """One of `Outcome`'s figures in R$, as each input moves."""
    values_brl = {name: [getattr(each, figure_name) for each in found] for name, found in outcomes.items()}
    size, unit = money_scale(max(abs(brl) for found in values_brl.values() for brl in found), say)
    figure = go.Figure()
    for name, found in outcomes.items():
        label, (colour, symbol) = say(f"sensitivity.{name}"), _LINES[name]
        changes = [say.change(each.factor - 1) for each in found]
        figure.add_scatter(
            x=[100 * (each.factor - 1) for each in found],
            y=[brl / size for brl in values_brl[name]],
            name=label,
            mode="lines+markers",
            marker={"color": colour, "symbol": symbol, "size": 8},
            hovertext=[
                say("sensitivity.point", name=label, change=change, value_brl=brl, months=each.payback_months)
                for each, change, brl in zip(found, changes, values_brl[name], strict=True)
            ],
            hoverinfo="text",
        )
    figure.update_xaxes(title=say("sensitivity.change"), ticksuffix="%", dtick=10)
    figure.update_yaxes(title=unit, tickformat=",~f", rangemode="tozero")
    return themed(figure, say, 340)


def against_shape(
    values: Mapping[float, float], own: float, titles: tuple[str, str], span: Sequence[float], say: Language
) -> go.Figure:
    """An indicator against demand's shape. `span` is every value shown, for a shared axis."""
    figure = go.Figure()
    figure.add_scatter(
        x=list(values),
        y=list(values.values()),
        mode="lines+markers",
        line_color=PROPOSED,
        marker={
            "symbol": ["diamond" if x == own else "circle" for x in values],
            "size": [13 if x == own else 7 for x in values],
            "color": [INK if x == own else PROPOSED for x in values],
            "opacity": 1,
        },
        hovertemplate="%{x:.3~g}: %{y:.3f}<extra></extra>",
    )
    figure.update_xaxes(title=titles[0])
    figure.update_yaxes(title=titles[1], range=[0.9 * min(span), 1.1 * max(span)])
    return themed(figure, say, 300).update_layout(margin_t=10)
