"""Tells whether an XML invoice was changed after it was signed.

This finds damage, and says nothing of who signed.
"""

import base64
import hashlib
from collections.abc import Iterator
from itertools import product

from lxml import etree

from lbo_core.ingest.invoices.nf3e.elements import Node

_DER_SEQUENCE = b"\x30\x82"  # and then its length, in two bytes


def _from_base64(text: str) -> bytes:
    """The bytes that a text in Base64 stands for, or none if it is malformed."""
    try:
        return base64.b64decode(text)
    except ValueError:
        return b""


def _digests(signed: Node) -> Iterator[bytes]:
    """Every digest that a signature may hold for an XML element that has not been changed.

    The element is hashed as it is, and as it was before an archive indented it or wrapped it in other
    namespaces.
    """
    alone = etree.tostring(signed.element, with_tail=False)
    for unindent, exclusive in product((False, True), repeat=2):
        try:
            copy = etree.fromstring(alone, etree.XMLParser(remove_blank_text=unindent))
            canonical = etree.tostring(copy, method="c14n", exclusive=exclusive)
        except etree.LxmlError:
            continue
        for algorithm in ("sha1", "sha256"):
            yield hashlib.new(algorithm, canonical, usedforsecurity=False).digest()


def _is_certificate(der: bytes) -> bool:
    """Whether some bytes have the outline of a certificate: one DER sequence of the length that it states."""
    return der[:2] == _DER_SEQUENCE and int.from_bytes(der[2:4]) == len(der) - 4


def was_changed(signed: Node) -> bool:
    """Whether an XML element differs from what its signature covers. An unsigned one counts as unchanged.

    The schema demands a signature, so an unsigned file has a placeholder, with no certificate in it.
    """
    parent = Node(signed.element.getparent())
    certificate = _from_base64(parent.text("ds:Signature/ds:KeyInfo/ds:X509Data/ds:X509Certificate"))
    if not _is_certificate(certificate):
        return False
    digest = _from_base64(parent.text("ds:Signature/ds:SignedInfo/ds:Reference/ds:DigestValue"))
    return digest not in _digests(signed)
