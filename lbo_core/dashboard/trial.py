"""Controls to try another candidate or other assumptions on one station. Nothing is stored."""

from dataclasses import dataclass, field

import streamlit as st

from lbo_core.analysis.measures.design_records import Baseline, Candidate
from lbo_core.analysis.station_result import StationResult
from lbo_core.dashboard.pickers import assumption_input
from lbo_core.dashboard.visit import Visit
from lbo_core.model.conventions import PLANNING, PUBLISHED, Conventions

_FOR_A_BASELINE = ("discount_rate", "energy_inflation", "demand_growth", "field_derating")
_FOR_A_REPAIR = ("maintenance_brl_set", "equipment_inflation", "payback_limit_months")


@dataclass(frozen=True)
class Trial:
    conventions: Conventions = PLANNING
    candidate: Candidate | None = None
    changes: dict[str, float] = field(default_factory=dict)

    @property
    def active(self) -> bool:
        return self != Trial()

    @property
    def of_pumps(self) -> bool:
        """Whether the answer is about particular new pumps, and is no recommendation."""
        return self.candidate is not None or self.conventions != PLANNING


def _candidate(visit: Visit, baseline: Baseline, key: str) -> Candidate | None:
    say, search = visit.say, baseline.search
    if search is None or not st.toggle(say("trial.choose"), key=f"{key}-choose"):
        return None
    start = baseline.candidate or Candidate(1.0, 1, 1.0)
    first, second, third = st.columns(3, gap="large")
    alpha = first.select_slider(
        say("axis.alpha"),
        search.alphas,
        start.alpha,
        format_func=lambda a: say.number(a, 1),
        key=f"{key}-alpha",
    )
    pumps = second.select_slider(say("trial.pumps"), search.pump_counts, start.pumps, key=f"{key}-pumps")
    share = third.select_slider(
        say("trial.share"), search.volume_shares, start.volume_share, format_func=say.pct, key=f"{key}-share"
    )
    return Candidate(alpha, pumps, share)


def trial_controls(visit: Visit, stored: StationResult) -> Trial:
    say, baseline, assumptions = visit.say, stored.baseline, visit.assumptions()
    # A new round gives the widgets new keys, which is how they are reset.
    key = visit.key(f"trial-{stored.station.id}-{st.session_state.setdefault('trial-round', 0)}")
    with st.expander(say("trial.title"), icon=":material/science:"):
        candidate, published = None, False
        if isinstance(baseline, Baseline):
            candidate = _candidate(visit, baseline, key)
            published = st.toggle(
                say("trial.published"), help=say("trial.published_help"), key=f"{key}-published"
            )
        names = _FOR_A_BASELINE if isinstance(baseline, Baseline) else _FOR_A_REPAIR
        changes = {}
        for column, name in zip(st.columns(len(names)), names, strict=True):
            with column:
                value = assumption_input(name, getattr(assumptions, name), say, f"{key}-{name}")
            if value is not None and value != getattr(assumptions, name):
                changes[name] = value
        trial = Trial(PUBLISHED if published else PLANNING, candidate, changes)
        if st.button(say("trial.reset"), disabled=not trial.active):
            st.session_state["trial-round"] += 1
            st.rerun()
    return trial
