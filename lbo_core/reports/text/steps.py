"""A package's steps in words, and the one thing to do now."""

from lbo_core.analysis.decision.results import Summary
from lbo_core.analysis.money.results import BusinessCase, PackageStep, Stage
from lbo_core.reports.language import Language
from lbo_core.reports.text.contract import contract_text


def step_text(summary: Summary, case: BusinessCase, step: PackageStep, say: Language) -> str:
    """What to do at one step. A contract that later steps change again is the one for today's pumps."""
    if proposal := summary.proposals.get(step.kind):
        return say.advice(proposal.advice)
    if step.kind == "capacitors":
        return say("advice.capacitors", kvar=case.kvar)
    alone = next((each.terms for each in summary.measures if each.kind == step.kind), None)
    terms = (alone if _has_works(summary, case) and not summary.meter else None) or case.terms
    assert terms
    return say(f"advice.{step.kind}", contract=contract_text(terms, say))


def _has_works(summary: Summary, case: BusinessCase) -> bool:
    return any(step.kind in summary.proposals for step in case.steps)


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


def _meanwhile(summary: Summary, case: BusinessCase | None, say: Language) -> list[str]:
    """The first steps of a package that awaits a test, where they make a ready package of their own."""
    kinds = [step.kind for step in case.steps] if case and not summary.meter else []
    ready = [each for each in summary.packages if each.viable and each.stage == "ready"]
    early = [each for each in ready if [step.kind for step in each.steps] == kinds[: len(each.steps)]]
    return [
        say("next.meanwhile", kinds=tuple(kinds[: len(e.steps)]), saving_brl=e.saving_brl_year)
        for e in early[:1]
    ]


def next_step_text(summary: Summary, case: BusinessCase | None, say: Language) -> str:
    code = next_step_code(summary, case)
    if code == "act":
        assert case
        return say("next.act", step=step_text(summary, case, case.steps[0], say))
    reasons = [say.lacking(summary.lacking)] if summary.lacking else map(say.notice, summary.conflicts)
    return " ".join([say(f"next.{code}"), *reasons, *_meanwhile(summary, case, say)])


def stage_of(summary: Summary, case: BusinessCase | None) -> Stage:
    return case.stage if case and not summary.conflicts else "check_data"
