"""What every tab gets: the result on screen, which may be a trial."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import streamlit as st

from lbo_core.analysis.context import Context
from lbo_core.analysis.results import Baseline, Operation, Today
from lbo_core.analysis.station_result import StationResult
from lbo_core.dashboard import ui
from lbo_core.dashboard.visit import Visit
from lbo_core.model.assumptions import Assumptions
from lbo_core.reports.language import MISSING, Language
from lbo_core.reports.station_tables import Lines

if TYPE_CHECKING:
    from lbo_core.analysis.studies.subject import Subject

_KEY_LINES = ("bill", "global_cost", "efficiency", "energy")


@dataclass(frozen=True)
class Shown:
    visit: Visit
    context: Context
    result: StationResult
    trial_of_pumps: bool = False

    @property
    def assumptions(self) -> Assumptions:
        return self.context.assumptions

    def subject(self) -> "Subject":
        from lbo_core.analysis.studies.subject import Subject  # loads numba

        return Subject(self.context, self.result)

    def year_slider(self, name: str) -> int:
        years = range(1, self.assumptions.horizon_years + 1)
        key = self.visit.key(f"{name}-year-{len(years)}")
        return st.select_slider(self.say("axis.year"), years, key=key, width=420)

    @property
    def say(self) -> Language:
        return self.visit.say

    def key(self, name: str) -> str:
        return self.visit.key(f"{name}-{self.result.station.id}")

    @property
    def baseline(self) -> Baseline | None:
        return self.result.baseline if isinstance(self.result.baseline, Baseline) else None

    @property
    def today(self) -> Today:
        assert isinstance(self.result.today, Today)
        return self.result.today

    @property
    def new_side(self) -> str:
        """New pumps are only called "proposed" when they are the recommendation."""
        best = self.result.summary.best
        return "proposed" if best and best.kind == "new_pumps" else "new_pumps"

    def sides(self, *, feasible_only: bool = True) -> dict[str, Operation]:
        baseline, today = self.baseline, self.result.today
        sides = {"today": today.operation} if isinstance(today, Today) else {}
        if baseline and not (feasible_only and baseline.infeasible):
            sides[self.new_side] = baseline.operation
        return sides


def lines_table(heading: str, by_side: dict[str, Lines], say: Language) -> None:
    """A column for each side. A line that no side has is left out."""
    rows = []
    for key in next(iter(by_side.values())):
        values = [lines[key] for lines in by_side.values()]
        if set(values) != {MISSING}:
            row = [say(f"line.{key}"), *values]
            rows.append([ui.strong(cell) for cell in row] if key in _KEY_LINES else row)
    ui.table([heading, *(side and say(f"side.{side}") for side in by_side)], rows, right=range(1, 4))
