"""Runs the analyses of a station's past."""

from dataclasses import replace
from datetime import date
from statistics import median

from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.evidence.timeline import Periods
from lbo_core.analysis.today.history.history_records import History, Wear
from lbo_core.analysis.today.history.verification import verifications
from lbo_core.analysis.today.history.wear import wear_of
from lbo_core.analysis.today.operation_records import Prediagnosis
from lbo_core.billing.taxes import taxes_of
from lbo_core.model.notice import Lacking, notice
from lbo_core.model.work_kinds import works_that

_ENDS, _CLEAR_FALL = 3, 0.07
_CHANGE_EFFICIENCY = works_that(lambda work: work.resets_wear_trend)


def _fall(wear: Wear, since: date | None) -> tuple[float, float] | None:
    """The first and the latest periods' efficiency, if the latest are clearly lower.

    A level falls steadily, which the test for wear would take for the station's usual scatter.
    """
    values = [efficiency for middle, efficiency in wear.efficiency if middle > (since or date.min)]
    if len(values) < 2 * _ENDS:
        return None
    first, latest = median(values[:_ENDS]), median(values[-_ENDS:])
    # Against the same months a year before too, where there are any, as an aquifer has seasons.
    a_year_before = median(values[-12 - _ENDS : -12] or values[:_ENDS])
    return (first, latest) if latest < (1 - _CLEAR_FALL) * min(first, a_year_before) else None


def _explained(facts: Facts, wear: Wear, since: date | None) -> Wear:
    """The same, with a fall in efficiency not called wear where something else would look just like it."""
    fall = wear.decline and (wear.decline.usual_efficiency, wear.decline.efficiency)
    if facts.level_is_in_doubt and (fall := fall or _fall(wear, since)):
        said = notice("level_or_wear", usual=fall[0], efficiency=fall[1])
    elif fall and facts.has_drives:
        said = notice("part_load_or_wear", usual=fall[0], efficiency=fall[1])
    else:
        return wear
    return replace(wear, decline=None, notices=(said,))


def history_of(facts: Facts, prediagnosis: Prediagnosis | Lacking) -> History:
    """A kWh is priced at the mean tariff, with tax."""
    tariff_brl_kwh = prediagnosis.mean_tariff_brl_kwh if isinstance(prediagnosis, Prediagnosis) else None
    brl_kwh = tariff_brl_kwh and tariff_brl_kwh * float(taxes_of(facts.taxed_unit).factor)
    found, since = facts.timeline.periods, facts.inputs.last_done(*_CHANGE_EFFICIENCY)
    wear = _explained(facts, wear_of(found, since, brl_kwh), since) if isinstance(found, Periods) else found
    return History(wear, tuple(verifications(facts, found, brl_kwh)))
