"""Tells the invoice of a supplier in the free market from a distributor's."""

import re

from lbo_core.ingest.cells.words import folded

_ENERGY = re.compile(r"energia|\b[mk]wh\b")
# A supplier's is an invoice for goods (DANFE), in which electricity has the code 2716.00.00.
_OF_A_SALE = re.compile(r"\bdanfe\b|\b2716\.?00\.?00\b|\bccvee?\b|comercializadora")
_OF_THE_WIRES = re.compile(
    r"\btusd\b|\bdemanda\b|\bleituras?\b|\bdanf3e\b|\bnf3-?e\b|\bkw\b|\bponta\b|sistema de distribuicao"
    r"|\buso (?:do )?sist|\bencargo de uso|\bmusd\b|\bh?fp\b|\bufer\b|\bkvarh?\b|\breativ[ao]\b|\bilum"
)


def is_suppliers_invoice(text: str) -> bool:
    """Whether a document sells energy, and has none of the readings and wires that a distributor bills.

    >>> is_suppliers_invoice("DANFE Energia elétrica NCM 27160000 31,930 MWh")
    True
    >>> is_suppliers_invoice("Energia ACL da comercializadora 31.000 kWh TUSD Demanda 100 kW")
    False
    """
    text = folded(text)
    return bool(not _OF_THE_WIRES.search(text) and _OF_A_SALE.search(text) and _ENERGY.search(text))
