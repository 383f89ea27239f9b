"""Importing a ZIP of 100 and of 1,000 invoice PDFs, against PDFium's bare extraction of their text.

Run with `python -m tests.benchmarks.invoices`. It fails if a target is missed.
"""

import sys
import tempfile
import threading
import time
import zipfile
from contextlib import closing, suppress
from pathlib import Path
from statistics import median

import psutil
import pypdfium2

from lbo_core.fleet import Fleet
from lbo_core.ingest.invoices.pdf.isolation import WORKERS, end_idle_workers
from lbo_core.store.database import database_at
from tests.helpers.invoice_layouts import LAYOUTS
from tests.helpers.invoice_pdfs import invoice_pdf

RUNS, MOST_RATIO, MOST_MB, MOST_GROWTH = 3, 3, 1000, 1.25


def invoices(count):
    """Ten months of each unit, in every layout and modality."""
    for number in range(count):
        unit, month = divmod(number, 10)
        yield invoice_pdf(
            [*LAYOUTS][unit % len(LAYOUTS)],
            unit=str(3_000_000 + unit),
            month=f"2025-{month + 1:02}",
            modality=("green", "blue", "conventional")[unit % 3],
            peak_kwh=3000 + 7 * number,
            offpeak_kwh=40_000 + 37 * number,
            offpeak_kw=130 + number % 97,
            energy_kwh=900 + 3 * number,
        )


def bare_s(contents):
    start = time.perf_counter()
    for content in contents:
        with closing(pypdfium2.PdfDocument(content)) as document:
            for page in document:
                page.get_textpage().get_text_range()
    return time.perf_counter() - start


def watch_memory(samples_mb, done):
    """Of this process and its workers together."""
    me = psutil.Process()
    while not done.wait(0.25):
        with suppress(psutil.Error):
            samples_mb.append(sum(each.memory_info().rss for each in (me, *me.children())) / 1e6)


def import_s(archive, path, count):
    """Into an empty fleet, with the workers' start."""
    fleet = Fleet(path)
    fleet.meters()
    end_idle_workers()
    start = time.perf_counter()
    fleet.import_files(archive)
    seconds = time.perf_counter() - start
    assert len(fleet.export("invoices")) == count
    database_at(path).close()
    return seconds


def measure(folder, count):
    """The medians of runs that take turns, so that a busy machine slows both alike."""
    contents, archive = list(invoices(count)), folder / f"{count}.zip"
    with zipfile.ZipFile(archive, "w") as zipped:
        for number, content in enumerate(contents):
            zipped.writestr(f"{number}.pdf", content)
    runs = [(bare_s(contents), import_s(archive, folder / f"{count}-{n}.duckdb", count)) for n in range(RUNS)]
    bare, whole = map(median, zip(*runs, strict=True))
    print(f"{count:,} invoices: {whole:.2f} s to import, {bare:.2f} s for the bare text")
    return bare, whole


if __name__ == "__main__":
    samples_mb, done = [], threading.Event()
    threading.Thread(target=watch_memory, args=(samples_mb, done), daemon=True).start()
    with tempfile.TemporaryDirectory() as name:
        (_, few_s), (text_s, many_s) = measure(Path(name), 100), measure(Path(name), 1000)
    done.set()
    results = (
        (f"times the bare text, on {WORKERS} workers", many_s / text_s, MOST_RATIO),
        ("MB at most, with the workers", max(samples_mb), MOST_MB),
        ("times as long an invoice as at 100", many_s / few_s / 10, MOST_GROWTH),
    )
    for what, found, target in results:
        print(f"  {found:,.2f} {what} (target {target:,})")
    sys.exit(any(found > target for _, found, target in results))
