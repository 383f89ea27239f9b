"""Finds a text file's encoding. Detectors take short cp1252 files for cp1250, so none is used."""

import codecs
import re

import numpy as np

from lbo_core.ingest.source import Source
from lbo_core.model.notice import FleetError, notice

_CHUNK = 1 << 22
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_UNUSED_IN_CP1252 = (0x81, 0x8D, 0x8F, 0x90, 0x9D)


def _first_bad_line(source: Source, encoding: str) -> int | None:
    decoder = codecs.getincrementaldecoder(encoding)()
    offset = 0
    with source.open() as file:
        while True:
            chunk = file.read(_CHUNK)
            try:
                if not (encoding == "utf-8" and chunk.isascii() and not decoder.getstate()[0]):
                    decoder.decode(chunk, final=not chunk)
            except UnicodeError as error:
                file.seek(0)
                return file.read(offset + getattr(error, "start", 0)).count(b"\n") + 1
            if not chunk:
                return None
            offset += len(chunk)


def _looks_like_cp1252(source: Source) -> bool:
    """Not if it has accented UTF-8 letters, or more high bytes in a row than any Western word has."""
    with source.open() as file:
        while chunk := file.read(_CHUNK):
            data = np.frombuffer(chunk, np.uint8)
            at = np.flatnonzero(data >= 0x80)
            high, adjacent = data[at], np.diff(at) == 1
            utf8 = adjacent & np.isin(high[:-1], (0xC2, 0xC3)) & (high[1:] < 0xC0)
            if utf8.any() or (at[3:] - at[:-3] == 3).any() or np.isin(high, _UNUSED_IN_CP1252).any():
                return False
    return True


def _declared(head: bytes, asked: str | None) -> str | None:
    if asked:
        try:
            b"a".decode(asked, "ignore")  # also refuses codecs that are not for text
        except LookupError:
            raise FleetError(notice("unknown_encoding", text=asked)) from None
        return codecs.lookup(asked).name.removesuffix("-sig")
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for first, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[first::2].count(0) > len(head) * 0.4 and head[1 - first :: 2].count(0) < len(head) * 0.05:
            return encoding
    return None


def find_encoding(source: Source) -> str:
    with source.open() as file:
        head = file.read(1 << 16)
    declared = _declared(head, source.options.encoding)
    sample = head.decode(declared or "latin-1", "replace")
    if len(re.findall(r"[\x00-\x08\x0e-\x1a]", sample)) > max(2, len(sample) * 0.02):
        raise FleetError(notice("not_a_table"))
    encoding = declared or "utf-8"
    line = _first_bad_line(source, encoding)
    if line is None:
        return encoding
    if declared is None and _looks_like_cp1252(source):
        return "cp1252"
    raise FleetError(notice("bad_encoding", line=line))
