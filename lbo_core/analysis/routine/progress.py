"""How far the fleet's savings have got: identified, approved, done and verified. Each counts once."""

import math
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple, TypeAlias, get_args

from lbo_core.analysis.decision.results import Summary
from lbo_core.analysis.today.history.results import Estimate, Verified
from lbo_core.model.follow_up import Action

Stage: TypeAlias = Literal["identified", "approved", "done", "verified"]
STAGES: tuple[Stage, ...] = get_args(Stage)


class Followed(NamedTuple):
    """An action, with its verification once it is done; or finished work that was never an action."""

    station: Summary
    action: Action | None
    work: Verified | None

    @property
    def estimate(self) -> Estimate | None:
        """What was measured, once that is beyond its own uncertainty, for better or worse."""
        found = self.work and self.work.estimate
        return found if found and found.status != "not_yet_shown" else None

    @property
    def stage(self) -> Stage | Literal["dropped"]:
        if self.estimate:
            return "verified"
        return self.action.status if self.action else "done"

    @property
    def promised_brl_year(self) -> float | None:
        if self.action:
            return self.action.promise.saving_brl_year
        return self.work.promised_brl_year if self.work else None


class Total(NamedTuple):
    items: int
    saving_brl_year: float
    unpriced: int  # those of them that have no figure


class Progress(NamedTuple):
    followed: list[Followed]  # by stage, then by what was promised
    waiting: list[Summary]  # the stations whose recommendation is no action yet, the largest first
    totals: dict[Stage, Total]
    verified_error_brl: float
    verified_promised_brl: float | None  # what the verified works had promised, if all did


def _followed(stations: Sequence[Summary], actions: Sequence[Action]) -> Iterator[Followed]:
    by_id, claimed = {each.station: each for each in stations}, set()
    for action in actions:
        if station := by_id.get(action.station):
            day = action.done_on
            work = next((w for w in station.verified if day and w.first_on <= day <= w.done_on), None)
            claimed.add((station.station, work))
            yield Followed(station, action, work)
    for station in stations:
        yield from (
            Followed(station, None, w) for w in station.verified if (station.station, w) not in claimed
        )


def _total(savings_brl: Sequence[float | None]) -> Total:
    return Total(len(savings_brl), sum(filter(None, savings_brl), 0.0), savings_brl.count(None))


def progress_of(stations: Sequence[Summary], actions: Sequence[Action]) -> Progress:
    """A station's recommendation is left out while an action stands for it, until that is verified."""
    order = (*STAGES, "dropped")
    followed = sorted(
        _followed(stations, actions),
        key=lambda each: (order.index(each.stage), -(each.promised_brl_year or 0)),
    )
    busy = {each.station.station for each in followed if each.action and each.stage in STAGES[:3]}
    savings_brl = {e.station: e.best.saving_brl_year for e in stations if e.best and e.best.kind != "keep"}
    waiting = [each for each in stations if each.station in savings_brl and each.station not in busy]
    waiting.sort(key=lambda each: -savings_brl[each.station])
    promised = {
        stage: [each.promised_brl_year for each in followed if each.stage == stage] for stage in STAGES
    }
    promised["identified"] += (savings_brl[each.station] for each in waiting)
    # Actions that came close together share one verification.
    measured = {(each.station.station, each.work): each.estimate for each in followed if each.estimate}
    totals = {stage: _total(promised[stage]) for stage in STAGES}
    were, totals["verified"] = totals["verified"], _total([each.brl_year for each in measured.values()])
    error_brl = math.hypot(*(each.brl_uncertainty or 0 for each in measured.values()))
    return Progress(followed, waiting, totals, error_brl, None if were.unpriced else were.saving_brl_year)
