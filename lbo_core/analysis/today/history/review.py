"""Runs the analyses of a station's past."""

from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.evidence.timeline import Periods
from lbo_core.analysis.today.history.results import History
from lbo_core.analysis.today.history.verification import verifications
from lbo_core.analysis.today.history.wear import wear_of
from lbo_core.analysis.today.results import Prediagnosis
from lbo_core.billing.taxes import taxes_of
from lbo_core.model.notice import Lacking

_CHANGE_EFFICIENCY = ("maintenance", "replacement", "drive", "pipe_cleaning", "controls")


def history_of(facts: Facts, prediagnosis: Prediagnosis | Lacking) -> History:
    """A kWh is priced at the mean tariff, with tax."""
    tariff_brl_kwh = prediagnosis.mean_tariff_brl_kwh if isinstance(prediagnosis, Prediagnosis) else None
    brl_kwh = tariff_brl_kwh and tariff_brl_kwh * float(taxes_of(facts.taxed_unit).factor)
    found, since = facts.timeline.periods, facts.inputs.last_done(*_CHANGE_EFFICIENCY)
    return History(
        wear_of(found, since, brl_kwh) if isinstance(found, Periods) else found,
        tuple(verifications(facts, found, brl_kwh)),
    )
