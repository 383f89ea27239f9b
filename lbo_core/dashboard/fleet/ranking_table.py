"""The ranking, with its search and filters."""

from collections.abc import Callable, Sequence

import streamlit as st

from lbo_core.analysis.decision.summary_records import Summary
from lbo_core.analysis.evidence.evidence_records import Rated
from lbo_core.analysis.money.case_records import BusinessCase
from lbo_core.dashboard import ui
from lbo_core.dashboard.visit import Visit
from lbo_core.ingest.cells.words import folded
from lbo_core.model.measure_kinds import measure_kind
from lbo_core.reports.fleet.ranking import ORDERS, Order, Ranked, totals
from lbo_core.reports.fleet.tables import ranking_listing
from lbo_core.reports.language import MISSING, Language
from lbo_core.reports.output.table import Table, column_titles
from lbo_core.reports.output.theme import GRID, RATINGS
from lbo_core.reports.station.step_words import next_step_code, stage_of

_FILTERS: dict[str, Callable[[Summary], Sequence[str | None]]] = {
    "system": lambda s: [s.system],
    "measure": lambda s: s.best.kinds if s.best else (),
    "rating": lambda s: [s.trusted_rating.rating if s.trusted_rating else "unknown"],
    "evidence": lambda s: [s.best.evidence] if s.best else (),
    "stage": lambda s: [stage_of(s, s.best)],
}
_FREE = "#DFF0EA"
_STAGES = {"ready": "#DFF0EA", "test_first": "#DCEBF6", "check_data": "#F7DDD5"}


def package_cell(case: BusinessCase, say: Language) -> str:
    parts: list[str] = []
    for kind in case.kinds:
        parts += [" + "] * bool(parts) + [say(f"measure.{kind}")]
        parts += [" ", ui.tag(say("fleet.free"), _FREE)] * measure_kind(kind).is_free
    return ui.joined(*parts)


def rating_tag(rated: Rated | None, say: Language) -> str:
    if rated is None:
        return MISSING
    return ui.tag(
        f"{say.pct1(rated.efficiency)} · {say(f'rating.{rated.rating}')}", RATINGS.get(rated.rating, GRID)
    )


def stage_cell(summary: Summary, case: BusinessCase, say: Language, mark: str) -> str:
    """The next step, in the colour of its stage."""
    name = say(f"next_name.{next_step_code(summary, case)}")
    idle = not case.acts and stage_of(summary, case) == "ready"
    return ui.joined(MISSING if idle else ui.tag(name, _STAGES[stage_of(summary, case)]), mark)


def _payback_cell(case: BusinessCase, say: Language) -> str:
    low, high = case.payback_low_months, case.payback_high_months
    spread = say("fleet.months_between" if high else "fleet.months_or_more", low=low, high=high)
    return ui.joined(say.months(case.payback_months), ui.aside(spread if case.investment_brl else ""))


def filtered(visit: Visit, summaries: list[Summary]) -> tuple[list[Summary], Order]:
    say = visit.say
    with st.container(horizontal=True, vertical_alignment="bottom"):
        order = st.selectbox(
            say("filter.order"),
            ORDERS,
            format_func=lambda o: say(f"filter.{o}"),
            key=visit.key("order"),
        )
        text = folded(
            st.text_input(
                say("filter.search"), placeholder=say("filter.search_hint"), key=visit.key("search")
            )
        ).strip()
        matching = [
            s for s in summaries if not text or text in folded(f"{s.name} {s.station} {s.system or ''}")
        ]
        for name, value_of in _FILTERS.items():
            values = {value for s in summaries for value in value_of(s) if value}
            labels = {value: value if name == "system" else say(f"{name}.{value}") for value in values}
            wanted = st.selectbox(
                say(f"filter.{name}"),
                sorted(labels, key=labels.__getitem__),
                index=None,
                format_func=labels.__getitem__,
                placeholder=say("filter.all"),
                key=visit.key(name),
            )
            matching = [s for s in matching if wanted is None or wanted in value_of(s)]
    return matching, order


def ranking_table(visit: Visit, ranked: Ranked, page: slice, *, is_subset: bool) -> None:
    say = visit.say
    largest_brl = max(case.saving_brl_year for _, case in ranked) or 1
    rows = []
    for place, (summary, best) in list(enumerate(ranked, 1))[page]:
        acts = best.acts
        mark = ui.caution_mark("\n".join(map(say.caution, summary.cautions))) if summary.cautions else ""
        spread = ui.aside(say("fleet.between", low_brl=best.low_brl_year, high_brl=best.high_brl_year))
        rows.append(
            {
                "place": str(place),
                "station": ui.joined(
                    visit.linker()(summary),
                    ui.aside("" if (summary.system or "") in summary.name else summary.system or ""),
                ),
                "measure": MISSING if summary.conflicts else package_cell(best, say),
                "saving": ui.joined(ui.strong(say.brl(best.saving_brl_year)), spread) if acts else MISSING,
                "bar": ui.bar(best.saving_brl_year / largest_brl),
                "share": say.pct(summary.share_of_bill(best)),
                "investment": say.brl(best.investment_brl) if acts else MISSING,
                "payback": _payback_cell(best, say),
                "rating": rating_tag(summary.trusted_rating, say),
                "next_step": stage_cell(summary, best, say, mark),
            }
        )
    titles = {
        "place": "",
        **column_titles("column", ["station", "measure", "saving"], say),
        "bar": "",
        **column_titles("column", ["share", "investment", "payback", "rating", "next_step"], say),
    }
    table = Table(titles, rows, figure_columns=("place", "saving", "share", "investment", "payback"))
    ui.show_table(table, ranking_listing(ranked, say).table, "ranking")
    total = totals(case for _, case in ranked)
    subset = say(
        "fleet.subset",
        count=len(ranked),
        saving_brl=total.saving_brl_year,
        investment_brl=total.investment_brl,
    )
    ui.paragraph(f"{subset if is_subset else ''} {say('fleet.legend')}", "small")
