"""When a contract may change: a cut in demand needs notice, and each kind of change waits a year."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from lbo_core.model.notice import Notice, notice
from lbo_core.model.records import Invoice
from lbo_core.model.reference import BillingRules
from lbo_core.model.terms import Terms


def _is_lower(old_kw: float | None, new_kw: float | None) -> bool:
    return old_kw is not None and new_kw is not None and new_kw < old_kw


def is_cut(before: Terms | Invoice, after: Terms | Invoice) -> bool:
    """Whether either contracted demand goes down from one contract to the next."""
    cuts_main = _is_lower(before.contracted_kw, after.contracted_kw)
    return cuts_main or _is_lower(before.contracted_peak_kw, after.contracted_peak_kw)


def notice_days(held: Terms, advised: Terms, rules: BillingRules) -> int | None:
    """The days of notice that the advised contract takes, or None if it cuts no demand."""
    if not is_cut(held, advised):
        return None
    is_short = held.subgroup in rules.short_notice_subgroups
    return round(rules.short_notice_days if is_short else rules.long_notice_days)


def recent_changes(last_year: Sequence[Invoice], held: Terms, advised: Terms) -> Iterator[Notice]:
    """A caution for each change of contract in the last year that makes the advised change wait."""
    cuts_demand = is_cut(held, advised)
    changes_modality = advised.modality != held.modality
    for before, after in pairwise(last_year):
        if cuts_demand and is_cut(before, after):
            yield notice("cut_recently", month=after.start.isoformat())
        if changes_modality and before.modality and after.modality and before.modality != after.modality:
            yield notice("changed_recently", month=after.start.isoformat())
