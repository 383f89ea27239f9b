"""A meter's invoices and contract."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
import plotly.graph_objects as go

from lbo_core.analysis.evidence.billing_months import months_between
from lbo_core.analysis.meter.meter_records import Audited, Lines
from lbo_core.analysis.money.case_records import Terms
from lbo_core.model.periods import middle_day
from lbo_core.model.units import DAYS_PER_MONTH, Floats
from lbo_core.reports.language import Language
from lbo_core.reports.meter.tables import period_text
from lbo_core.reports.output.theme import INK, MUTED, PROPOSED, TODAY, broken_line, money_scale, themed

# What could be avoided is warm; the rest is blue and grey.
_ITEM_COLOURS = (
    "#4D99CC",
    "#B8D8EE",
    "#073B5E",
    "#F0C05A",
    "#B3442E",
    "#CC79A7",
    "#C5CED5",
    "#009E73",
    "#8E4A75",
    "#5B7C99",
    "#7A8691",
)
_NARROWEST, _BETWEEN_BARS = 0.4, 0.2  # months
_COMING_WIDTH = 6  # months: enough for its label, and it has no bars
_LEAST_GAP_DAYS = 10  # fewer are only how the reading dates were written


class _Slots:
    """Where invoices lie on an axis of months: each as wide as its period, with room for what is missing.

    Not by date, so that two invoices of the same days both show.
    """

    def __init__(self, invoices: Sequence[Audited]) -> None:
        self.invoices = invoices
        self.widths = np.maximum([months_between(each.start, each.end) for each in invoices], _NARROWEST)
        gaps_days = np.array(
            [0, *((later.start - earlier.end).days - 1 for earlier, later in pairwise(invoices))]
        )
        self.after_gap = gaps_days >= _LEAST_GAP_DAYS
        self.ends = np.cumsum(self.widths + self.after_gap * gaps_days / DAYS_PER_MONTH)
        self.starts, self.middles = self.ends - self.widths, self.ends - self.widths / 2

    def hover(self, texts: Iterable[str], say: Language) -> dict[str, object]:
        pairs = zip(self.invoices, texts, strict=True)
        return {
            "hovertext": [f"{period_text(each, say)}: {text}" for each, text in pairs],
            "hoverinfo": "text+name",
        }

    def level(self, values: Sequence[float | None]) -> dict[str, list[object]]:
        """A line that holds each value through its invoice's period, and no further."""
        apart = np.column_stack([self.after_gap, np.zeros_like(self.after_gap)]).ravel()[1:].tolist()
        edges = np.column_stack([self.starts, self.ends]).ravel().tolist()
        return broken_line(apart, x=edges, y=[value for value in values for _ in range(2)])

    def name_months(self, figure: go.Figure, say: Language) -> None:
        step = max(len(self.invoices) // 6, 1)
        labels = [say.month(middle_day(each.start, each.end)) for each in self.invoices[::-step]]
        figure.update_xaxes(tickvals=self.middles[::-step], ticktext=labels, showgrid=False)


def cost_by_month(invoices: Sequence[Audited], say: Language) -> go.Figure:
    lines = np.array([invoice.lines or [np.nan] * len(Lines._fields) for invoice in invoices])
    size, unit = money_scale(float(np.nanmax(lines)), say)
    figure, slots = go.Figure(), _Slots(invoices)
    for name, colour, values in zip(Lines._fields, _ITEM_COLOURS, lines.T, strict=True):
        if np.nansum(values):
            figure.add_bar(
                x=slots.middles,
                y=values / size,
                width=slots.widths - _BETWEEN_BARS,
                name=say(f"item.{name}"),
                marker_color=colour,
                **slots.hover((say.reais(None if np.isnan(value) else value) for value in values), say),
            )
    if any(billed := [invoice.billed_brl for invoice in invoices]):
        figure.add_scatter(
            x=slots.middles,
            y=np.array(billed, np.float64) / size,
            mode="markers",
            name=say("bills.column.billed"),
            marker={"symbol": "line-ew", "size": 14, "line": {"width": 2, "color": INK}},
            **slots.hover(map(say.reais, billed), say),
        )
    slots.name_months(figure, say)
    figure.update_yaxes(title=unit, tickformat=",~f")
    return themed(figure, say).update_layout(barmode="relative", legend_traceorder="normal", showlegend=True)


def _coming_year(figure: go.Figure, start: float, held: Terms, advised: Terms, say: Language) -> None:
    """Adds a stretch after the last invoice, with today's contract and the advised one side by side."""
    ends = [start, start + _COMING_WIDTH]
    figure.add_vrect(*ends, fillcolor=MUTED, opacity=0.08, line_width=0, layer="below")
    figure.add_annotation(
        x=sum(ends) / 2,
        y=0.02,
        yref="paper",
        yanchor="bottom",
        text=say("bills.coming_year"),
        showarrow=False,
    )
    contracts = [(held, "contracted", TODAY)]
    if advised != held:
        contracts.append((advised, "proposed", PROPOSED))
    for terms, key, colour in contracts:
        for kw, suffix, dash in (
            (terms.contracted_kw, "", "solid"),
            (terms.contracted_peak_kw, "_peak", "dot"),
        ):
            if kw is not None:
                figure.add_scatter(
                    x=ends,
                    y=[kw, kw],
                    name=say(f"bills.{key}{suffix}"),
                    showlegend=terms is not held,
                    mode="lines",
                    line={"color": colour, "width": 3, "dash": dash},
                    hovertemplate="%{y:,.0f} kW",
                )


def demand_by_month(
    invoices: Sequence[Audited], held: Terms | None, advised: Terms | None, say: Language
) -> go.Figure:
    """Each month's measured demand against its contract; then the contract `held` and the one `advised`."""
    figure, slots = go.Figure(), _Slots(invoices)
    measured = [
        (values, key, colour)
        for name, key, colour in (
            ("offpeak_kw", "measured_offpeak", "#D3DDE4"),
            ("peak_kw", "measured_peak", "#9AA8B3"),
        )
        if any(values := [getattr(invoice, name) for invoice in invoices])
    ]
    for place, (values, key, colour) in enumerate(measured):
        widths = (slots.widths - _BETWEEN_BARS) / len(measured)
        figure.add_bar(
            x=slots.starts + _BETWEEN_BARS / 2 + (place + 0.5) * widths,
            y=values,
            width=widths,
            name=say(f"bills.{key}"),
            marker_color=colour,
            **slots.hover((say.number(kw, 1, "kW") for kw in values), say),
        )
    for name, key, dash in (
        ("contracted_kw", "contracted", "solid"),
        ("contracted_peak_kw", "contracted_peak", "dot"),
    ):
        if any(values := [getattr(invoice, name) for invoice in invoices]):
            figure.add_scatter(
                name=say(f"bills.{key}"),
                mode="lines",
                line={"color": TODAY, "dash": dash, "width": 3},
                hovertemplate="%{y:,.0f} kW",
                **slots.level(values),
            )
    if held and advised:
        _coming_year(figure, float(slots.ends[-1]), held, advised, say)
    slots.name_months(figure, say)
    figure.update_yaxes(title="kW", tickformat=",~f", rangemode="tozero")
    return themed(figure, say).update_layout(showlegend=True, barmode="overlay")


def cost_against_kw(
    curves: dict[str, tuple[Floats, Floats]], marks: dict[str, tuple[float, float]], say: Language
) -> go.Figure:
    """The yearly cost against the contracted demand.

    `curves` are kW and yearly cost, by the field that is varied; `marks` are today and the optimum.
    """
    size, unit = money_scale(max(float(cost.max()) for _, cost in curves.values()), say)
    figure = go.Figure()
    for name, (kw, cost_brl) in curves.items():
        peak = name == "contracted_peak_kw"
        figure.add_scatter(
            x=kw,
            y=cost_brl / size,
            mode="lines",
            name=say("chart.peak" if peak else "bills.offpeak_or_single"),
            showlegend=len(curves) > 1,
            line={"color": MUTED, "dash": "dot" if peak else "solid"},
            hovertemplate=f"%{{x}} kW: %{{y:,.1f}} ({unit})<extra></extra>",
        )
    for role, (at_kw, at_brl) in marks.items():
        colour, name = TODAY if role == "current" else PROPOSED, say(f"bills.role.{role}")
        if at_kw:
            name += f", {say.number(at_kw, 0, 'kW')}"
            shape = {"x": [at_kw], "mode": "markers", "marker": {"color": colour, "size": 13}}
        else:  # billed with no contracted demand, which is not one of 0 kW
            tried_kw = np.concatenate([kw for kw, _ in curves.values()])
            shape = {
                "x": [tried_kw.min(), tried_kw.max()],
                "mode": "lines",
                "line": {"color": colour, "dash": "dash"},
            }
        figure.add_scatter(
            y=[at_brl / size] * len(shape["x"]), name=f"{name}: {say.brl(at_brl)}", hoverinfo="name", **shape
        )
    figure.update_xaxes(title=f"{say('line.contracted')} (kW)", tickformat=",~f")
    figure.update_yaxes(title=unit, tickformat=",~f")
    return themed(figure, say)
