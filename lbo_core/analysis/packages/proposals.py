"""The pre-diagnosis, the baseline and the plans, as works."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lbo_core.analysis.context import Context
from lbo_core.analysis.economics import MAINTENANCE_PRICE_YEAR, price_drift
from lbo_core.analysis.packages.work import Work
from lbo_core.analysis.plan.results import Plan, Plans
from lbo_core.analysis.results import Baseline, Operation, Prediagnosis, Today
from lbo_core.billing.bill import Usage
from lbo_core.model.notice import Lacking, Notice, notice
from lbo_core.model.records import Evidence


def repair(context: Context, found: Prediagnosis | Lacking) -> Work | None:
    """It saves energy alone: a repaired pump draws about as much, and delivers more."""
    if isinstance(found, Lacking) or not found.saving_kwh_month:
        return None
    cost_brl, assumptions = found.cost_brl, context.assumptions
    if not found.cost_quoted:
        cost_brl *= price_drift(found.end.year - MAINTENANCE_PRICE_YEAR, assumptions)
    replaces = found.intervention == "replacement"
    return Work(
        "replacement" if replaces else "maintenance",
        cost_brl,
        found.evidence,
        found.notices,
        None if replaces else assumptions.maintenance_years,
        efficiency=found.target_efficiency,
        energy_ratio=1 - found.saving_kwh_month * found.months / found.energy_kwh,
    )


def _way(
    kind: str, cost_brl: float, evidence: Evidence, notices: tuple[Notice, ...], found: Operation
) -> Work:
    return Work(
        kind,
        cost_brl,
        evidence,
        notices,
        usage=Usage(*map(np.array, found.metered)),
        efficiency=found.indicators.efficiency,
        head_m=found.head_m[0],
        new_pumps=kind != "controls",
        timed=kind in ("controls", "planned_pumps"),
        sets_contract=True,
    )


def from_baseline(context: Context, today: Today | Lacking, baseline: Baseline | Lacking) -> Work | None:
    if isinstance(today, Lacking) or isinstance(baseline, Lacking) or baseline.operation.costs is None:
        return None
    pumps, drives = baseline.pump_set, baseline.method == "drive"
    notices = (*baseline.notices, *([] if pumps.capex_quoted else [notice("cost_from_curve")]))
    work = _way(
        "new_drive" if drives else "new_pumps", pumps.capex_brl, today.evidence, notices, baseline.operation
    )
    return (
        replace(work, renew_years=context.assumptions.drive_years, renewed_brl=pumps.drives_brl)
        if pumps.drives_brl
        else work
    )


def from_plans(today: Today | Lacking, plans: Plans | Lacking) -> Iterator[Work]:
    made: list[Plan] = list(plans.made.values()) if isinstance(plans, Plans) else []
    for plan in made:
        assert isinstance(today, Today)
        if plan.changes:
            yield _way(plan.measure, plan.investment_brl, today.evidence, plan.notices, plan.operation)
