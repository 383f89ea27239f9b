"""A letter that asks the distributor to refund what a meter's invoices overcharge."""

from collections.abc import Sequence

from lbo_core.analysis.meter.meter_records import Audited, Check
from lbo_core.model.notice import notice
from lbo_core.model.records import ConsumerUnit
from lbo_core.reports.language import Language
from lbo_core.reports.meter.tables import CHECK_COLUMNS, check_cells, period_text
from lbo_core.reports.output.pdf import Document
from lbo_core.reports.output.table import Table


def _rows(invoice: Audited, say: Language) -> list[tuple[str, ...]]:
    if differing := [check for check in invoice.checks if check.excess_brl]:
        return [check_cells(check, say) for check in differing]
    billed_brl = invoice.billed_brl or 0
    only_icms = invoice.claim_brl < 1.1 * invoice.undue_icms_brl
    why = notice("line_icms_on_unused" if only_icms else "line_total")
    return [check_cells(Check("total", billed_brl, billed_brl - invoice.claim_brl, why), say)]


def claim_pdf(unit: ConsumerUnit, claims: Sequence[Audited], origin: str, say: Language) -> bytes:
    """The customer's name and tax number are not on record, so the letter leaves room for them."""
    letter = Document(say("claim.title", text=unit.id), origin, say, "claim.footer")
    total_brl = sum(invoice.claim_brl for invoice in claims)
    letter.text(say("claim.to", text=unit.distributor))
    letter.text(say("claim.opening", text=unit.id, count=len(claims), total_brl=total_brl), "lead")
    header = [say(f"bills.column.{name}") for name in CHECK_COLUMNS]
    for invoice in claims:
        letter.heading(say("claim.invoice", text=period_text(invoice, say), excess_brl=invoice.claim_brl))
        letter.text(say("claim.key", text=invoice.access_key) if invoice.access_key else "", "small")
        letter.table(Table(header, _rows(invoice, say)), wide=(4,), right=(1, 2, 3))
    letter.heading(say("claim.asks"))
    asks = ["review", "refund", *["icms"] * any(invoice.undue_icms_brl for invoice in claims), "answer"]
    letter.steps([say(f"claim.ask.{name}") for name in asks], 9.5)
    for name in ("holder", "contact", "signature"):
        letter.text(f"{say(f'claim.{name}')}: {'_' * 56}")
    return letter.pdf()
