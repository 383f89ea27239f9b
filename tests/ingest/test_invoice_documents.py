"""Which PDFs are refused as whole files, and how the worker processes behave."""

import io
import random
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import count, islice

import pytest
from pypdf import PdfWriter

from lbo_core.ingest.invoices.documents import is_document, page_picture, read_documents
from lbo_core.ingest.invoices.pdf import isolation, limits
from lbo_core.reports.language import Language
from tests.helpers.invoice_layouts import LAYOUTS
from tests.helpers.invoice_pdfs import Invoice, invoice_pdf
from tests.helpers.pdf_writer import Text, pdf_of
from tests.helpers.sweeps import sized

LETTER = "Prezados, segue o relatório da estação, que gastou 1.200 kWh em março. Atenciosamente, a equipe."


def read(content):
    [(_, document)] = read_documents([("a.pdf", content)])
    return document


def refusal(content):
    """The code of the one problem for which a PDF is refused, which must have words in both languages."""
    document = read(content)
    [problem] = document.problems
    assert not document.invoices
    assert Language("en").notice(problem) != Language("pt").notice(problem)
    return problem.code


def encrypted(password):
    writer = PdfWriter(clone_from=io.BytesIO(invoice_pdf()))
    content = io.BytesIO()
    writer.encrypt(password, "owner", algorithm="RC4-128")
    writer.write(content)
    return content.getvalue()


@pytest.mark.parametrize(
    ("make", "code"),
    [
        (lambda: pdf_of([[], [Text(20, 830, "Scanned with an app")]]), "pdf_without_text"),
        (lambda: encrypted("12345"), "pdf_locked"),
        (lambda: invoice_pdf()[:700], "pdf_damaged"),
        (lambda: b"", "pdf_damaged"),
        (lambda: pdf_of([[]] * (limits.MOST_PAGES + 1)), "pdf_too_long"),
        (lambda: invoice_pdf().ljust(limits.MOST_MB * 10**6 + 1), "pdf_too_large"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(make, code):
    assert refusal(make()) == code


def test_a_lock_on_editing_does_not_stop_reading():
    assert read(encrypted("")).invoices[0].problems == ()


def test_a_letter_is_no_invoice_but_a_scan_may_be():
    assert not read(pdf_of([[Text(20, 100, LETTER)]])).is_invoice
    assert read(pdf_of([[]])).is_invoice


def test_a_pdf_is_known_by_its_first_bytes():
    assert is_document(invoice_pdf()[:64])
    assert not is_document(b"unit;start;end\n")


def test_files_come_back_in_order_and_are_taken_only_as_needed():
    taken = count(7_000_000)
    files = ((str(unit), invoice_pdf(unit=str(unit))) for unit in taken)
    first = [
        (name, document.invoices[0].figures["consumer_unit"])
        for name, document in islice(read_documents(files), 6)
    ]
    assert first == [(str(unit), str(unit)) for unit in range(7_000_000, 7_000_006)]
    assert next(taken) < 7_000_050


def test_visitors_may_read_at_once():
    units = [str(8_000_000 + number) for number in range(8)]
    with ThreadPoolExecutor(8) as pool:
        documents = pool.map(read, [invoice_pdf(unit=unit) for unit in units])
    assert [document.invoices[0].figures["consumer_unit"] for document in documents] == units


def test_a_page_is_drawn_or_is_none():
    assert page_picture(invoice_pdf("sideways"), 1).startswith(b"\x89PNG")
    assert page_picture(invoice_pdf(), 2) is None
    assert page_picture(encrypted("1"), 0) is None
    assert page_picture(b"<a/>", 0) is None


def test_a_file_that_takes_too_long_is_refused_and_the_next_is_read(monkeypatch):
    heavy = pdf_of([[Text(20 + at % 50, 20 + at % 800, "1,234 5,67") for at in range(4000)]] * 20)
    with monkeypatch.context() as patch:
        patch.setattr(limits, "MOST_SECONDS", 0.001)
        assert refusal(heavy) == "pdf_too_slow"
    assert read(invoice_pdf()).invoices[0].problems == ()


def test_a_worker_that_has_died_is_replaced():
    read(invoice_pdf())
    for worker in isolation._idle:
        worker.process.kill()
    assert read(invoice_pdf()).invoices[0].problems == ()


def test_a_script_needs_no_main_guard(tmp_path):
    (tmp_path / "a.pdf").write_bytes(invoice_pdf())
    (tmp_path / "script.py").write_text(
        f"import sys; sys.path[:] = {sys.path!r}\n"
        "from lbo_core.ingest.invoices.documents import read_documents\n"
        "print([len(d.invoices) for _, d in read_documents([('a', open('a.pdf', 'rb').read())])])\n"
    )
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, timeout=120
    )
    assert (done.stdout, done.stderr) == ("[1]\n", "")


def _damaged(bill, rng):
    """An invoice's PDF with bytes overwritten, cut or repeated, or with texts dropped, moved or swapped."""
    if rng.random() < 0.5:
        content = bytearray(bill.pdf(compressed=rng.random() < 0.2))
        for _ in range(rng.choice([1, 4, 40])):
            offset, span = rng.randrange(len(content) + 1), rng.choice([1, 1, 1, 30, 900])
            content[offset : offset + span] = rng.choice(
                [rng.randbytes(span), b"", content[offset : offset + span] * 2, b"9"]
            )
        return bytes(content)
    pages = bill.pages()
    for _ in range(rng.choice([1, 5, 60])):
        page = rng.choice(pages)
        text = page.pop(rng.randrange(len(page)))
        moved = text._replace(x=text.x + rng.uniform(-60, 60), y=text.y + rng.uniform(-9, 9))
        swapped = text._replace(text=rng.choice(page).text)
        page += rng.choice([[], [moved], [text, moved], [swapped], [text._replace(size=rng.choice([0, 90]))]])
    return bill.pdf(pages)


@pytest.mark.slow
def test_seeded_damage_neither_crashes_nor_changes_an_accepted_total():
    rng = random.Random(7)
    modalities = ("green", "blue", "conventional")
    bills = [
        Invoice(rng.choice([*LAYOUTS]), modality=rng.choice(modalities)) for _ in range(sized(100, full=5000))
    ]
    outcomes = set()
    for bill, (_, document) in zip(bills, read_documents(("", _damaged(b, rng)) for b in bills), strict=True):
        assert {problem.code for problem in document.problems} <= {
            "pdf_damaged",
            "pdf_without_text",
            "pdf_not_an_invoice",
        }
        assert document.invoices or document.problems
        for printed in document.invoices:
            outcomes.add(bool(printed.problems))
            if not printed.problems:
                assert (printed.figures["total_brl"], printed.figures["end"]) == (bill.total_brl, bill.end)
    assert outcomes == {True, False}
