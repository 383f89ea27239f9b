"""A planned system in its stations' lines: its saving replaces theirs from controls and contracts."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from lbo_core.analysis.decision.summary_records import Proposal, Summary
from lbo_core.analysis.money.business_case import business_case
from lbo_core.analysis.money.case_records import BusinessCase, PackageStep
from lbo_core.analysis.money.discounting import discount_factors, discounted_payback_months
from lbo_core.analysis.systems.system_records import Share, Standing
from lbo_core.model import measure_kinds, work_kinds
from lbo_core.model.assumptions import Assumptions
from lbo_core.model.cautions import CAUTIONS
from lbo_core.model.measure_kinds import MEASURE_KINDS
from lbo_core.model.notice import Notice, notice

_CONTROLS = measure_kinds.CONTROLS.name
_WITH_CONTROLS = {name for name, kind in MEASURE_KINDS.items() if kind.has_plan}
# A system's timetable, and the contract that goes with it, take the place of these.
_REPLACED = {_CONTROLS, *(name for name, kind in MEASURE_KINDS.items() if kind.work is work_kinds.CONTRACT)}
_NEW_PUMPS = {name for name, kind in MEASURE_KINDS.items() if kind.brings_new_pumps and kind.changes_hours}
_ALONE = "plan_ignores_system"


def _step(kind: str, cost_brl: float, saving_brl: float, assumptions: Assumptions) -> PackageStep:
    months = discounted_payback_months(cost_brl, saving_brl * discount_factors(assumptions))
    return PackageStep(kind, cost_brl, saving_brl, months)


def _other_steps(summary: Summary, case: BusinessCase, assumptions: Assumptions) -> Iterator[PackageStep]:
    """New pumps keep only what they save beyond what controls and a contract would alone."""
    listed = {step.kind for step in case.steps}
    within_brl = sum(max(m.saving_brl_year, 0) for m in summary.measures if m.kind in _REPLACED - listed)
    for step in (step for step in case.steps if step.kind not in _REPLACED):
        left_brl = max(step.saving_brl_year - within_brl, 0)
        yield (
            _step(step.kind, step.investment_brl, left_brl, assumptions) if step.kind in _NEW_PUMPS else step
        )


def _with_share(summary: Summary, case: BusinessCase, share: Share, assumptions: Assumptions) -> BusinessCase:
    steps, gains = list(_other_steps(summary, case, assumptions)), share.saving_brl_year > 0
    kept_brl, kinds = (
        sum(step.saving_brl_year for step in steps),
        [k for k in case.kinds if k not in (*_REPLACED, measure_kinds.KEEP.name)],
    )
    own = next((each for each in summary.measures if each.kind == _CONTROLS), None)
    if gains:
        cost_brl = (
            0.0 if _WITH_CONTROLS & set(kinds) else own.investment_brl if own else assumptions.controls_brl
        )
        steps.append(_step(_CONTROLS, cost_brl, share.saving_brl_year, assumptions))
        kinds.insert(len(kinds) if kept_brl > share.saving_brl_year else 0, _CONTROLS)
    kept = kept_brl / case.saving_brl_year if case.saving_brl_year > 0 else 0.0
    saved_brl, net_brl = (
        kept_brl + share.saving_brl_year,
        kept * np.array(case.net_brl) + share.saving_brl_year,
    )
    lost_kwh = own.saving_kwh_year if own and any(step.kind in _WITH_CONTROLS for step in case.steps) else 0.0
    found = business_case(
        tuple(kinds) or (measure_kinds.KEEP.name,),
        sum(step.investment_brl for step in steps),
        np.full(len(net_brl), saved_brl),
        assumptions,
        case.evidence,
        renewals_brl=saved_brl - net_brl,
        saving_kwh_year=case.saving_kwh_year - lost_kwh + share.saving_kwh_year * gains,
        terms=case.terms if set(kinds) & _NEW_PUMPS else share.terms,
        kvar=case.kvar,
    )
    spread_brl = assumptions.error_modelled * share.saving_brl_year
    low_brl = kept * case.low_brl_year + share.saving_brl_year - spread_brl
    high_brl = kept * case.high_brl_year + share.saving_brl_year + spread_brl
    cost_brl, error = found.investment_brl, assumptions.error_cost_curve
    return replace(
        found,
        low_brl_year=low_brl,
        high_brl_year=high_brl,
        payback_low_months=_step("", cost_brl * (1 - error), high_brl, assumptions).payback_months,
        payback_high_months=_step("", cost_brl * (1 + error), low_brl, assumptions).payback_months,
        steps=tuple(sorted(steps, key=lambda step: step.investment_brl)),
        next_step=None if case.next_step == Notice(CAUTIONS[_ALONE]) else case.next_step,
    )


def _counted(summary: Summary, system: str, share: Share, assumptions: Assumptions) -> Summary:
    assert summary.best

    def changed(case: BusinessCase) -> BusinessCase:
        touched = case == summary.best or any(s.kind in (*_WITH_CONTROLS, *_NEW_PUMPS) for s in case.steps)
        return _with_share(summary, case, share, assumptions) if touched else case

    return replace(
        summary,
        best=changed(summary.best),
        packages=tuple(map(changed, summary.packages)),
        proposals=summary.proposals | {_CONTROLS: Proposal(notice("system", text=system))},
        cautions=tuple(each for each in summary.cautions if each.code != _ALONE),
        notes=(*summary.notes, notice("planned_with_system", text=system)),
    )


def _cautioned(summary: Summary, system: str) -> Summary:
    """A station whose system has no plan that counts."""
    best = summary.best
    if best is None or not any(step.kind in _WITH_CONTROLS for step in best.steps):
        return summary
    others = tuple(each for each in summary.cautions if each.code != _ALONE)
    first = replace(best, next_step=best.next_step or Notice(CAUTIONS[_ALONE]))
    packages = tuple(first if each == best else each for each in summary.packages)
    return replace(summary, best=first, packages=packages, cautions=(*others, notice(_ALONE, text=system)))


def with_systems(
    summaries: Sequence[Summary],
    standing: Sequence[Standing],
    linked: Mapping[str, str],
    assumptions: Assumptions,
) -> list[Summary]:
    """`standing` are the plans that are up to date, newest first; `linked` gives a station's system.

    A station counts in one system only, and a system counts whole or not at all.
    """
    by_id, shares = {each.station: each for each in summaries}, dict[str, tuple[str, Share]]()
    for plan in standing:
        ranked = all(key in by_id and by_id[key].best and not by_id[key].conflicts for key in plan.shares)
        if ranked and shares.keys().isdisjoint(plan.shares):
            shares |= {key: (plan.system, share) for key, share in plan.shares.items()}
    return [
        _counted(each, *shares[each.station], assumptions)
        if each.station in shares
        else _cautioned(each, linked[each.station])
        if each.station in linked
        else each
        for each in summaries
    ]
