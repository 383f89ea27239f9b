"""One calm look. Orange and blue stay apart for colour-blind readers."""

import html

import plotly.graph_objects as go

from lbo_core.reports.language import Language

TODAY = "#D9822B"
PROPOSED = "#0B6BA8"
INK = "#1D2B36"
MUTED = "#5C6B77"
GRID = "#E6EBEF"
PEAK = "rgba(92, 107, 119, 0.18)"
FAMILY_MARKS = (
    (PROPOSED, "circle"),
    ("#7B5EA7", "diamond"),
    ("#009E73", "square"),
    ("#073B5E", "star"),
    ("#56B4E9", "triangle-up"),
)
RATINGS = {
    "insufficient_doubtful": "#F8E3D9",
    "insufficient": "#F2C4AE",
    "median": "#FBEFC0",
    "good": "#B5DFD0",
    "good_doubtful": "#DFF0EA",
}

_AXIS = {
    "gridcolor": GRID,
    "linecolor": GRID,
    "zerolinecolor": MUTED,
    "automargin": True,
    "title_standoff": 10,
    "title_font_size": 14,
    "ticklabelstandoff": 4,
}
TEMPLATE = go.layout.Template(
    layout={
        "font": {"family": '"Source Sans", "Source Sans Pro", sans-serif', "size": 14, "color": INK},
        "plot_bgcolor": "white",
        "paper_bgcolor": "white",
        "colorway": [PROPOSED, TODAY],
        "xaxis": _AXIS | {"zeroline": False},
        "yaxis": _AXIS,
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
        "hoverlabel": {"bgcolor": "white", "font_color": INK},
    }
)


def themed(figure: go.Figure, say: Language, height: int = 360) -> go.Figure:
    layout = figure.layout  # `update_layout` takes three times as long
    layout.template = TEMPLATE
    layout.plot_bgcolor = layout.paper_bgcolor = "white"
    layout.height = height
    layout.margin = {"l": 10, "r": 16, "t": 44, "b": 10}
    layout.separators = ",." if say.code == "pt" else ".,"
    layout.dragmode = False
    return figure


def plain(text: str, most: int = 80) -> str:
    """Users' text for a label: Plotly would read its tags."""
    return html.escape(text if len(text) <= most else text[: most - 1] + "…", quote=False)


def money_scale(largest_brl: float, say: Language) -> tuple[float, str]:
    """What to divide by, and the unit to put in the axis title."""
    size, name = (1e6, "million") if largest_brl >= 2e6 else (1e3, "thousand")
    return size, say(f"axis.brl_{name}")


def legend_swatch(name: str, colour: str) -> go.Scatter:
    """A legend entry for something that is not a trace, such as a shaded period."""
    return go.Scatter(
        x=[None],
        y=[None],
        mode="markers",
        name=name,
        marker={"symbol": "square", "size": 14, "color": colour},
    )
