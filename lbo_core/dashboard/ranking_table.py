"""The ranking, with its search and filters."""

from collections.abc import Callable

import streamlit as st

from lbo_core.analysis.results import Rated, Summary
from lbo_core.dashboard import ui
from lbo_core.dashboard.visit import Visit
from lbo_core.ingest.words import folded
from lbo_core.reports.figures.theme import GRID, RATINGS
from lbo_core.reports.language import MISSING, Language
from lbo_core.reports.ranking import Order, Ranked, totals

_FILTERS: dict[str, Callable[[Summary], str | None]] = {
    "system": lambda s: s.system,
    "measure": lambda s: s.best.kind if s.best else None,
    "rating": lambda s: s.rated.rating if s.rated else "unknown",
    "evidence": lambda s: s.best.evidence if s.best else None,
}


def station_link(visit: Visit, summary: Summary) -> ui.Html:
    return ui.link(summary.name, visit.url("station", summary.station))


def rating_tag(rated: Rated | None, say: Language) -> str:
    if rated is None:
        return MISSING
    return ui.tag(
        f"{say.pct1(rated.efficiency)} · {say(f'rating.{rated.rating}')}", RATINGS.get(rated.rating, GRID)
    )


def filtered(visit: Visit, summaries: list[Summary]) -> tuple[list[Summary], Order]:
    say = visit.say
    with st.container(horizontal=True, vertical_alignment="bottom"):
        orders: list[Order] = ["saving", "payback"]
        order = st.segmented_control(
            say("filter.order"),
            orders,
            default="saving",
            required=True,
            format_func=lambda o: say(f"filter.{o}"),
            key=visit.key("order"),
        )
        text = folded(
            st.text_input(
                say("filter.search"), placeholder=say("filter.search_hint"), key=visit.key("search")
            )
        )
        matching = [s for s in summaries if text.strip() in folded(f"{s.name} {s.station} {s.system or ''}")]
        for name, value_of in _FILTERS.items():
            values = {value for s in summaries if (value := value_of(s))}
            labels = {value: value if name == "system" else say(f"{name}.{value}") for value in values}
            wanted = st.selectbox(
                say(f"filter.{name}"),
                sorted(labels, key=labels.__getitem__),
                index=None,
                format_func=labels.__getitem__,
                placeholder=say("filter.all"),
                key=visit.key(name),
            )
            matching = [s for s in matching if wanted in (None, value_of(s))]
    return matching, order or "saving"


def ranking_table(visit: Visit, ranked: Ranked, page: slice, *, is_subset: bool) -> None:
    say = visit.say
    largest_brl = max(measure.saving_brl_year for _, measure in ranked) or 1
    rows = []
    for place, (summary, best) in list(enumerate(ranked, 1))[page]:
        acts = best.kind != "keep"
        mark = ui.caution_mark("\n".join(map(say.notice, summary.notices))) if summary.notices else ""
        slow = ui.aside(say("fleet.over_limit")) if acts and not best.viable else ""
        rows.append(
            (
                str(place),
                ui.joined(
                    station_link(visit, summary),
                    ui.aside("" if (summary.system or "") in summary.name else summary.system or ""),
                ),
                say(f"measure.{best.kind}"),
                ui.strong(say.brl(best.saving_brl_year)) if acts else MISSING,
                ui.bar(best.saving_brl_year / largest_brl),
                say.brl(best.investment_brl) if acts else MISSING,
                ui.joined(slow, " ", say.months(best.payback_months)),
                rating_tag(summary.rated, say),
                ui.joined(say(f"evidence.{best.evidence}"), mark),
            )
        )
    names = ("", "station", "measure", "saving", "", "investment", "payback", "rating", "evidence")
    ui.table([name and say(f"column.{name}") for name in names], rows, right=(0, 3, 5, 6), name="ranking")
    total = totals(measure for _, measure in ranked if measure.viable)
    subset = say(
        "fleet.subset",
        count=len(ranked),
        saving_brl=total.saving_brl_year,
        investment_brl=total.investment_brl,
    )
    ui.paragraph(f"{subset if is_subset else ''} {say('fleet.legend')}", "small")
