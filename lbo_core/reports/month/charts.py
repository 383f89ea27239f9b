"""The fleet's last twelve bills, and the next twelve."""

from datetime import date

import numpy as np
import plotly.graph_objects as go

from lbo_core.analysis.routine.bills import FleetBill
from lbo_core.model.periods import first_day
from lbo_core.reports.language import Language
from lbo_core.reports.output.theme import INK, PALE, PALE_TODAY, TODAY, legend_swatch, money_scale, themed
from lbo_core.reports.output.time_axes import name_months


def _middle(month: int) -> date:
    return first_day(month).replace(day=15)


def paid_and_ahead(bill: FleetBill, say: Language, height: int = 330) -> go.Figure:
    """A past month that lacks some meters' bills is pale, since the forecast is of them all."""
    assert bill.outlook
    cost_brl, low_brl, high_brl = np.array(bill.outlook.months).T
    past, ahead = (
        [_middle(each.month) for each in bill.paid],
        [_middle(bill.month + 1 + n) for n in range(12)],
    )
    size, unit = money_scale(max([high_brl.max(), *(each.paid_brl for each in bill.paid)]), say)
    whole, figure = [each.is_whole for each in bill.paid], go.Figure()
    figure.add_bar(
        x=past + ahead,
        y=np.append([each.paid_brl for each in bill.paid], cost_brl) / size,
        marker_color=[TODAY if each else PALE_TODAY for each in whole] + [PALE] * 12,
        hovertext=[
            *(
                say("month.paid_point", month=d, paid_brl=p.paid_brl, count=p.meters)
                for d, p in zip(past, bill.paid, strict=True)
            ),
            *(
                say("month.ahead_point", month=d, **a._asdict())
                for d, a in zip(ahead, bill.outlook.months, strict=True)
            ),
        ],
        hoverinfo="text",
        showlegend=False,
    )
    swatches = {
        "billed": TODAY if any(whole) else None,
        "partly": None if all(whole) else PALE_TODAY,
        "forecast": PALE,
    }
    figure.add_traces(
        [legend_swatch(say(f"month.{name}"), colour) for name, colour in swatches.items() if colour]
    )
    figure.add_scatter(
        x=[day for day in ahead for _ in range(3)],
        y=np.column_stack([low_brl, high_brl, np.full(12, np.nan)]).ravel() / size,
        mode="lines",
        line={"color": INK, "width": 1.5},
        name=say("report.range"),
        hoverinfo="skip",
    )
    name_months(figure, past + ahead, say)
    figure.update_yaxes(title=unit, tickformat=",~f", rangemode="tozero")
    return themed(figure, say, height).update_layout(bargap=0.2, showlegend=True)
