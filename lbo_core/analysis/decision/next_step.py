"""The test or quote that must come before a package's money is spent, if any."""

import math
from collections.abc import Sequence

from lbo_core.analysis.decision.shortlist import Shortlist
from lbo_core.analysis.decision.summary_records import Campaign
from lbo_core.analysis.measures.measure import Measure
from lbo_core.analysis.measures.survey import Survey
from lbo_core.analysis.money.case_records import BusinessCase
from lbo_core.analysis.money.discounting import pays_in_time
from lbo_core.model import measure_kinds
from lbo_core.model.cautions import CAUTIONS
from lbo_core.model.measure_kinds import Role
from lbo_core.model.notice import Lacking, Notice


def _measurement(survey: Survey, measures: Sequence[Measure]) -> str | None:
    """Work on the pumps or the main rests on their flow and head, so those are measured first."""
    facts = survey.facts
    if not any(each.kind.work.mends_pumps or each.kind.role is Role.MAIN for each in measures):
        return None
    if facts.level_is_in_doubt:
        return "well_level"
    measured = facts.tests_are_current or (facts.head_m and facts.head_m.evidence == "measured")
    return None if measured else "pump_test"


def _for_the_money(
    survey: Survey, part: BusinessCase, cost_error: float, campaign: Campaign | None
) -> str | None:
    """A large sum waits for a price of the utility's own; and any sum, if it may well not pay in time."""
    given = survey.facts.assumptions
    assumed = cost_error > given.error_price_list + 1e-9
    if assumed and part.investment_brl > given.quote_above_brl:
        return "quote"
    if not part.investment_brl:
        # A contract binds for a year. If the invoices advise it, they have weighed what it may lose.
        is_weighed = part.kinds == (measure_kinds.CONTRACT.name,) and part.evidence != "estimated"
        return "invoices" if part.terms and part.low_brl_year < 0 and not is_weighed else None
    # The slowest step is stretched as the whole is, so that a quick one cannot vouch for it.
    high, stretch = part.payback_high_months, (part.own_payback_months or 1) / (part.payback_months or 1)
    if pays_in_time(high and math.ceil(high * max(stretch, 1)), given):
        return None
    if campaign:
        return "pump_test" if campaign.kind == "test" else "logger"
    return "quote" if cost_error > given.error_quote + 1e-9 else None


def before_spending(
    survey: Survey,
    part: BusinessCase,
    measures: Sequence[Measure],
    cautions: Sequence[Notice],
    cost_error: float,
    campaign: Campaign | None,
) -> Notice | None:
    """What settles the first caution, then what the work rests on, then what it costs."""
    # A town that is short of water is no reason to put off what is free.
    settles = [
        CAUTIONS[each.code] for each in cautions if part.investment_brl or CAUTIONS[each.code] != "supply"
    ]
    code = (
        next((each for each in settles if each != "inspection"), None)
        or _measurement(survey, measures)  # cheaper than opening a pump, and it may be enough
        or next(iter(settles), None)
        or _for_the_money(survey, part, cost_error, campaign)
    )
    return Notice(code) if code else None


def before_keeping(shortlist: Shortlist, cautions: Sequence[Notice]) -> Notice | None:
    """What to find out at a station with nothing to advise: its supply, or why it uses too much."""
    if cautions:
        return Notice(CAUTIONS[cautions[0].code])
    rated, pipe = shortlist.summary.rated, shortlist.survey.diagnosis.pipe
    other = shortlist.facts.other_load_kw
    # Wear may hide behind the year's mean, which lags a fall, or behind a load that is only inferred.
    if shortlist.summary.decline or (other and (other.source, other.evidence) == ("invoices", "estimated")):
        return Notice("pump_test")
    if not isinstance(pipe, Lacking) and pipe.condition == "blocked":
        return Notice("find_blockage")
    poor = rated and not rated.rating.startswith("good")
    reasons = {reason.code for reason in shortlist.withheld.values() if poor}
    tests = {"level_unknown": "well_level", "part_load": "full_speed_test", "not_measured_since": "pump_test"}
    return next((Notice(test) for reason, test in tests.items() if reason in reasons), None)
