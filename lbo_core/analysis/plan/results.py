"""What the plan search returns. These records are stored."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from lbo_core.analysis.appraisal import Appraisal
from lbo_core.analysis.results import Costs, Operation, PumpSet, Series
from lbo_core.model.notice import Lacking, Notice
from lbo_core.model.rule import Rule

Which: TypeAlias = Literal["today", "new"]


@dataclass(frozen=True)
class Step:
    """This many pumps together, in each year."""

    pumps: int
    flow_m3_s: Series
    head_m: Series
    power_kw: Series
    billed_kw: Series


@dataclass(frozen=True)
class Plan:
    """One rule for the whole horizon. Its `operation` has the means over the time that any pump runs."""

    which: Which
    steps: tuple[Step, ...]  # every number of these pumps that may run
    rule: Rule
    reserve_share: float
    pump_set: PumpSet | None  # None for today's pumps
    alpha: float | None
    motor_kw: float  # one pump's; where today's is not on record, what it draws
    controls_brl: float
    operation: Operation
    appraisal: Appraisal
    causes_brl: dict[str, float]  # what each cause adds to the first year's bill, in the order priced
    peak_pumps: tuple[int, ...]
    starts_day: float
    most_starts_hour: int
    review_year: int | None
    review: Notice
    notices: tuple[Notice, ...]

    @property
    def investment_brl(self) -> float:
        return self.controls_brl + (self.pump_set.capex_brl if self.pump_set else 0)

    @property
    def measure(self) -> Literal["controls", "planned_pumps"]:
        return "controls" if self.which == "today" else "planned_pumps"

    @property
    def costs(self) -> Costs:
        assert self.operation.costs
        return self.operation.costs

    @property
    def changes(self) -> bool:
        """Today's pumps on a float switch are no change, so what they seem to save is the model's error."""
        return self.which == "new" or not self.rule.is_float_switch

    @property
    def saves(self) -> bool:
        return self.changes and self.appraisal.pays and self.appraisal.saving_brl_year > 0

    @property
    def ruled_steps(self) -> tuple[Step, ...]:
        return tuple(step for step in self.steps if step.pumps in self.rule.pumps)


@dataclass(frozen=True)
class Plans:
    today: Plan | Lacking
    new: Plan | Lacking

    @property
    def made(self) -> dict[str, Plan]:
        return {plan.which: plan for plan in (self.today, self.new) if isinstance(plan, Plan)}

    @property
    def cheapest(self) -> Plan | None:
        return min(self.made.values(), key=lambda plan: plan.appraisal.global_cost_brl, default=None)
