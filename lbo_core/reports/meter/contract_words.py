"""A supply contract in words."""

from dataclasses import replace

from lbo_core.analysis.money.case_records import Terms
from lbo_core.reports.language import Language


def contract_text(terms: Terms, say: Language) -> str:
    """A contract in words as it is advised, with the cost of a start in the peak if that is a risk."""
    return say.advice(terms.phrase)


def contract_name(terms: Terms, say: Language) -> str:
    """A contract in words: its modality and demands alone."""
    return contract_text(replace(terms, peak_start_brl=None), say)


def without_article(contract: str) -> str:
    """A contract's words without their opening article, for a table's cell.

    >>> without_article("the green tariff at 90 kW")
    'green tariff at 90 kW'
    """
    _, rest = contract.split(" ", 1)
    return rest
