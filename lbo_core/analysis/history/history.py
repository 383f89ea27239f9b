"""Runs the analyses of a station's past."""

from lbo_core.analysis.context import Context
from lbo_core.analysis.history.record import Periods, Record
from lbo_core.analysis.history.results import History
from lbo_core.analysis.history.verification import verifications
from lbo_core.analysis.history.wear import wear_of
from lbo_core.analysis.results import Prediagnosis
from lbo_core.billing.taxes import taxes_of
from lbo_core.model.notice import Lacking

_CHANGE_EFFICIENCY = ("maintenance", "replacement", "drive", "pipe_cleaning", "controls")


def history_of(context: Context, record: Record, prediagnosis: Prediagnosis | Lacking) -> History:
    """A kWh is priced at the mean tariff, with tax."""
    tariff_brl_kwh = prediagnosis.mean_tariff_brl_kwh if isinstance(prediagnosis, Prediagnosis) else None
    brl_kwh = tariff_brl_kwh and tariff_brl_kwh * float(taxes_of(context.taxed_unit).factor)
    found, since = record.periods, context.inputs.last_done(*_CHANGE_EFFICIENCY)
    return History(
        wear_of(found, since, brl_kwh) if isinstance(found, Periods) else found,
        tuple(verifications(context, found, brl_kwh)),
    )
