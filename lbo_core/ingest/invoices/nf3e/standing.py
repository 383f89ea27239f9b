"""Tells whether an NF3e file is an authorised invoice or a cancellation, and which invoices it voids."""

from dataclasses import replace
from datetime import date

from lbo_core.ingest.invoices import access_key
from lbo_core.ingest.invoices.nf3e.elements import Node, parse
from lbo_core.ingest.invoices.nf3e.invoice import read_invoice
from lbo_core.ingest.invoices.nf3e.signature import was_changed
from lbo_core.ingest.invoices.printed import Document
from lbo_core.model.notice import FleetError, notice

_CANCELLATION = "110111"  # the kind of event
_PRODUCTION = "1"  # the tax office's environment for real documents; the other is for tests
# The tax office's replies.
_AUTHORISED = ("100", "150")
_VOID = ("101", "102")  # cancelled; replaced
_REGISTERED = ("101", "134", "135", "136", "155")
# An invoice's purposes.
_REPLACES = "2"
_ADJUSTS = "3"
_ONLY_PAYMENT = ("2", "4")  # a public body's, after the supply or before it (`tpOperGov`)
_READING_ERROR = "1"  # the reason for an adjustment


def _valid_key(key: str) -> str:
    """Gives back an access key, refusing the file if the key is not valid."""
    if not access_key.is_valid(key):
        raise FleetError(notice("xml_key_wrong"))
    return key


def _require_real(signed: Node, environment_path: str) -> None:
    """Refuses an invoice or an event that was issued as a test, or changed after it was signed."""
    if signed.text(environment_path) != _PRODUCTION:
        raise FleetError(notice("xml_is_a_test"))
    if was_changed(signed):
        raise FleetError(notice("xml_was_changed"))


def _cancellation(root: Node, event: Node) -> Document:
    """Reads an event that cancels an invoice, which counts only if the tax office registered it."""
    if event.text("tpEvento") != _CANCELLATION:
        return Document(problems=(notice("xml_not_an_invoice"),), is_invoice=False)
    _require_real(event, "tpAmb")
    key = _valid_key(event.text("chNF3e"))
    reply = root.first("retEventoNF3e/infEvento")
    if not (reply and reply.text("cStat") in _REGISTERED and reply.text("chNF3e") in ("", key)):
        raise FleetError(notice("xml_cancellation_unconfirmed"))
    return Document(voids={key: event.day("dhEvento")})


def _superseded_keys(invoice: Node) -> list[str]:
    """The access keys of the invoices that an invoice replaces, or whose readings it corrects.

    Other adjustments are only of money, and void nothing.
    """
    purpose = invoice.text("ide/finNF3e")
    keys = [invoice.text("gSub/chNF3e")] if purpose == _REPLACES else []
    if purpose == _ADJUSTS:
        keys = [
            earlier.attribute("chNF3eAnt")
            for earlier in invoice.all("NFdet")[:-1]
            if _READING_ERROR in (change.text("motAjuste") for change in earlier.all("det/gAjusteNF3eAnt"))
        ]
    return [_valid_key(key) for key in keys if key]


def _authorised_invoice(root: Node, invoice: Node) -> Document:
    """Reads an invoice, after checking its access key and any reply from the tax office."""
    _require_real(invoice, "ide/tpAmb")
    key = _valid_key(invoice.attribute("Id").removeprefix("NF3e"))
    if invoice.text("emit/CNPJ") != access_key.cnpj_of(key):
        raise FleetError(notice("xml_key_wrong"))
    if reply := root.first("protNF3e/infProt"):
        if reply.text("chNF3e") != key:
            raise FleetError(notice("xml_key_wrong"))
        if reply.text("cStat") in _VOID:
            return Document(voids={key: None})
        if reply.text("cStat") not in _AUTHORISED:
            raise FleetError(notice("xml_not_authorised"))
    if invoice.text("ide/gCompraGov/tpOperGov") in _ONLY_PAYMENT:
        return Document(is_payment_note=True)
    printed = read_invoice(invoice, key)
    if printed.problems:  # what it would replace is better than nothing
        return Document((printed,))
    voids: dict[str, date | None] = {
        old_key: invoice.day("ide/dhEmi") for old_key in _superseded_keys(invoice) if old_key != key
    }
    if voids and invoice.text("ide/finNF3e") == _ADJUSTS:
        printed = replace(
            printed, notices=(*printed.notices, notice("xml_corrects_readings", count=len(voids)))
        )
    return Document((printed,), voids)


def read_nf3e(content: bytes) -> Document:
    """Reads an NF3e file as an invoice or a cancellation. A refusal is returned, and never raised."""
    try:
        root = parse(content)
        if invoice := root.first("infNF3e") or root.first("NF3e/infNF3e"):
            if len(root.all(".//infNF3e")) > 1:
                raise FleetError(notice("xml_is_a_batch"))
            return _authorised_invoice(root, invoice)
        if event := root.first("infEvento" if root.name == "eventoNF3e" else "eventoNF3e/infEvento"):
            return _cancellation(root, event)
        if root.first(".//infNF3e"):
            raise FleetError(notice("xml_is_a_batch"))
    except FleetError as error:
        return Document(problems=error.notices)
    return Document(problems=(notice("xml_not_an_invoice"),), is_invoice=False)
