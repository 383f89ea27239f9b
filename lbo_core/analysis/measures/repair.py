"""Repair or replacement, to the efficiency that the pre-diagnosis aims at."""

from collections.abc import Iterator

from lbo_core.analysis.measures.measure import Measure
from lbo_core.analysis.measures.survey import Survey
from lbo_core.analysis.money.works import MAINTENANCE_PRICE_YEAR, price_drift
from lbo_core.model.notice import Lacking, notice


def repair(survey: Survey) -> Iterator[Measure]:
    """A repair, which saves energy alone: a repaired pump draws about as much, and delivers more."""
    facts, found = survey.facts, survey.prediagnosis
    if isinstance(found, Lacking) or not found.saving_kwh_month:
        return
    cost_brl, assumptions = found.cost_brl, facts.assumptions
    if not found.cost_quoted:
        cost_brl *= price_drift(found.end.year - MAINTENANCE_PRICE_YEAR, assumptions)
    yield Measure(
        found.intervention,
        notice(found.intervention, now=found.indicators.efficiency, target=found.target_efficiency),
        cost_brl,
        found.evidence,
        found.notices,
        None if found.intervention == "replacement" else assumptions.maintenance_years,
        efficiency=found.target_efficiency,
        energy_ratio=1 - found.saving_kwh_month * found.months / found.energy_kwh,
    )
