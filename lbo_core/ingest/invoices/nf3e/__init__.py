"""Reads electricity invoices in XML: the NF3e (model 66), its corrections and its cancellations."""

from lbo_core.ingest.invoices.nf3e.elements import is_nf3e
from lbo_core.ingest.invoices.nf3e.standing import read_nf3e

__all__ = ["is_nf3e", "read_nf3e"]
