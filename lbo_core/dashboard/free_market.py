"""The free market: each meter's break-even price, and its saving at a price that the visitor enters."""

from collections.abc import Sequence

import streamlit as st

from lbo_core.analysis.meter.meter_records import FreeMarket, MeterSummary
from lbo_core.dashboard import ui
from lbo_core.dashboard.visit import Visit
from lbo_core.model.notice import Notice
from lbo_core.reports.meter.tables import free_market_text
from lbo_core.reports.output.table import Listing, Row, column_titles
from lbo_core.workspace.results.meters import OFFERS_BRL_MWH

_ROWS = 10


def _offer_brl_mwh(visit: Visit) -> float | None:
    label = visit.say("market.offer")
    return st.number_input(label, *OFFERS_BRL_MWH, None, 5.0, "%.0f", visit.key("offer"), width=320)


def show_one(visit: Visit, found: FreeMarket | Notice) -> None:
    say = visit.say
    ui.heading(say("market.title"))
    if isinstance(found, Notice):
        ui.paragraph(say.notice(found))
        return
    ui.paragraph(free_market_text(found, say))
    if offer := _offer_brl_mwh(visit):
        saving_brl = found.saving_brl_year(offer)
        ui.paragraph(
            say(
                "market.saves" if saving_brl > 0 else "market.loses", price=offer, saving_brl=abs(saving_brl)
            ),
            "lead",
        )
    ui.paragraph(say("market.terms", days=found.notice_days, charges=found.charges_brl_mwh), "small")


def show_all(visit: Visit, meters: Sequence[MeterSummary]) -> None:
    say, open_to = visit.say, [(m.unit, m.free_market) for m in meters if m.free_market]
    if not open_to:
        return
    ui.heading(say("market.title"), say("market.help"))
    offer = _offer_brl_mwh(visit)
    if offer:
        gains_brl = [brl for _, found in open_to if (brl := found.saving_brl_year(offer)) > 0]
        answer = "market.answer" if gains_brl else "market.none_gains"
        ui.paragraph(
            say(answer, price=offer, count=len(gains_brl), total=len(open_to), saving_brl=sum(gains_brl)),
            "lead",
        )
    open_to.sort(key=lambda each: -(each[1].saving_brl_year(offer) if offer else each[1].energy_mwh_year))

    def row(pair: tuple[str, FreeMarket]) -> Row:
        unit, market = pair
        return {
            "unit": ui.link(unit, visit.url("meters", unit)),
            "energy": say.number(market.energy_mwh_year, 0, "MWh"),
            "price": say.reais(market.break_even_brl_mwh, 0, "MWh"),
            "saving": say.brl(market.saving_brl_year(offer) if offer else None),
        }

    titles = {"unit": say("meters.unit"), **column_titles("market", ["energy", "price"], say)}
    if offer:
        titles["saving"] = say("market.saving")
    ui.listing(Listing(titles, open_to, row), visit.key("free-market"), _ROWS, "free-market")
    first = open_to[0][1]
    ui.paragraph(say("market.terms", days=first.notice_days, charges=first.charges_brl_mwh), "small")
