"""A supply contract in words."""

from dataclasses import replace

from lbo_core.analysis.money.case_records import Terms
from lbo_core.reports.language import Language


def contract_text(terms: Terms, say: Language) -> str:
    """A contract as it is advised: with the risk of a start in the peak, if it has one."""
    return say.advice(terms.phrase)


def contract_name(terms: Terms, say: Language) -> str:
    """A contract's modality and demands alone."""
    return contract_text(replace(terms, peak_start_brl=None), say)
