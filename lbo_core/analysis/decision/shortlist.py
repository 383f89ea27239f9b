"""One station's measures, priced and combined."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

from lbo_core.analysis.decision.summary_records import Summary
from lbo_core.analysis.evidence.facts import Facts
from lbo_core.analysis.measures.load import Combination, MeteredLoad
from lbo_core.analysis.measures.measure import Measure
from lbo_core.analysis.measures.survey import Survey
from lbo_core.analysis.money.account import yearly_kwh
from lbo_core.analysis.money.case_records import BusinessCase
from lbo_core.model.measure_kinds import Role
from lbo_core.model.notice import Notice


@dataclass(frozen=True)
class Shortlist:
    """One station's measures, each priced alone, and the combinations of them that are worth trying."""

    survey: Survey
    measures: tuple[Measure, ...]
    withheld: dict[str, Notice]
    summary: Summary  # its line in the ranking, before anything is decided

    @property
    def facts(self) -> Facts:
        return self.survey.facts

    @property
    def load(self) -> MeteredLoad | None:
        return self.survey.load

    def _possible(self, combination: Combination) -> bool:
        return self.load is not None and yearly_kwh(combination.usage)[0] >= self.load.least_kwh

    @cached_property
    def alone(self) -> list[tuple[Measure, BusinessCase]]:
        """Each measure that saves anything, with its business case."""
        load = self.load
        if load is None:
            return []
        priced = (
            (measure, load.alone(measure))
            for measure in self.measures
            if self._possible(load.combined([measure]))
        )
        return [(measure, case) for measure, case in priced if case.saving_brl_year > 0]

    @cached_property
    def combinations(self) -> list[Combination]:
        """Measures that go together: at most one way to run, one repair of today's sets, and cleaning."""
        if self.load is None:
            return []
        useful = [measure for measure, case in self.alone if case.net_present_value_brl > 0]
        ways, repairs, cleanings = (
            [measure for measure in useful if measure.kind.role is role]
            for role in (Role.OPERATION, Role.SETS, Role.MAIN)
        )
        combined = (
            self.load.combined(measures)
            for way, repair, cleaning in product([None, *ways], [None, *repairs], [None, *cleanings])
            if not (way and way.kind.brings_new_pumps and repair)
            and (measures := [*filter(None, (way, repair, cleaning))])
        )
        return list(filter(self._possible, combined))
