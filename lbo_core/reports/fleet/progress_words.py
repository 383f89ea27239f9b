"""Actions, and how far the fleet's savings have got, in words."""

from collections.abc import Callable, Sequence

from lbo_core.analysis.decision.summary_records import Summary
from lbo_core.analysis.routine.progress import Followed, Progress
from lbo_core.model.follow_up import Action
from lbo_core.reports.diagnosis.tables import status_text
from lbo_core.reports.language import MISSING, Language
from lbo_core.reports.output.table import Listing


def progress_figures(found: Progress, say: Language) -> list[tuple[str, str]]:
    return [
        (
            say("action.total", stage=say(f"action.stage.{stage}"), count=total.items),
            MISSING if 0 < total.items == total.unpriced else say.brl(total.saving_brl_year),
        )
        for stage, total in found.totals.items()
    ]


def progress_sentence(found: Progress, say: Language) -> str:
    return say("action.sentence", **{stage: total.saving_brl_year for stage, total in found.totals.items()})


def progress_note(found: Progress, say: Language) -> str:
    notes = [say("action.help")]
    if found.totals["verified"].items:
        notes.append(say("history.fleet_verified_help", error_brl=found.verified_error_brl))
        if found.verified_promised_brl:
            notes.append(say("action.had_promised", promised_brl=found.verified_promised_brl))
    if unpriced := sum(total.unpriced for total in found.totals.values()):
        notes.append(say("action.unpriced", count=unpriced))
    return " ".join(notes)


def promise_text(action: Action, say: Language) -> str:
    promise = action.promise
    figures = {name: getattr(promise, name) for name in ("saving_brl_year", "low_brl_year", "high_brl_year")}
    promised = say("action.promised", day=action.made_at.date(), cost_brl=promise.investment_brl, **figures)
    return " ".join(
        [promised, promise.advice[say.code], *[say("action.was_not_ready")] * (not promise.was_ready)]
    )


def what_text(each: Followed, say: Language) -> str:
    if each.action:
        return " + ".join(say(f"measure.{kind}") for kind in each.action.promise.kinds)
    assert each.work
    return ", ".join(say(f"choice.{kind}") for kind in each.work.kinds).capitalize()


def followed_listing(
    followed: Sequence[Followed], say: Language, name: Callable[[Summary], str]
) -> Listing[Followed]:
    def row(each: Followed) -> list[str]:
        action, work = each.action, each.work
        done_on = each.done_on
        measured = (getattr(each.estimate, field, None) for field in ("brl_year", "brl_uncertainty"))
        return [
            name(each.station),
            what_text(each, say),
            (action and action.owner) or MISSING,
            say(f"action.stage.{each.stage}"),
            say.day(done_on) if done_on else MISSING,
            say.brl(each.promised_brl_year),
            *map(say.brl, measured),
            status_text(work.estimate, say) if work else MISSING,
        ]

    keys = ("column.station", "column.measure", "action.owner", "action.status", "action.done_on")
    keys_of_result = ("history.promised_year", "history.verified_year", "history.brl_error", "action.verdict")
    return Listing(list(map(say, (*keys, *keys_of_result))), followed, row)
