"""A letter that asks the distributor to refund what a meter's invoices overcharge."""

from collections.abc import Sequence

from lbo_core.analysis.meter.meter_records import Audited, Check
from lbo_core.model.notice import notice
from lbo_core.model.records import ConsumerUnit
from lbo_core.reports.language import Language
from lbo_core.reports.meter.tables import checks_table, period_text
from lbo_core.reports.output.pdf import Document

_ONLY_ICMS = 1.1  # a claim of less than this times the undue ICMS is put down to that tax


def _claimed_checks(invoice: Audited) -> list[Check]:
    """The lines of an electricity invoice to cite in a refund claim: those that overcharge.

    If no line does, it is the invoice's total that differs, and one line stands for that.
    """
    if differing := [check for check in invoice.checks if check.excess_brl]:
        return differing
    billed_brl = invoice.billed_brl or 0
    only_icms = invoice.claim_brl < _ONLY_ICMS * invoice.undue_icms_brl
    why = notice("line_icms_on_unused" if only_icms else "line_total")
    return [Check("total", billed_brl, billed_brl - invoice.claim_brl, why)]


def claim_pdf(unit: ConsumerUnit, claims: Sequence[Audited], origin: str, say: Language) -> bytes:
    """The letter that claims a refund for these invoices, as a PDF.

    The customer's name and tax number are not on record, so the letter leaves room for them.
    """
    letter = Document(say("claim.title", text=unit.id), origin, say, "claim.footer")
    total_brl = sum(invoice.claim_brl for invoice in claims)
    letter.text(say("claim.to", text=unit.distributor))
    letter.text(say("claim.opening", text=unit.id, count=len(claims), total_brl=total_brl), "lead")
    for invoice in claims:
        letter.heading(say("claim.invoice", text=period_text(invoice, say), excess_brl=invoice.claim_brl))
        if invoice.access_key:
            letter.text(say("claim.key", text=invoice.access_key), "small")
        letter.table(checks_table(_claimed_checks(invoice), say), wide=["why"])
    letter.heading(say("claim.asks"))
    asks = [say("claim.ask.review"), say("claim.ask.refund")]
    if any(invoice.undue_icms_brl for invoice in claims):
        asks.append(say("claim.ask.icms"))
    asks.append(say("claim.ask.answer"))
    letter.steps(asks, size_pt=9.5)
    for name in ("holder", "contact", "signature"):
        letter.text(f"{say(f'claim.{name}')}: {'_' * 56}")
    return letter.pdf()
