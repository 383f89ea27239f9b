"""One station on a meter, with the combinations of works that are open to it."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

from lbo_core.analysis.context import Context
from lbo_core.analysis.packages.account import yearly_kwh
from lbo_core.analysis.packages.footing import Choice, Footing
from lbo_core.analysis.packages.work import Work
from lbo_core.analysis.results import Measure


@dataclass(frozen=True)
class Member:
    context: Context
    footing: Footing | None  # None where nothing of its own can be priced
    works: tuple[Work, ...] = ()

    def _possible(self, choice: Choice) -> bool:
        return self.footing is not None and yearly_kwh(choice.usage)[0] >= self.footing.least_kwh

    @cached_property
    def alone(self) -> list[tuple[Work, Measure]]:
        """Each work that saves anything."""
        footing = self.footing
        if footing is None:
            return []
        priced = (
            (work, footing.alone(work)) for work in self.works if self._possible(footing.combined([work]))
        )
        return [(work, measure) for work, measure in priced if measure.saving_brl_year > 0]

    @cached_property
    def choices(self) -> list[Choice]:
        """At most one way to run, one repair and cleaning. Sets that are replaced get no repair."""
        if self.footing is None:
            return []
        useful = [work for work, measure in self.alone if measure.net_present_value_brl > 0]
        ways, cleanings = [w for w in useful if w.usage], [w for w in useful if w.loss_ratio is not None]
        repairs = [work for work in useful if not work.usage and work.loss_ratio is None]
        combined = (
            self.footing.combined(works)
            for way, repair, cleaning in product([None, *ways], [None, *repairs], [None, *cleanings])
            if not (way and way.new_pumps and repair) and (works := [*filter(None, (way, repair, cleaning))])
        )
        return list(filter(self._possible, combined))
