"""A package's steps, and the pumps that it buys, as tables."""

from collections.abc import Sequence

from lbo_core.analysis.decision.summary_records import Proposal, Summary
from lbo_core.analysis.measures.design_records import PumpSet
from lbo_core.analysis.money.case_records import BusinessCase
from lbo_core.reports.language import Language
from lbo_core.reports.output.table import Lines, Table


def steps_table(case: BusinessCase, say: Language) -> Table:
    """Each step, with what it adds to those before it."""
    rows = [
        [
            f"{number}. {say(f'measure.{step.kind}')}",
            *map(say.brl, (step.saving_brl_year, step.investment_brl)),
            say.months(step.payback_months),
        ]
        for number, step in enumerate(case.steps, 1)
    ]
    return Table([say(f"column.{name}") for name in ("step", "adds", "investment", "step_payback")], rows)


def bought(summary: Summary, case: BusinessCase) -> Proposal | None:
    """The step of a package that buys pumps."""
    proposals = (summary.proposals.get(step.kind) for step in case.steps)
    return next((each for each in proposals if each and each.pump_set), None)


def conditions(summary: Summary, case: BusinessCase, say: Language) -> list[str]:
    """What to check before the package's works."""
    proposals = filter(None, (summary.proposals.get(step.kind) for step in case.steps))
    return [say.notice(each) for proposal in proposals for each in proposal.conditions]


def specification_lines(new: PumpSet, say: Language, sets: Sequence[str] = ()) -> Lines:
    """What to ask suppliers for: one pump, with all the duty pumps running."""
    count = say("spec.count" if new.standby else "spec.no_standby", count=new.pumps)
    return {
        "spec_sets": say("spec.in_place_of", names=tuple(sets)) if sets else count,
        "spec_build": say(f"spec.{new.build}") + f", {say('spec.double_suction')}" * new.double_suction,
        "spec_flow": say.l_s(new.flow_m3_s / new.pumps),
        "spec_head": say.number(new.head_m, 1, "m"),
        "spec_shutoff": say.number(new.shutoff_m, 1, "m"),
        "spec_efficiency": say.pct(new.efficiency),
        "spec_speed": say.number(new.speed_rpm, 0, "rpm"),
        "spec_stages": say.number(new.stages),
        "spec_npsh": say.number(new.npsh_required_m, 1, "m"),
        "spec_motor": f"{say.exact(new.motor_cv)}\u00a0cv",
    }
