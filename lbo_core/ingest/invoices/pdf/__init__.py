"""Reads electricity invoices from PDFs, with one reader for every distributor.

It has no templates. It finds figures by their places on the page and by the arithmetic that they must
satisfy, and the words that it knows are data, which `wording.py` looks up.

`isolation.py` hands a file to a `worker.py` process, where `pdfium.py` turns it into the pages of `page.py`.
`reader.py` then lists the steps from pages to invoices. Each field is decided by gathering its candidates
from all the invoice's pages, and taking the one that the most facts agree on; `doubts.py` turns a field that
stays unsettled into a question. Most distances on a page are measured in heights of its letters, so that
they hold at any size of print.
"""
