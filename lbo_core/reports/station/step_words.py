"""A package's steps in words, and the one thing to do now."""

from lbo_core.analysis.decision.summary_records import Summary
from lbo_core.analysis.money.case_records import BusinessCase, PackageStep, Stage
from lbo_core.model import measure_kinds
from lbo_core.reports.language import Language
from lbo_core.reports.meter.contract_words import contract_text


def step_text(summary: Summary, case: BusinessCase, step: PackageStep, say: Language) -> str:
    """What to do at one step."""
    if proposal := summary.proposals.get(step.kind):
        return say.advice(proposal.advice)
    if step.kind == measure_kinds.CAPACITORS.name:
        return say("advice.capacitors", kvar=case.kvar)
    assert case.terms
    return say(f"advice.{step.kind}", contract=contract_text(case.terms, say))


def step_sentences(summary: Summary, case: BusinessCase, say: Language) -> list[str]:
    """A sentence for each step, and the contract to end on if no step has said it."""
    texts = [step_text(summary, case, step, say) for step in case.steps]
    sentences = [*texts[:1], *(say("advice.then", step=text[0].lower() + text[1:]) for text in texts[1:])]
    if case.terms and (contract := contract_text(case.terms, say)) not in " ".join(sentences):
        sentences.append(say("advice.hold", contract=contract))
    return sentences


def next_step_code(summary: Summary, case: BusinessCase | None) -> str:
    """The one thing to do now, as a key under `next` in the messages."""
    if summary.conflicts or (summary.lacking and not summary.lacking.missing):
        return "check_records"
    if case is None:
        return "add_data"
    return case.next_step.code if case.next_step else "act" if case.steps else "none"


def _in_order(case: BusinessCase) -> tuple[str, ...]:
    """The kinds of a package's steps, without a contract that only follows its works."""
    kinds = tuple(step.kind for step in case.steps)
    return kinds[:-1] if len(kinds) > 1 and kinds[-1] == measure_kinds.CONTRACT.name else kinds


def _meanwhile(summary: Summary, case: BusinessCase | None, say: Language) -> list[str]:
    """The first steps of a package that awaits a test, where they make a ready package of their own."""
    if case is None or summary.meter:
        return []
    for each in summary.packages:
        first = _in_order(each)
        if each.viable and each.stage == "ready" and first == _in_order(case)[: len(first)]:
            return [say("next.meanwhile", kinds=first, saving_brl=each.saving_brl_year)]
    return []


def next_step_text(summary: Summary, case: BusinessCase | None, say: Language) -> str:
    code = next_step_code(summary, case)
    if code == "act":
        assert case
        return say("next.act", step=step_text(summary, case, case.steps[0], say))
    reasons = [say.lacking(summary.lacking)] if summary.lacking else map(say.notice, summary.conflicts)
    return " ".join([say(f"next.{code}"), *reasons, *_meanwhile(summary, case, say)])


def stage_of(summary: Summary, case: BusinessCase | None) -> Stage:
    return case.stage if case and not summary.conflicts else "check_data"
