"""A letter that asks the distributor to refund a meter's overcharges, and to explain its unexplained sums."""

from collections.abc import Iterator, Sequence

from lbo_core.analysis.meter.meter_records import Audit, Audited
from lbo_core.model.notice import notice
from lbo_core.model.records import ConsumerUnit
from lbo_core.reports.language import Language, upper_first
from lbo_core.reports.meter.claim_words import refund_figures
from lbo_core.reports.meter.tables import checks_table, period_text
from lbo_core.reports.output.pdf import Document
from lbo_core.reports.output.table import Table, column_titles

_ONLY_ICMS = 1.1  # a claim of less than this times the undue ICMS is put down to that tax
_TABLE_SCALE = 0.85


def _overcharges_table(invoices: Sequence[Audited], say: Language) -> Table:
    """A table of the invoices that overcharge in their totals: what each billed, and what was due."""
    rows = []
    for invoice in invoices:
        only_icms = invoice.claim_brl < _ONLY_ICMS * invoice.undue_icms_brl
        rows.append(
            {
                "month": period_text(invoice, say),
                "billed": say.reais(invoice.billed_brl, 2),
                "overcharge": say.reais(invoice.claim_brl, 2),
                "why": say.notice(notice("line_icms_on_unused" if only_icms else "line_total")),
            }
        )
    titles = column_titles("bills.column", ["month", "billed"], say)
    return Table(titles | {"overcharge": say("claim.overcharge"), "why": say("bills.column.why")}, rows)


def _cause_text(invoice: Audited, say: Language) -> str:
    """What may account for an invoice's unexplained sum, with the lines that have it if it has items."""
    cause = upper_first(say(f"doubt.{invoice.doubt}"))
    if charges := [say(f"charge.{check.charge}") for check in invoice.checks if check.unexplained_brl > 0]:
        return f"{cause} ({', '.join(charges)})"
    return f"{cause}. {say.notice(invoice.fit)}" if invoice.fit else cause


def _queries_table(invoices: Sequence[Audited], say: Language) -> Table:
    """A table of the invoices that have an unexplained sum, each with what may account for it."""
    rows = [
        {
            "month": period_text(invoice, say),
            "billed": say.reais(invoice.billed_brl, 2),
            "unexplained": say.reais(invoice.unexplained_brl, 2),
            "why": _cause_text(invoice, say),
        }
        for invoice in invoices
    ]
    titles = column_titles("bills.column", ["month", "billed"], say)
    return Table(titles | {"unexplained": say("claim.unexplained"), "why": say("claim.may_be")}, rows)


def _asks(audit: Audit, say: Language, *, with_queries: bool) -> Iterator[str]:
    """Yields each thing that the letter asks of the distributor."""
    yield say("claim.ask.review")
    if audit.claims:
        refund = audit.refund
        yield say("claim.ask.refund", overcharge_brl=refund.overcharge_brl, total_brl=refund.total_brl)
    if with_queries:
        yield say("claim.ask.explain", total_brl=audit.unexplained_brl)
    yield say("claim.ask.interest")
    if any(invoice.undue_icms_brl for invoice in audit.claims):
        yield say("claim.ask.icms")
    yield say("claim.ask.answer")


def _list_claims(letter: Document, claims: Sequence[Audited], say: Language) -> None:
    """Adds the invoices that overcharge: line by line where they have items, and else in one table."""
    by_totals = []
    for invoice in claims:
        differing = [check for check in invoice.checks if check.excess_brl]
        if not differing:
            by_totals.append(invoice)
            continue
        letter.heading(say("claim.invoice", text=period_text(invoice, say), excess_brl=invoice.claim_brl))
        if invoice.access_key:
            letter.text(say("claim.key", text=invoice.access_key), "small")
        letter.table(checks_table(differing, say), wide=["why"])
    if by_totals:
        letter.heading(say("claim.by_totals"))
        letter.table(_overcharges_table(by_totals, say), wide=["why"], scale=_TABLE_SCALE)


def claim_pdf(unit: ConsumerUnit, audit: Audit, origin: str, say: Language, *, with_queries: bool) -> bytes:
    """The letter that claims a meter's overcharges, as a PDF. `with_queries` adds its unexplained sums.

    The customer's name and tax number are not on record, so the letter leaves room for them.
    """
    claims = audit.claims
    queries = audit.queries if with_queries else ()
    letter = Document(say("claim.title", text=unit.id), origin, say, "claim.footer")
    letter.text(say("claim.to", text=unit.distributor))
    opening = [say("claim.recomputed", text=unit.id)]
    if claims:
        opening.append(say("claim.opening", count=len(claims), total_brl=audit.refund.overcharge_brl))
    if queries:
        opening.append(say("claim.opening_query", count=len(queries), total_brl=audit.unexplained_brl))
    letter.text(" ".join(opening), "lead")
    if claims:
        letter.figures(refund_figures(audit, say))
    letter.heading(say("claim.asks"))
    letter.steps(list(_asks(audit, say, with_queries=bool(queries))), size_pt=9.5)
    for name in ("holder", "contact", "signature"):
        letter.text(f"{say(f'claim.{name}')}: {'_' * 56}")
    _list_claims(letter, claims, say)
    if queries:
        letter.heading(say("claim.queries"))
        letter.table(_queries_table(queries, say), wide=["why"], scale=_TABLE_SCALE)
    return letter.pdf()
