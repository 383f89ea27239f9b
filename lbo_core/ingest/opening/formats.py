"""Tells a file's format by its content, and opens it with that format's reader.

A file's name is no guide: many an ".xls" is text.
"""

import email
import re
from collections.abc import Iterator
from dataclasses import replace
from email.message import Message

from lbo_core.ingest.columns.layout import most_fields_named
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
# The bytes with which formats begin.
_NO_TABLES = (b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"GIF8", b"{\\rt")  # PDF, PNG, JPEG, GIF and RTF
_OTHER_ARCHIVES = (b"Rar!", b"7z\xbc\xaf", b"\x1f\x8b")  # RAR, 7-Zip and gzip
_PARQUET = b"PAR1"
_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"

_WEB_ARCHIVE = re.compile(r"MIME-Version:|From: <Saved", re.I)
_MARKUP = re.compile(r"<[?!a-z]|[^\r\n]*<(table|html)\b", re.I)  # a tag first, or HTML on the first line
_ELEMENT = re.compile(r"<(?:[\w.-]+:)?(?P<name>[a-zA-Z][\w.-]*)")  # <Workbook, or <ss:Workbook


def _text_chunks(source: Source, encoding: str) -> Iterator[str]:
    """A text file's content in small pieces, without the blanks at its start."""
    with open_text(source, encoding) as file:
        yield file.read(CHUNK).lstrip()
        while piece := file.read(CHUNK):
            yield piece


def _mime_pages(source: Source, message: Message) -> Iterator[Iterator[str]]:
    """The HTML pages in a web archive (MHTML), each as its text in pieces."""
    for part in message.walk():
        if part.get_content_type() != "text/html":
            continue
        body = part.get_payload(decode=True)
        if isinstance(body, bytes):
            page = replace(source, content=body)
            yield _text_chunks(page, find_encoding(page, part.get_content_charset()))


def _read_zipped(source: Source, book: Book) -> str:
    """Reads a workbook that is a ZIP into `book`, and gives the name of its format."""
    with open_zip(source) as archive:
        if "xl/workbook.bin" in archive.namelist():
            book.allowance.spend(sum(member.file_size for member in archive.infolist()))
            read_xlsb(source, book)
            return "XLSB"
        if "mimetype" not in archive.namelist():
            read_xlsx(archive, book)
            return "XLSX"
        with archive.open("mimetype") as mimetype:
            if b"spreadsheet" not in mimetype.read(100):
                raise FleetError(notice("not_a_table"))
        read_ods(chunks_of(archive.open("content.xml")), book)
        return "ODS"


def _read_markup(source: Source, encoding: str, start: str, book: Book) -> str | None:
    """Reads a text file of HTML or XML into `book`, and gives its format's name, or None for other text."""
    if _WEB_ARCHIVE.match(start):
        with source.open() as file:
            read_pages(_mime_pages(source, email.message_from_binary_file(file)), book)
        return "HTML"
    if not _MARKUP.match(start):
        return None
    first_element = _ELEMENT.search(start)
    root = first_element["name"] if first_element else None
    if root == "Workbook":
        read_spreadsheet_ml(_text_chunks(source, encoding), book)
        return "XML"
    if root == "document" and "opendocument.spreadsheet" in start:
        read_ods(_text_chunks(source, encoding), book)
        return "ODS"
    read_pages([_text_chunks(source, encoding)], book)
    return "HTML"


def open_sheets(source: Source) -> tuple[list[Sheet], tuple[Notice, ...]]:
    """Opens a file of any format as sheets, with notices of any that were left out."""
    book = Book(source.options.sheets)
    with refusing_damage():
        with source.open() as file:
            magic = file.read(4)
        if magic.startswith(_NO_TABLES):
            raise FleetError(notice("not_a_table"))
        if magic.startswith(_OTHER_ARCHIVES):
            raise FleetError(notice("other_archive"))
        if magic == _PARQUET:
            return [read_parquet(source)], ()
        if magic == _ZIP:
            zipped_form = _read_zipped(source, book)
            return book.sheets(zipped_form), book.notices
        if magic == _OLD_OFFICE:
            read_xls(source, book)
            return book.sheets("XLS"), book.notices
        encoding = find_encoding(source)
        with open_text(source, encoding) as text:
            start = text.read(_START_CHARS).lstrip()
        if form := _read_markup(source, encoding, start, book):
            return book.sheets(form), book.notices
        return [read_delimited(source, encoding, most_fields_named)], ()
