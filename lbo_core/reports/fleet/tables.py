"""The fleet's lists. Each makes its rows only when asked, as a page shows twenty of thousands."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

from lbo_core.analysis.decision.summary_records import Campaign, Summary
from lbo_core.analysis.money.case_records import BusinessCase
from lbo_core.analysis.today.history.history_records import Decline, Verified
from lbo_core.model.measure_kinds import FAMILIES, measure_kind
from lbo_core.model.notice import Lacking
from lbo_core.reports.diagnosis.tables import status_text
from lbo_core.reports.fleet.ranking import Ranked, totals
from lbo_core.reports.language import MISSING, Language
from lbo_core.reports.output.table import Listing, Table
from lbo_core.reports.station.recommendation import package_name
from lbo_core.reports.station.step_words import next_step_text, stage_of

Namer: TypeAlias = Callable[[Summary], str]


def _name(summary: Summary) -> str:
    return summary.name


def declining(summaries: Iterable[Summary]) -> list[tuple[Summary, Decline]]:
    found = [(each, each.decline) for each in summaries if each.decline]
    return sorted(found, key=lambda pair: (-(pair[1].cost_brl_month or 0), -pair[1].cost_kwh_month))


def finished(summaries: Iterable[Summary]) -> list[tuple[Summary, Verified]]:
    return sorted(
        ((each, work) for each in summaries for work in each.verified),
        key=lambda p: p[1].done_on,
        reverse=True,
    )


def worth_measuring(summaries: Iterable[Summary]) -> list[tuple[Summary, Campaign]]:
    return sorted(
        ((each, each.campaign) for each in summaries if each.campaign), key=lambda pair: -pair[1].worth_brl
    )


def ranking_listing(
    ranked: Sequence[tuple[Summary, BusinessCase]], say: Language
) -> Listing[tuple[Summary, BusinessCase]]:
    """Every figure of the ranking, for a file."""

    def row(pair: tuple[Summary, BusinessCase]) -> list[str]:
        summary, best = pair
        figures = [
            package_name(best, say),
            *map(say.brl, (best.saving_brl_year, best.low_brl_year, best.high_brl_year)),
            say.kwh(best.saving_kwh_year),
            say.brl(best.investment_brl),
            say.months(best.payback_months),
            say.brl(best.net_present_value_brl),
        ]
        return [
            summary.station,
            summary.name,
            summary.system or "",
            *([MISSING] * len(figures) if summary.conflicts else figures),
            say.pct1(summary.trusted_rating.efficiency if summary.trusted_rating else None),
            say(f"evidence.{best.evidence}"),
            *map(say.months, (best.payback_low_months, best.payback_high_months)),
            say(f"stage.{stage_of(summary, best)}"),
            next_step_text(summary, best, say),
            " ".join(map(say.caution, summary.cautions)),
            say.pct1(summary.share_of_bill(best)),
        ]

    names = "code station system measure saving low high energy investment payback value rating evidence"
    names += " payback_low payback_high stage next_step cautions share"
    return Listing([say(f"column.{name}") for name in names.split()], ranked, row)


def wear_listing(
    found: Sequence[tuple[Summary, Decline]], say: Language, name: Namer = _name
) -> Listing[tuple[Summary, Decline]]:
    keys = (
        "column.station",
        "history.usual",
        "history.latest",
        "history.until",
        "history.kwh_month",
        "history.cost_month",
    )
    return Listing(
        list(map(say, keys)),
        found,
        lambda pair: [
            name(pair[0]),
            say.pct1(pair[1].usual_efficiency),
            say.pct1(pair[1].efficiency),
            say.month(pair[1].until),
            say.kwh(pair[1].cost_kwh_month),
            say.brl(pair[1].cost_brl_month),
        ],
    )


def verified_listing(
    found: Sequence[tuple[Summary, Verified]], say: Language, name: Namer = _name
) -> Listing[tuple[Summary, Verified]]:
    def row(pair: tuple[Summary, Verified]) -> list[str]:
        summary, work = pair
        figures = (getattr(work.estimate, field, None) for field in ("brl_year", "brl_uncertainty"))
        return [
            name(summary),
            say("history.of", kinds=work.kinds, day=work.done_on),
            *map(say.brl, (work.promised_brl_year, *figures)),
            status_text(work.estimate, say),
        ]

    keys = (
        "column.station",
        "history.work",
        "history.promised_year",
        "history.verified_year",
        "history.brl_error",
        "history.status",
    )
    return Listing(list(map(say, keys)), found, row)


def campaign_listing(
    found: Sequence[tuple[Summary, Campaign]], say: Language, name: Namer = _name
) -> Listing[tuple[Summary, Campaign]]:
    def row(pair: tuple[Summary, Campaign]) -> list[str]:
        summary, campaign = pair
        assert summary.best
        return [
            name(summary),
            package_name(summary.best, say),
            say(f"campaign.{campaign.kind}"),
            say.pct(campaign.chance),
            say.brl(campaign.worth_brl),
        ]

    keys = ("column.station", "column.measure", "campaign.what", "campaign.chance", "campaign.worth")
    return Listing(list(map(say, keys)), found, row)


def conflicts_listing(summaries: Iterable[Summary], say: Language, name: Namer = _name) -> Listing[Summary]:
    return Listing(
        [say("column.station"), say("column.conflicts")],
        [each for each in summaries if each.conflicts and each.best],
        lambda each: [name(each), " ".join(map(say.notice, each.conflicts))],
    )


def unranked_listing(
    summaries: Iterable[Summary], say: Language, name: Namer = _name
) -> Listing[tuple[Summary, Lacking]]:
    found = [(each, each.lacking) for each in summaries if each.lacking]
    return Listing(
        [say("column.station"), say("column.lacks")],
        found,
        lambda pair: [name(pair[0]), say.lacking(pair[1])],
    )


def families_table(ranked: Ranked, say: Language) -> Table:
    """A package counts under its first measure."""
    rows = []
    for family in FAMILIES:
        if (total := totals(best for _, best in ranked if measure_kind(best.kind).family == family)).stations:
            figures = (
                say.brl(total.saving_brl_year),
                say.kwh(total.saving_kwh_year),
                say.brl(total.investment_brl),
            )
            rows.append([say(f"family.{family}"), say.number(total.stations), *figures])
    return Table(
        ["", say("line.stations"), *(say(f"column.{name}") for name in ("saving", "energy", "investment"))],
        rows,
    )
