"""Electricity invoices as XML: the NF3e (model 66), its corrections and its cancellations."""

import re

NAMESPACE = "http://www.portalfiscal.inf.br/nf3e"
_DECLARED = re.compile(rb"xmlns(:[\w.-]+)?\s*=\s*[\"']" + re.escape(NAMESPACE.encode()) + rb"[\"']")
_SNIFFED_BYTES = 8192


def is_nf3e(start: bytes) -> bool:
    """Whether a file's first bytes are XML that declares the NF3e's namespace."""
    narrow = start[:_SNIFFED_BYTES].replace(b"\0", b"")  # UTF-16 has a zero beside each ASCII letter
    return narrow.lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<") and bool(_DECLARED.search(narrow))
