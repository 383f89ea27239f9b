"""An investment plan in words, and beside saved ones."""

from collections.abc import Sequence
from datetime import datetime

from lbo_core.analysis.decision.budget import Portfolio
from lbo_core.analysis.money.discounting import simple_payback_months
from lbo_core.model.reference import Reference
from lbo_core.reports.fleet.ranking import Totals, totals, totals_by_stage
from lbo_core.reports.language import MISSING, Language
from lbo_core.reports.output.notice_json import Plain
from lbo_core.reports.output.table import Table, lines_table


def totals_of(portfolio: Portfolio) -> Totals:
    return totals(part for _, part in portfolio.picks)


def headline_figures(total: Totals, say: Language) -> list[tuple[str, str]]:
    months = simple_payback_months(total.investment_brl, total.saving_brl_year / 12)
    return [
        (say("column.saving"), say.brl(total.saving_brl_year)),
        (say("column.energy"), say.kwh(total.saving_kwh_year)),
        (say("column.investment"), say.brl(total.investment_brl)),
        (say("fleet.simple_payback"), say.months(months)),
    ]


def plan_sentences(portfolio: Portfolio, reference: Reference, say: Language) -> tuple[str, str]:
    """The answer, and what stands behind it."""
    total, budget_brl = totals_of(portfolio), portfolio.request.budget_brl
    if not total.stations:
        return say("invest.nothing", budget_brl=budget_brl), ""
    answer = say(
        "invest.answer",
        budget_brl=budget_brl,
        count=total.stations,
        cost_brl=total.investment_brl,
        saving_brl=total.saving_brl_year,
    )
    notes = [
        say(
            "invest.worth",
            value_brl=total.net_present_value_brl,
            co2_t=reference.co2_t(total.saving_kwh_year),
        ),
        say("fleet.range", low_brl=total.low_brl_year, high_brl=total.high_brl_year),
    ]
    if portfolio.curve[-1].budget_brl <= budget_brl:
        answer += f" {say('invest.enough')}"
    elif (left_brl := budget_brl - total.investment_brl) > 0.05 * budget_brl:
        answer += f" {say('invest.left', left_brl=left_brl)}"
    if (waiting := totals_by_stage(part for _, part in portfolio.picks)[1]).stations:
        notes.insert(
            0, say("invest.waiting", cost_brl=waiting.investment_brl, saving_brl=waiting.saving_brl_year)
        )
    limit = portfolio.request.payback_limit_months
    if late := [summary.name for summary, part in portfolio.picks if (part.own_payback_months or 0) > limit]:
        notes.append(say("invest.forced_late", names=late))
    return answer, " ".join(notes)


def cash_flow_table(portfolio: Portfolio, say: Language) -> Table:
    pairs = enumerate(zip(portfolio.cash_flow_brl, portfolio.accumulated_brl, strict=True))
    header = [say("axis.year"), say("invest.cash_flow"), say("invest.accumulated")]
    return Table(header, [[say.number(year), *map(say.brl, pair)] for year, pair in pairs])


def _compared_lines(plan: Plain, say: Language) -> dict[str, str]:
    return {
        "saved_on": say.moment(datetime.fromisoformat(plan["saved_at"])) if "saved_at" in plan else MISSING,
        "budget": say.brl(plan["budget_brl"]),
        "payback_limit": say.months(plan["payback_limit_months"]),
        "stations": say.number(len(plan["stations"])),
        "investment": say.brl(plan["investment_brl"]),
        "saving": say.brl(plan["saving_brl_year"]),
        "low_saving": say.brl(plan["saving_low_brl_year"]),
        "energy_saved": say.kwh(plan["saving_kwh_year"]),
        "co2": say.number(plan["co2_t_year"], 1, "t"),
        "net_present_value": say.brl(plan["net_present_value_brl"]),
    }


def compared(plans: Sequence[tuple[str, Plain]], say: Language) -> tuple[Table, Table]:
    """Plans side by side: their totals, and the stations at which they differ."""
    by_station = [{row["station"]: row for row in plan["stations"]} for _, plan in plans]
    rows = []
    for key, name in sorted({key: row["name"] for each in by_station for key, row in each.items()}.items()):
        does = [
            " + ".join(say(f"measure.{kind}") for kind in each[key]["measures"]) if key in each else MISSING
            for each in by_station
        ]
        rows += [[name, *does]] * (len(set(does)) > 1)
    return (
        lines_table("", {name: _compared_lines(plan, say) for name, plan in plans}, say),
        Table([say("column.station"), *(name for name, _ in plans)], rows),
    )
