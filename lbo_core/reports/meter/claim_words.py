"""What a meter can claim back, and what its audit cannot explain, in words for the page and the letter."""

from collections import defaultdict
from collections.abc import Sequence

from lbo_core.analysis.meter.meter_records import Audit, Audited
from lbo_core.reports.language import Language

_MOST_DOUBTS_NAMED = 3


def refund_figures(audit: Audit, say: Language) -> list[tuple[str, str]]:
    """A meter's overcharge, its doubling and the refund that they make, each as a label and an amount."""
    refund = audit.refund
    amounts_brl = {
        "overcharge": refund.overcharge_brl,
        "doubling": refund.doubling_brl,
        "refund": refund.total_brl,
    }
    return [(say(f"claim.{name}"), say.reais(brl, 2)) for name, brl in amounts_brl.items()]


def _span(invoices: Sequence[Audited]) -> dict[str, object]:
    """A message's values for some invoices: their count, and the starts of the first and the last."""
    return {"count": len(invoices), "start": invoices[0].start, "end": invoices[-1].start}


def claim_text(audit: Audit, say: Language) -> str:
    """A paragraph on which of a meter's invoices overcharge, and what to check before claiming."""
    sentences = [say("claim.offer", **_span(audit.claims))]
    if any(invoice.total_overcharge_brl for invoice in audit.claims):
        sentences.append(say("claim.totals_only"))
    return " ".join(sentences)


def query_text(audit: Audit, say: Language) -> str:
    """A paragraph on the sum that a meter's audit cannot explain, with its likeliest causes."""
    by_doubt_brl: dict[str | None, float] = defaultdict(float)
    for invoice in audit.queries:
        by_doubt_brl[invoice.doubt] += invoice.unexplained_brl
    largest = sorted(by_doubt_brl, key=by_doubt_brl.__getitem__, reverse=True)[:_MOST_DOUBTS_NAMED]
    causes = "; ".join(say(f"doubt.{doubt}") for doubt in largest)
    return say("claim.query", count=len(audit.queries), total_brl=audit.unexplained_brl, text=causes)


def fitted_texts(audit: Audit, say: Language) -> list[str]:
    """A sentence for each set of terms, not on record, under which some of a meter's invoices are right."""
    by_terms = defaultdict(list)
    for invoice in audit.within_reach:
        if invoice.fit and invoice.fit.code == "fits":
            by_terms[say.notice(invoice.fit)].append(invoice)
    texts = [say("claim.fitted", text=terms, **_span(invoices)) for terms, invoices in by_terms.items()]
    if texts and any(invoice.explained_brl > 0 for invoice in audit.within_reach):
        texts.append(say("claim.fitted_help"))
    return texts


def verdict_remarks(invoice: Audited, audit: Audit, say: Language) -> list[str]:
    """The remarks on an invoice's difference: what explains it, what is claimed and what is unexplained."""
    remarks = [say.notice(invoice.fit)] if invoice.fit else []
    if not (invoice.claim_brl or invoice.unexplained_brl) or audit.reach_start > audit.invoices[-1].start:
        return remarks
    if invoice.start < audit.reach_start:
        return [*remarks, say("claim.remark.too_old")]
    for name, brl in (("overcharge", invoice.claim_brl), ("unexplained", invoice.unexplained_brl)):
        if brl:
            remarks.append(say(f"claim.remark.{name}", total_brl=brl))
    return remarks
