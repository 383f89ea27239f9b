"""Whether a signed invoice was changed afterwards. This finds damage, and says nothing of who signed."""

import base64
import hashlib
from collections.abc import Iterator
from itertools import product

from lxml import etree

from lbo_core.ingest.invoices.nf3e.elements import Node

_DER_SEQUENCE = b"\x30\x82"  # and then its length, in two bytes


def _bytes_of(text: str) -> bytes:
    try:
        return base64.b64decode(text)
    except ValueError:
        return b""


def _digests(signed: Node) -> Iterator[bytes]:
    """As it is, and as it was before an archive indented it or wrapped it in other namespaces."""
    alone = etree.tostring(signed.element, with_tail=False)
    for unindent, exclusive in product((False, True), repeat=2):
        try:
            copy = etree.fromstring(alone, etree.XMLParser(remove_blank_text=unindent))
            canonical = etree.tostring(copy, method="c14n", exclusive=exclusive)
        except etree.LxmlError:
            continue
        yield from (
            hashlib.new(name, canonical, usedforsecurity=False).digest() for name in ("sha1", "sha256")
        )


def was_changed(signed: Node) -> bool:
    """The schema demands a signature, so an unsigned file has a placeholder, with no certificate in it."""
    beside = Node(signed.element.getparent())
    certificate = _bytes_of(beside.text("ds:Signature/ds:KeyInfo/ds:X509Data/ds:X509Certificate"))
    if certificate[:2] != _DER_SEQUENCE or int.from_bytes(certificate[2:4]) != len(certificate) - 4:
        return False
    digest = _bytes_of(beside.text("ds:Signature/ds:SignedInfo/ds:Reference/ds:DigestValue"))
    return digest not in _digests(signed)
