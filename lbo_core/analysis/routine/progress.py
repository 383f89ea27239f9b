"""How far the fleet's savings have got: identified, approved, done and verified. Each counts once."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import Literal, NamedTuple, TypeAlias, get_args

from lbo_core.analysis.decision.summary_records import Summary
from lbo_core.analysis.money.case_records import BusinessCase
from lbo_core.analysis.money.discounting import simple_payback_months
from lbo_core.analysis.today.history.history_records import Estimate, Verified
from lbo_core.model.follow_up import Action
from lbo_core.model.measure_kinds import measure_kind
from lbo_core.model.work_kinds import work_kind

Stage: TypeAlias = Literal["identified", "approved", "done", "verified"]
STAGES: tuple[Stage, ...] = get_args(Stage)
# For so long after a work, the records may still recommend it.
_HELD = {"done": timedelta(days=730), "verified": timedelta(days=365)}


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
        return self.action.status if self.action and not self.work else "done"

    @property
    def done_on(self) -> date | None:
        return (self.action.done_on if self.action else None) or (self.work.done_on if self.work else None)

    @property
    def works(self) -> set[str]:
        return {*(self.action.promise.works if self.action else ()), *(self.work.kinds if self.work else ())}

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
    waiting: list[tuple[Summary, BusinessCase]]  # what is recommended and not taken up, the largest first
    totals: dict[Stage, Total]
    verified_error_brl: float
    verified_promised_brl: float | None  # what the verified works had promised, if all did


def _carries_out(work: Verified, action: Action) -> bool:
    """An open action's work may have been recorded apart from it."""
    if action.done_on:
        return work.first_on <= action.done_on <= work.done_on
    promise = action.promise
    main = {work for work in promise.works if not work_kind(work).is_on_meter} or promise.works
    return action.is_open and work.done_on > (promise.last_work_on or date.min) and main <= set(work.kinds)


def _outstanding(best: BusinessCase, own: Sequence[Followed], today: date) -> BusinessCase | None:
    """A recommendation, less the steps that repeat recent work. None while an action is open."""
    if any(each.stage in ("identified", "approved") for each in own):
        return None
    recent = (
        each for each in own if each.stage in _HELD and today - (each.done_on or today) < _HELD[each.stage]
    )
    done = {work for each in recent for work in each.works}
    steps = tuple(step for step in best.steps if measure_kind(step.kind).work.name not in done)
    saving_brl, cost_brl = (
        sum(getattr(step, name) for step in steps) for name in ("saving_brl_year", "investment_brl")
    )
    if saving_brl <= 0 or steps == best.steps:
        return best if saving_brl > 0 else None
    share = saving_brl / best.saving_brl_year
    return replace(
        best,
        kinds=tuple(step.kind for step in steps),
        steps=steps,
        saving_brl_year=saving_brl,
        low_brl_year=share * best.low_brl_year,
        high_brl_year=share * best.high_brl_year,
        saving_kwh_year=share * best.saving_kwh_year,
        investment_brl=cost_brl,
        payback_months=simple_payback_months(cost_brl, saving_brl / 12),
    )


def _followed(stations: Sequence[Summary], actions: Sequence[Action]) -> Iterator[Followed]:
    by_id, claimed = {each.station: each for each in stations}, set()
    for action in actions:
        if station := by_id.get(action.station):
            work = next((each for each in station.verified if _carries_out(each, action)), None)
            claimed.add((station.station, work))
            yield Followed(station, action, work)
    for station in stations:
        yield from (
            Followed(station, None, w) for w in station.verified if (station.station, w) not in claimed
        )


def _total(savings_brl: Sequence[float | None]) -> Total:
    return Total(len(savings_brl), sum(filter(None, savings_brl), 0.0), savings_brl.count(None))


def progress_of(stations: Sequence[Summary], actions: Sequence[Action], today: date) -> Progress:
    order = (*STAGES, "dropped")
    followed = sorted(
        _followed(stations, actions),
        key=lambda each: (order.index(each.stage), -(each.promised_brl_year or 0)),
    )
    own = defaultdict(list)
    for each in followed:
        own[each.station.station].append(each)
    waiting = [
        (station, case)
        for station in stations
        if station.best and (case := _outstanding(station.best, own.get(station.station, ()), today))
    ]
    waiting.sort(key=lambda pair: -pair[1].saving_brl_year)
    promised = {
        stage: [each.promised_brl_year for each in followed if each.stage == stage] for stage in STAGES
    }
    promised["identified"] += (case.saving_brl_year for _, case in waiting)
    # Actions that came close together share one verification.
    measured = {(each.station.station, each.work): each.estimate for each in followed if each.estimate}
    totals = {stage: _total(promised[stage]) for stage in STAGES}
    were, totals["verified"] = totals["verified"], _total([each.brl_year for each in measured.values()])
    error_brl = math.hypot(*(each.brl_uncertainty or 0 for each in measured.values()))
    return Progress(followed, waiting, totals, error_brl, None if were.unpriced else were.saving_brl_year)
