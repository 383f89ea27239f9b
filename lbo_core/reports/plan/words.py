"""A plan in an operator's words."""

from typing import TYPE_CHECKING

from lbo_core.analysis.evidence.evidence_records import Season
from lbo_core.analysis.measures.plan.plan_records import Plan
from lbo_core.analysis.studies.study_records import Proof
from lbo_core.model.records import Station
from lbo_core.model.rule import Band, Rule
from lbo_core.reports.language import Language
from lbo_core.reports.output.table import Table

if TYPE_CHECKING:  # it loads numba, which most commands do not need
    from lbo_core.hydraulics.rules import Storage


def clock(minute: int) -> str:
    """
    >>> clock(870)
    '14:30'
    """
    return f"{minute // 60:02}:{minute % 60:02}"


def level_text(share: float, station: Station, say: Language) -> str:
    """A level in per cent, and in metres where the reservoir's area is known."""
    if not (station.reservoir_area_m2 and station.reservoir_m3):
        return say.pct(share)
    return (
        f"{say.pct(share)} ({say.number(share * station.reservoir_m3 / station.reservoir_area_m2, 2, 'm')})"
    )


def _pumps(count: int, say: Language) -> str:
    return say("plan.one_pump") if count == 1 else say("plan.n_pumps", count=count)


def _merged(rule: Rule, bands: tuple[Band, ...]) -> list[tuple[int, Band]]:
    """Steps that share a band are one step to an operator."""
    return [(count, band) for band, count in dict(zip(bands, rule.pumps, strict=True)).items()]


def _starts(running: list[tuple[int, Band]], station: Station, say: Language) -> str:
    """When each step comes on. The table of settings has the rest."""
    clauses, before = [], 0
    for count, band in running:
        key, level = "plan.start_more" if before else "plan.start_first", level_text(band.start, station, say)
        clauses.append(say(key, pumps=_pumps(count - before, say), level=level))
        before = count
    return "; ".join(clauses)


def rule_sentences(plan: Plan, station: Station, say: Language) -> list[str]:
    """A step that starts below the reserve is a last resort, and is told apart."""
    rule, reserve = plan.rule, plan.reserve_share - 1e-9
    normal, fill, hold = (
        [(count, band) for count, band in _merged(rule, bands) if band.start >= reserve]
        for bands in (rule.normal, rule.fill, rule.hold)
    )
    sentences, times = [], {"start": clock(rule.hold_from_min), "end": clock(rule.hold_until_min)}
    if rule.fills:
        filling = max(
            n for n, *pair in zip(rule.pumps, rule.fill, rule.normal, strict=True) if len(set(pair)) > 1
        )
        top = level_text(fill[0][1].stop, station, say)
        sentences.append(
            say("plan.fill", time=clock(rule.fill_from_min), top=top, pumps=_pumps(filling, say))
        )
    if rule.holds and hold:
        sentences.append(
            say("plan.hold", pumps=_pumps(hold[-1][0], say), how=_starts(hold, station, say), **times)
        )
    elif rule.holds:
        sentences.append(say("plan.hold_none", **times))
    if normal:
        how, top = _starts(normal, station, say), level_text(normal[0][1].stop, station, say)
        sentences.append(say("plan.normal" if rule.holds else "plan.always", how=how, top=top))
    if resorts := [band for band in (rule.normal[-1], rule.hold[-1]) if band.start < reserve]:
        sentences.append(say("plan.last_resort", level=level_text(min(resorts).start, station, say)))
    return sentences


def settings_table(plan: Plan, station: Station, say: Language) -> Table:
    """Every level to set: a row for each mode and step."""
    rule = plan.rule
    modes = {say("plan.mode_normal" if rule.holds else "plan.mode_always"): rule.normal}
    if rule.fills:
        modes[say("plan.mode_fill", start=clock(rule.fill_from_min), end=clock(rule.hold_from_min))] = (
            rule.fill
        )
    if rule.holds:
        modes[say("plan.mode_hold", start=clock(rule.hold_from_min), end=clock(rule.hold_until_min))] = (
            rule.hold
        )
    rows = []
    for name, bands in modes.items():
        first = 1
        for count, band in _merged(rule, bands):
            which = str(count) if count == first else f"{first}–{count}"
            rows.append(
                [name if first == 1 else "", which, *(level_text(share, station, say) for share in band)]
            )
            first = count + 1
    return Table([say(f"plan.column_{name}") for name in ("when", "pump", "start", "stop")], rows)


def proof_sentences(plan: Plan, proof: Proof, storage: "Storage", season: Season, say: Language) -> list[str]:
    """A plan's bound and supply tests, in words. Under `published` there are no supply tests to tell of."""
    sentences = [say("plan.gap", gap=max(proof.gap, 0) + 0.0005)]  # rounded up, as it is a promise
    if storage.margin > 0 or storage.k1 > 1:
        high = max(season.highest, 1 + storage.margin) - 1
        sentences.append(
            say(
                "plan.tested",
                years=plan.tested_years,
                high=high,
                top=storage.k1 - 1,
                less=1 - plan.sure_share,
            )
        )
    return sentences


def week_title(season: Season, say: Language) -> str:
    """The title of a week in the highest month."""
    if season.highest == 1:
        return say("plan.week")
    key = "plan.high_week" if season.highest_month else "plan.assumed_week"
    return say(key, month=season.highest_month, more=season.highest - 1)


def remarks(plan: Plan, proof: Proof, today_hours: float, say: Language) -> list[str]:
    return [
        say.notice(plan.review),
        say("plan.safety", hours=proof.lowest_hours, today_hours=today_hours),
        say("plan.starts", count=plan.starts_day, most=plan.most_starts_hour),
        *map(say.notice, plan.notices),
    ]
