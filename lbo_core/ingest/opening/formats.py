"""Tells a file's format by its content, as names lie: many an ".xls" is text."""

import email
import re
from collections.abc import Iterator
from dataclasses import replace
from email.message import Message

from lbo_core.ingest.columns.layout import recognised
from lbo_core.ingest.opening.archives import open_zip
from lbo_core.ingest.opening.book import Book
from lbo_core.ingest.opening.delimited import read_delimited
from lbo_core.ingest.opening.encoding import find_encoding, open_text
from lbo_core.ingest.opening.faults import refusing_damage
from lbo_core.ingest.opening.markup import CHUNK, chunks_of
from lbo_core.ingest.opening.ods import read_ods
from lbo_core.ingest.opening.parquet import read_parquet
from lbo_core.ingest.opening.spreadsheet_ml import read_spreadsheet_ml
from lbo_core.ingest.opening.web_page import read_pages
from lbo_core.ingest.opening.xls import read_xls
from lbo_core.ingest.opening.xlsb import read_xlsb
from lbo_core.ingest.opening.xlsx import read_xlsx
from lbo_core.ingest.source import Sheet, Source
from lbo_core.model.notice import FleetError, Notice, notice

_START_CHARS = 1 << 15
_NO_TABLES = (b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"{\\rt")
_OTHER_ARCHIVES = (b"Rar!", b"7z\xbc\xaf", b"\x1f\x8b")


def _pieces(source: Source, encoding: str) -> Iterator[str]:
    with open_text(source, encoding) as file:
        yield file.read(CHUNK).lstrip()
        while piece := file.read(CHUNK):
            yield piece


def _mime_pages(source: Source, message: Message) -> Iterator[Iterator[str]]:
    for part in message.walk():
        if part.get_content_type() == "text/html" and isinstance(
            body := part.get_payload(decode=True), bytes
        ):
            page = replace(source, content=body)
            yield _pieces(page, find_encoding(page, part.get_content_charset()))


def _read_zipped(source: Source, book: Book) -> str:
    with open_zip(source) as archive:
        if "xl/workbook.bin" in archive.namelist():
            book.allowance.spend(sum(member.file_size for member in archive.infolist()))
            read_xlsb(source, book)
            return "XLSB"
        if "mimetype" not in archive.namelist():
            read_xlsx(archive, book)
            return "XLSX"
        with archive.open("mimetype") as kind:
            if b"spreadsheet" not in kind.read(100):
                raise FleetError(notice("not_a_table"))
        read_ods(chunks_of(archive.open("content.xml")), book)
        return "ODS"


def _read_markup(source: Source, encoding: str, start: str, book: Book) -> str | None:
    """The format's name; None for text that is not markup."""
    if re.match(r"MIME-Version:|From: <Saved", start, re.I):
        with source.open() as file:
            read_pages(_mime_pages(source, email.message_from_binary_file(file)), book)
        return "HTML"
    if not re.match(r"<[?!a-z]|[^\r\n]*<(table|html)\b", start, re.I):
        return None
    root = re.search(r"<(?:[\w.-]+:)?([a-zA-Z][\w.-]*)", start)
    if root and root[1] == "Workbook":
        read_spreadsheet_ml(_pieces(source, encoding), book)
        return "XML"
    if root and root[1] == "document" and "opendocument.spreadsheet" in start:
        read_ods(_pieces(source, encoding), book)
        return "ODS"
    read_pages([_pieces(source, encoding)], book)
    return "HTML"


def open_sheets(source: Source) -> tuple[list[Sheet], tuple[Notice, ...]]:
    """A file's sheets, and what was left out of it."""
    book = Book(source.options.sheets)
    with refusing_damage():
        with source.open() as file:
            magic = file.read(4)
        if magic.startswith(_NO_TABLES):
            raise FleetError(notice("not_a_table"))
        if magic.startswith(_OTHER_ARCHIVES):
            raise FleetError(notice("other_archive"))
        if magic == b"PAR1":
            return [read_parquet(source)], ()
        if magic == b"PK\x03\x04":
            return book.sheets(_read_zipped(source, book)), book.notices
        if magic == b"\xd0\xcf\x11\xe0":
            read_xls(source, book)
            return book.sheets("XLS"), book.notices
        encoding = find_encoding(source)
        with open_text(source, encoding) as text:
            start = text.read(_START_CHARS).lstrip()
        if form := _read_markup(source, encoding, start, book):
            return book.sheets(form), book.notices
        return [read_delimited(source, encoding, recognised)], ()
