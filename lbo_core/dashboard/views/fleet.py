"""Fleet: what the whole fleet can save, and where."""

from collections.abc import Sequence

import plotly.graph_objects as go
import streamlit as st

from lbo_core.analysis.decision.summary_records import Summary
from lbo_core.analysis.money.case_records import BusinessCase
from lbo_core.dashboard import downloads, ui
from lbo_core.dashboard.fleet.notices import show_campaigns, show_conflicts, show_follow_up
from lbo_core.dashboard.fleet.ranking_table import filtered, ranking_table
from lbo_core.dashboard.guide import show_empty
from lbo_core.dashboard.recomputing import latest
from lbo_core.dashboard.visit import Visit
from lbo_core.model.measure_kinds import names_studied_in
from lbo_core.reports.fleet.ranking import Ranked, ranked, totals
from lbo_core.reports.fleet.ranking_charts import efficiency_against_bands, saving_against_payback
from lbo_core.reports.fleet.tables import unranked_listing
from lbo_core.reports.fleet.words import fleet_answer, fleet_notes, stage_figures
from lbo_core.reports.output.table import Listing, Row, column_titles
from lbo_core.reports.station.tables import MEASURE_COLUMNS, measure_row
from lbo_core.workspace.results.stations import STATION_RESULTS

PAGE_SIZE = 20
_MOST_POINTS = 500  # more are a blot, and slow to draw


def _answer(visit: Visit, summaries: list[Summary], limit_months: int) -> None:
    say, best = visit.say, [summary.best for summary in summaries if summary.best]
    ui.paragraph(fleet_answer(summaries, limit_months, say), "lead")
    if totals(best).stations:
        ui.figures(stage_figures(best, say))
        ui.paragraph(fleet_notes(summaries, say), "small")


def clickable(visit: Visit, figure: go.Figure, name: str) -> None:
    event = st.plotly_chart(
        figure,
        theme=None,
        config=ui.CHART_CONFIG,
        key=visit.key(name),
        on_select="rerun",
        selection_mode="points",
    )
    for point in event["selection"]["points"]:
        if "customdata" in point:
            visit.go("station", id=point["customdata"][0])


def _charts(visit: Visit, shown: Ranked, on_page: Ranked, limit_months: int) -> None:
    say = visit.say
    rated = [(s.station, s.name, s.trusted_rating) for s, _ in on_page if s.trusted_rating]
    height = max(380, 110 + 22 * len(rated))
    left, right = st.columns(2, gap="large")
    with left:
        cut = say("fleet.scatter_cut", count=_MOST_POINTS) * (len(shown) > _MOST_POINTS)
        ui.heading(say("fleet.scatter"), f"{say('fleet.scatter_help')} {cut}")
        clickable(visit, saving_against_payback(shown[:_MOST_POINTS], limit_months, say, height), "scatter")
    if rated:
        with right:
            ui.heading(say("fleet.bands"), say("fleet.bands_help"))
            clickable(
                visit,
                efficiency_against_bands(sorted(rated, key=lambda r: r[2].efficiency), say, height),
                "bands",
            )


def _repairs(visit: Visit, summaries: Sequence[Summary]) -> None:
    """The pre-diagnosis lists the two apart, as they come from different budgets."""
    say = visit.say
    kinds = names_studied_in("prediagnosis")
    found = [(s, m) for s in summaries for m in s.measures if m.kind in kinds]
    found.sort(key=lambda pair: -pair[1].saving_brl_year)
    by_kind = {kind: [(s, m) for s, m in found if m.kind == kind] for kind in kinds}
    if not any(by_kind.values()):
        return

    def row(pair: tuple[Summary, BusinessCase]) -> Row:
        summary, case = pair
        return {"station": visit.linker()(summary), **measure_row(case, say)}

    titles = column_titles("column", ["station", *MEASURE_COLUMNS], say)
    with st.expander(say("fleet.repairs")):
        ui.paragraph(say("fleet.repairs_help"), "small")
        for kind, pairs in by_kind.items():
            if pairs:
                ui.heading(say(f"measure.{kind}"))
                ui.listing(Listing(titles, pairs, row), visit.key(kind))


def _unranked(visit: Visit, summaries: Sequence[Summary]) -> None:
    say = visit.say
    if (found := unranked_listing(summaries, say, visit.linker())).items:
        ui.heading(say("fleet.unranked", count=len(found.items)), say("fleet.unranked_help"))
        ui.listing(found, visit.key("unranked"), name="unranked")


def show(visit: Visit) -> None:
    say, (summaries, current) = visit.say, latest(visit, STATION_RESULTS)
    if not summaries:
        show_empty(visit)
        return
    limit_months = visit.ranked_limit_months()
    with st.container(horizontal=True, vertical_alignment="center"):
        ui.title(say("fleet.title"))
        if current:
            downloads.fleet_files(visit)
    _answer(visit, summaries, limit_months)
    show_follow_up(visit, summaries)
    matching = summaries
    if any(summary.best for summary in summaries):
        matching, order = filtered(visit, summaries)
        if shown := ranked(matching, order):
            slot = st.container()
            page = ui.page_of(len(shown), PAGE_SIZE, visit.key("ranking"))
            with slot:
                ranking_table(visit, shown, page, is_subset=len(matching) < len(summaries))
            _charts(visit, shown, shown[page], limit_months)
        else:
            ui.box("info", [say("fleet.no_match")])
    show_conflicts(visit, matching)
    show_campaigns(visit, matching)
    _unranked(visit, matching)
    _repairs(visit, matching)
