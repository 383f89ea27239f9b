"""A supply contract in words."""

from lbo_core.analysis.money.results import Terms
from lbo_core.reports.language import Language


def contract_text(terms: Terms, say: Language) -> str:
    demands = (terms.contracted_kw is not None) + (terms.contracted_peak_kw is not None)
    key = ("contract.modality", "contract.one_demand", "contract.two_demands")[demands]
    text = say(key, modality=terms.modality, kw=terms.contracted_kw, peak_kw=terms.contracted_peak_kw)
    return f"{text} ({terms.subgroup})" if terms.subgroup else text
