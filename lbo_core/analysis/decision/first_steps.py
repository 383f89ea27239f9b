"""The business case of only some of a package's steps, for an action that does not take up all of them."""

from dataclasses import replace

from lbo_core.analysis.decision.summary_records import Summary
from lbo_core.analysis.money.case_records import BusinessCase, PackageStep
from lbo_core.analysis.money.discounting import simple_payback_months
from lbo_core.model import work_kinds
from lbo_core.model.measure_kinds import Role, measure_kind
from lbo_core.model.notice import FleetError, notice
from lbo_core.model.terms import Terms


def _terms_of(case: BusinessCase, steps: tuple[PackageStep, ...]) -> Terms | None:
    """A package's new contract, if it comes with these of its steps.

    It comes with its own step or, where it has none, with the last way to run the station.
    """
    signing = [step for step in case.steps if measure_kind(step.kind).work is work_kinds.CONTRACT]
    running = [step for step in case.steps if measure_kind(step.kind).role is Role.OPERATION]
    needed = signing or running or case.steps
    return case.terms if all(step in steps for step in needed) else None


def only_steps(case: BusinessCase, steps: tuple[PackageStep, ...]) -> BusinessCase:
    """A package cut down to some of its steps. Its range and its kWh shrink with its saving."""
    if steps == case.steps:
        return case
    saving_brl = sum(step.saving_brl_year for step in steps)
    cost_brl = sum(step.investment_brl for step in steps)
    share = saving_brl / case.saving_brl_year
    saves_energy = any(measure_kind(step.kind).is_at_station for step in steps)
    return replace(
        case,
        kinds=tuple(step.kind for step in steps),
        steps=steps,
        saving_brl_year=saving_brl,
        low_brl_year=share * case.low_brl_year,
        high_brl_year=share * case.high_brl_year,
        saving_kwh_year=share * case.saving_kwh_year if saves_energy else 0.0,
        investment_brl=cost_brl,
        payback_months=simple_payback_months(cost_brl, saving_brl / 12),
        terms=_terms_of(case, steps),
    )


def first_steps(summary: Summary, case: BusinessCase, count: int) -> BusinessCase:
    """The business case of a package's first steps. A count that it does not have is refused.

    Where those steps are a package of their own, which a budget may choose, it is that package.
    """
    if not 1 <= count <= len(case.steps):
        raise FleetError(notice("bad_steps", text=summary.name, count=len(case.steps)))
    if count == len(case.steps):
        return case
    steps = case.steps[:count]
    kinds = [step.kind for step in steps]
    own = (package for package in summary.packages if [step.kind for step in package.steps] == kinds)
    return next(own, None) or only_steps(case, steps)
