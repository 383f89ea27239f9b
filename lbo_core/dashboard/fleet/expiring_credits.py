"""Shows the credits that are about to expire, with their worth and the units that could take them."""

from collections.abc import Sequence
from functools import partial

from lbo_core.analysis.meter.meter_records import MeterSummary
from lbo_core.analysis.routine.expiring import Expiring, expiring_credits
from lbo_core.dashboard import ui
from lbo_core.dashboard.free_market import meters_url
from lbo_core.dashboard.visit import Visit
from lbo_core.reports.output.table import Listing, Row, column_titles
from lbo_core.workspace.routine.month import fleets_today

_ROWS_A_PAGE = 10


def _takers(visit: Visit, credits: Expiring) -> str:
    """Links to the units that could take some credits, each with its kWh; or else why none could."""
    if not credits.takers:
        return ui.aside(visit.say.notice(credits.who))
    parts: list[str] = []
    for taker in credits.takers:
        parts += [", ", ui.link(taker.unit, meters_url(visit, taker.unit)), f" ({visit.say.kwh(taker.kwh)})"]
    return ui.joined(*parts[1:])


def _row(visit: Visit, credits: Expiring) -> Row:
    """The cells of one unit's expiring credits."""
    say = visit.say
    when = say.month(credits.first_month)
    if credits.last_month != credits.first_month:
        when = say("credits.months", month=credits.first_month, end=credits.last_month)
    name = "" if credits.name == credits.unit else f" · {credits.name}"
    return {
        "unit": ui.joined(ui.link(credits.unit, meters_url(visit, credits.unit)), name),
        "when": when,
        "source": say("credits.estimate" if credits.is_estimate else "credits.printed"),
        "energy": say.kwh(credits.kwh),
        "worth": say.brl(credits.worth_brl),
        "takers": _takers(visit, credits),
    }


def show_expiring(visit: Visit, meters: Sequence[MeterSummary]) -> None:
    """Lists the meters' credits that expire within a year. With none, it shows nothing."""
    say = visit.say
    expiring = expiring_credits(meters, fleets_today(visit.origin, meters))
    if not expiring:
        return
    sentences = [say("credits.answer", credits_kwh=sum(credits.kwh for credits in expiring))]
    if takers := [taker for credits in expiring for taker in credits.takers]:
        taken_kwh, saving_brl = sum(taker.kwh for taker in takers), sum(taker.worth_brl for taker in takers)
        sentences.append(say("credits.could_save", credits_kwh=taken_kwh, saving_brl=saving_brl))
    ui.heading(say("credits.title"), " ".join(sentences))
    columns = column_titles("credits", ["when", "source", "energy", "worth", "takers"], say)
    listing = Listing({"unit": say("meters.unit"), **columns}, expiring, partial(_row, visit))
    ui.listing(listing, visit.key("expiring-credits"), _ROWS_A_PAGE, "expiring-credits")
    ui.paragraph(say("credits.help"), "small")
