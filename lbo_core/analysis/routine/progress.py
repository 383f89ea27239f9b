"""How far the fleet's savings have got: identified, approved, done and verified. Each counts once."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import Literal, NamedTuple, TypeAlias, get_args

from lbo_core.analysis.decision.first_steps import only_steps
from lbo_core.analysis.decision.summary_records import Summary
from lbo_core.analysis.money.case_records import BusinessCase
from lbo_core.analysis.today.history.history_records import Estimate, Verified
from lbo_core.model.follow_up import Action
from lbo_core.model.measure_kinds import measure_kind
from lbo_core.model.work_kinds import work_kind

Stage: TypeAlias = Literal["identified", "approved", "done", "verified"]
STAGES: tuple[Stage, ...] = get_args(Stage)
# For so long after a work, the records may still recommend it.
_STILL_RECOMMENDED = {"done": timedelta(days=730), "verified": timedelta(days=365)}


class Followed(NamedTuple):
    """An action, with its verification once it is done; or finished work that was never an action."""

    station: Summary
    action: Action | None
    work: Verified | None

    @property
    def estimate(self) -> Estimate | None:
        """A finished work's measured saving or loss, or None until that is beyond its own uncertainty."""
        estimate = self.work.estimate if self.work else None
        return estimate if estimate and estimate.status != "not_yet_shown" else None

    @property
    def stage(self) -> Stage | Literal["dropped"]:
        """The stage of a tracked saving: identified, approved, done, verified or dropped.

        A recorded work counts as done, whatever its action's status.
        """
        if self.estimate:
            return "verified"
        return self.action.status if self.action and not self.work else "done"

    @property
    def done_on(self) -> date | None:
        """The day on which a saving measure was finished, from its action or else its work's record."""
        if self.action and self.action.done_on:
            return self.action.done_on
        return self.work.done_on if self.work else None

    @property
    def works(self) -> set[str]:
        """The set of the kinds of work that a tracked action promised or that were recorded as done."""
        promised = self.action.promise.works if self.action else ()
        recorded = self.work.kinds if self.work else ()
        return {*promised, *recorded}

    @property
    def promised_brl_year(self) -> float | None:
        """The yearly saving in R$ promised for a measure, by its tracked action or else its work's record."""
        if self.action:
            return self.action.promise.saving_brl_year
        return self.work.promised_brl_year if self.work else None


class Total(NamedTuple):
    """How many savings are at one stage, and what they add up to."""

    items: int
    saving_brl_year: float
    unpriced: int  # those of them that have no figure


class Progress(NamedTuple):
    """The fleet's actions, works and open recommendations, with the total at each stage."""

    followed: list[Followed]  # by stage, then by what was promised
    waiting: list[tuple[Summary, BusinessCase]]  # what is recommended and not taken up, the largest first
    totals: dict[Stage, Total]
    verified_error_brl: float
    verified_promised_brl: float | None  # what the verified works had promised, if all did


def _carries_out(work: Verified, action: Action) -> bool:
    """Whether a finished work at a station is the one that a tracked saving action called for.

    An open action's work may have been recorded apart from it.
    """
    if action.done_on:
        return work.first_on <= action.done_on <= work.done_on
    promise = action.promise
    main_kinds = {kind for kind in promise.works if not work_kind(kind).is_on_meter} or promise.works
    is_since_promise = work.done_on > (promise.last_work_on or date.min)
    return action.is_open and is_since_promise and main_kinds <= set(work.kinds)


def _recent_works(followed: Sequence[Followed], today: date) -> set[str]:
    """The kinds of work that were done so lately that a station's records may still recommend them."""
    kinds = set()
    for entry in followed:
        since_done = today - (entry.done_on or today)
        if entry.stage in _STILL_RECOMMENDED and since_done < _STILL_RECOMMENDED[entry.stage]:
            kinds |= entry.works
    return kinds


def _outstanding(best: BusinessCase, followed: Sequence[Followed], today: date) -> BusinessCase | None:
    """A station's recommended package of measures, without those that repeat recently finished work.

    It is None while the station has an open action, or if no saving is left.
    """
    if any(entry.stage in ("identified", "approved") for entry in followed):
        return None
    recent_works = _recent_works(followed, today)
    steps = tuple(step for step in best.steps if measure_kind(step.kind).work.name not in recent_works)
    if sum(step.saving_brl_year for step in steps) <= 0:
        return None
    return only_steps(best, steps)


def _followed(stations: Sequence[Summary], actions: Sequence[Action]) -> Iterator[Followed]:
    """Pairs each tracked saving action with the finished work, if any, that carried it out.

    After those, it yields each finished work that no action claims.
    """
    station_by_id = {station.station: station for station in stations}
    claimed = set()
    for action in actions:
        if station := station_by_id.get(action.station):
            work = next((work for work in station.verified if _carries_out(work, action)), None)
            claimed.add((station.station, work))
            yield Followed(station, action, work)
    for station in stations:
        for work in station.verified:
            if (station.station, work) not in claimed:
                yield Followed(station, None, work)


def _waiting(
    stations: Sequence[Summary], followed: Sequence[Followed], today: date
) -> list[tuple[Summary, BusinessCase]]:
    """Lists the stations whose recommended investment nobody has taken up, largest saving first.

    Each comes with that recommendation.
    """
    followed_by_station = defaultdict(list)
    for entry in followed:
        followed_by_station[entry.station.station].append(entry)
    waiting = []
    for station in stations:
        if station.best and (case := _outstanding(station.best, followed_by_station[station.station], today)):
            waiting.append((station, case))

    def saving_brl_year(recommendation: tuple[Summary, BusinessCase]) -> float:
        _, case = recommendation
        return case.saving_brl_year

    return sorted(waiting, key=saving_brl_year, reverse=True)


def _total(savings_brl: Sequence[float | None]) -> Total:
    """A record of how many savings there are, their sum, and how many have no figure (given as None)."""
    return Total(len(savings_brl), sum(filter(None, savings_brl), 0.0), savings_brl.count(None))


def progress_of(stations: Sequence[Summary], actions: Sequence[Action], today: date) -> Progress:
    """Totals the fleet's savings at each stage, from identified to verified, and lists them.

    A verified saving counts as it was measured, and the others as they were promised.
    """
    stage_order = (*STAGES, "dropped")
    followed = sorted(
        _followed(stations, actions),
        key=lambda entry: (stage_order.index(entry.stage), -(entry.promised_brl_year or 0)),
    )
    waiting = _waiting(stations, followed, today)
    promised_brl = {
        stage: [entry.promised_brl_year for entry in followed if entry.stage == stage] for stage in STAGES
    }
    promised_brl["identified"] += [case.saving_brl_year for _, case in waiting]
    totals = {stage: _total(promised_brl[stage]) for stage in STAGES}
    verified_as_promised = totals["verified"]

    # Actions that came close together share one verification.
    estimates = {(entry.station.station, entry.work): entry.estimate for entry in followed if entry.estimate}
    totals["verified"] = _total([estimate.brl_year for estimate in estimates.values()])
    return Progress(
        followed=followed,
        waiting=waiting,
        totals=totals,
        verified_error_brl=math.hypot(*(estimate.brl_uncertainty or 0 for estimate in estimates.values())),
        verified_promised_brl=None if verified_as_promised.unpriced else verified_as_promised.saving_brl_year,
    )
