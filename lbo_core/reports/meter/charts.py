"""Charts of a meter's invoices and its contract."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
import plotly.graph_objects as go

from lbo_core.analysis.evidence.billing_months import months_between
from lbo_core.analysis.meter.meter_records import Audited, Lines
from lbo_core.model.periods import middle_day
from lbo_core.model.terms import Terms
from lbo_core.model.units import DAYS_PER_MONTH, Floats
from lbo_core.reports.language import Language
from lbo_core.reports.meter.tables import period_text
from lbo_core.reports.output.theme import INK, MUTED, PROPOSED, TODAY, broken_line, money_scale, themed

# In the order of the fields of `Lines`. What could be avoided is warm; the rest is blue and grey.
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
_NARROWEST = 0.4  # months: the least width of an invoice
_BETWEEN_BARS = 0.2  # months
_COMING_WIDTH = 6  # months given to the coming year: enough for its label, as it has no bars
_LEAST_GAP_DAYS = 10  # fewer are only how the reading dates were written


class _Slots:
    """Where invoices lie on an axis of months: each as wide as its period, with room for what is missing.

    They are not placed by date, so that two invoices of the same days both show.
    """

    def __init__(self, invoices: Sequence[Audited]) -> None:
        self.invoices = invoices
        self.widths = np.maximum(
            [months_between(invoice.start, invoice.end) for invoice in invoices], _NARROWEST
        )
        gaps_days = np.array(
            [0, *((later.start - earlier.end).days - 1 for earlier, later in pairwise(invoices))]
        )
        self.after_gap = gaps_days >= _LEAST_GAP_DAYS
        self.ends = np.cumsum(self.widths + self.after_gap * gaps_days / DAYS_PER_MONTH)
        self.starts = self.ends - self.widths
        self.middles = self.ends - self.widths / 2

    def hover(self, texts: Iterable[str], say: Language) -> dict[str, object]:
        """Plotly's hover settings for a chart of invoices, with each invoice's period before its text."""
        pairs = zip(self.invoices, texts, strict=True)
        return {
            "hovertext": [f"{period_text(invoice, say)}: {text}" for invoice, text in pairs],
            "hoverinfo": "text+name",
        }

    def level(self, values: Sequence[float | None]) -> dict[str, list[object]]:
        """The points of a line that holds each value through its invoice's period, and no further."""
        apart = np.column_stack([self.after_gap, np.zeros_like(self.after_gap)]).ravel()[1:].tolist()
        edges = np.column_stack([self.starts, self.ends]).ravel().tolist()
        return broken_line(apart, x=edges, y=[value for value in values for _ in range(2)])

    def name_months(self, figure: go.Figure, say: Language) -> None:
        """Names about six of the invoices' months along the x axis, always with the last."""
        step = max(len(self.invoices) // 6, 1)
        labels = [say.month(middle_day(invoice.start, invoice.end)) for invoice in self.invoices[::-step]]
        figure.update_xaxes(tickvals=self.middles[::-step], ticktext=labels, showgrid=False)


def cost_by_month(invoices: Sequence[Audited], say: Language) -> go.Figure:
    """A chart of each recomputed invoice as a stack of its items, with a mark at the amount billed."""
    items_brl = np.array([invoice.lines or [np.nan] * len(Lines._fields) for invoice in invoices])
    size, unit = money_scale(float(np.nanmax(items_brl)), say)
    slots = _Slots(invoices)
    figure = go.Figure()
    for name, colour, amounts_brl in zip(Lines._fields, _ITEM_COLOURS, items_brl.T, strict=True):
        if np.nansum(amounts_brl):
            figure.add_bar(
                x=slots.middles,
                y=amounts_brl / size,
                width=slots.widths - _BETWEEN_BARS,
                name=say(f"item.{name}"),
                marker_color=colour,
                **slots.hover(
                    (say.reais(None if np.isnan(amount_brl) else amount_brl) for amount_brl in amounts_brl),
                    say,
                ),
            )
    billed_brl = [invoice.billed_brl for invoice in invoices]
    if any(billed_brl):
        figure.add_scatter(
            x=slots.middles,
            y=np.array(billed_brl, np.float64) / size,
            mode="markers",
            name=say("bills.column.billed"),
            marker={"symbol": "line-ew", "size": 14, "line": {"width": 2, "color": INK}},
            **slots.hover(map(say.reais, billed_brl), say),
        )
    slots.name_months(figure, say)
    figure.update_yaxes(title=unit, tickformat=",~f")
    return themed(figure, say).update_layout(barmode="relative", legend_traceorder="normal", showlegend=True)


def _add_coming_year(figure: go.Figure, start: float, held: Terms, advised: Terms, say: Language) -> None:
    """Extends a meter's demand chart into the coming year, with today's contract and the advised one."""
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


def _add_measured_demands(figure: go.Figure, slots: _Slots, say: Language) -> None:
    """Adds bars of each invoice's measured demand, with off-peak and peak side by side."""
    periods = [
        ([invoice.offpeak_kw for invoice in slots.invoices], "bills.measured_offpeak", "#D3DDE4"),
        ([invoice.peak_kw for invoice in slots.invoices], "bills.measured_peak", "#9AA8B3"),
    ]
    measured = [(demands_kw, key, colour) for demands_kw, key, colour in periods if any(demands_kw)]
    for place, (demands_kw, key, colour) in enumerate(measured):
        widths = (slots.widths - _BETWEEN_BARS) / len(measured)
        figure.add_bar(
            x=slots.starts + _BETWEEN_BARS / 2 + (place + 0.5) * widths,
            y=demands_kw,
            width=widths,
            name=say(key),
            marker_color=colour,
            **slots.hover((say.number(kw, 1, "kW") for kw in demands_kw), say),
        )


def _add_contracted_demands(figure: go.Figure, slots: _Slots, say: Language) -> None:
    """Adds lines to a meter's chart at the kW of demand that were contracted during each invoice."""
    contracts = [
        ([invoice.contracted_kw for invoice in slots.invoices], "bills.contracted", "solid"),
        ([invoice.contracted_peak_kw for invoice in slots.invoices], "bills.contracted_peak", "dot"),
    ]
    for demands_kw, key, dash in contracts:
        if any(demands_kw):
            figure.add_scatter(
                name=say(key),
                mode="lines",
                line={"color": TODAY, "dash": dash, "width": 3},
                hovertemplate="%{y:,.0f} kW",
                **slots.level(demands_kw),
            )


def demand_by_month(
    invoices: Sequence[Audited], held: Terms | None, advised: Terms | None, say: Language
) -> go.Figure:
    """A chart of each month's measured and contracted demand, and then the contracts `held` and `advised`."""
    slots = _Slots(invoices)
    figure = go.Figure()
    _add_measured_demands(figure, slots, say)
    _add_contracted_demands(figure, slots, say)
    if held and advised:
        _add_coming_year(figure, float(slots.ends[-1]), held, advised, say)
    slots.name_months(figure, say)
    figure.update_yaxes(title="kW", tickformat=",~f", rangemode="tozero")
    return themed(figure, say).update_layout(showlegend=True, barmode="overlay")


def cost_against_kw(
    curves: dict[str, tuple[Floats, Floats]], marks: dict[str, tuple[float, float]], say: Language
) -> go.Figure:
    """A chart of the yearly cost against the contracted demand.

    `curves` are kW and yearly cost, by the contract's field that is varied. `marks` are the kW and yearly
    cost of the "current" contract and the "best" one.
    """
    size, unit = money_scale(max(float(cost.max()) for _, cost in curves.values()), say)
    figure = go.Figure()
    for name, (kw, cost_brl) in curves.items():
        is_peak = name == "contracted_peak_kw"
        figure.add_scatter(
            x=kw,
            y=cost_brl / size,
            mode="lines",
            name=say("chart.peak" if is_peak else "bills.offpeak_or_single"),
            showlegend=len(curves) > 1,
            line={"color": MUTED, "dash": "dot" if is_peak else "solid"},
            hovertemplate=f"%{{x}} kW: %{{y:,.1f}} ({unit})<extra></extra>",
        )
    for role, (marked_kw, marked_brl) in marks.items():
        colour = TODAY if role == "current" else PROPOSED
        name = say(f"bills.role.{role}")
        if marked_kw:
            name += f", {say.number(marked_kw, 0, 'kW')}"
            shape = {"x": [marked_kw], "mode": "markers", "marker": {"color": colour, "size": 13}}
        else:  # billed with no contracted demand, which is not one of 0 kW
            tried_kw = np.concatenate([kw for kw, _ in curves.values()])
            shape = {
                "x": [tried_kw.min(), tried_kw.max()],
                "mode": "lines",
                "line": {"color": colour, "dash": "dash"},
            }
        figure.add_scatter(
            y=[marked_brl / size] * len(shape["x"]),
            name=f"{name}: {say.brl(marked_brl)}",
            hoverinfo="name",
            **shape,
        )
    figure.update_xaxes(title=f"{say('line.contracted')} (kW)", tickformat=",~f")
    figure.update_yaxes(title=unit, tickformat=",~f")
    return themed(figure, say)
