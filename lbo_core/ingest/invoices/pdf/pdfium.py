"""All that is asked of PDFium: a page's words, and its picture. Only worker processes load this."""

import ctypes
import io
import math
import re
import struct
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import repeat
from typing import Any

import pypdfium2
from pypdfium2 import raw

from lbo_core.ingest.cells.words import folded
from lbo_core.ingest.invoices.pdf.limits import MOST_PAGES
from lbo_core.ingest.invoices.pdf.page import Page, Word, rows_of
from lbo_core.model.notice import FleetError, notice

Box = tuple[float, float, float, float]  # left, top, right, bottom, with y upwards

_PICTURE_PIXELS = 1800  # along the longer side
# On text whose letters are all "a" or "A". Most of a page is small print, whose words need no place each,
# so a run in lower case is taken whole. A price may touch the next table, and a time the next cell.
_WORD = re.compile(r"a[a,.]*(?: a[a,.]*){4,}(?!\S)|[^ \d]\S*|[\d.]+,\d+(?=[aA]{2})|\d\d:\d\d:\d\d(?=\d)|\S+")
_FOLDED = bytes(
    32 if code <= 32 or 127 <= code <= 160 else ord(plain) if len(plain) == 1 and plain.isascii() else 63
    for code, plain in ((code, folded(chr(code)).replace("°", "o")) for code in range(256))
)
_SHAPES = bytes(
    ord("a" if chr(code).islower() else "A") if chr(code).isalpha() else _FOLDED[code] for code in range(256)
)
# Without ctypes' checks of each argument, which cost more than the call does.
_char_box = ctypes.PYFUNCTYPE(ctypes.c_int)(
    ctypes.cast(raw.FPDFText_GetLooseCharBox, ctypes.c_void_p).value or 0
)
_char_box.argtypes = None  # type: ignore[assignment]
_BATCH = 2048
_boxes = (ctypes.c_float * (4 * _BATCH))()
_slots = [ctypes.byref(_boxes, 16 * slot) for slot in range(_BATCH)]


def _opened(content: bytes) -> Any:
    try:
        return pypdfium2.PdfDocument(content)
    except pypdfium2.PdfiumError as error:
        locked = error.err_code in (raw.FPDF_ERR_PASSWORD, raw.FPDF_ERR_SECURITY)
        raise FleetError(notice("pdf_locked") if locked else notice("pdf_damaged")) from None


def _boxes_of(text_page: Any, indexes: Sequence[int], quarter_turns: int) -> list[Box]:
    boxes: list[Box] = []
    for start in range(0, len(indexes), _BATCH):
        count = len(list(map(_char_box, repeat(text_page), indexes[start : start + _BATCH], _slots)))
        boxes += struct.iter_unpack("4f", ctypes.string_at(_boxes, 16 * count))
    return _upright(boxes, quarter_turns)


def _upright(boxes: list[Box], quarter_turns: int) -> list[Box]:
    for _ in range(quarter_turns):
        boxes = [(-top, right, -bottom, left) for left, top, right, bottom in boxes]
    return boxes


def _turns_at(text_page: Any, index: int) -> float:
    """How far a character is turned clockwise, in right angles."""
    return float(round(raw.FPDFText_GetCharAngle(text_page, index) / (math.pi / 2), 1) % 4)


def _text_of(text_page: Any) -> str:
    """One character for each of PDFium's indexes."""
    count = max(raw.FPDFText_CountChars(text_page), 0)
    buffer = (ctypes.c_ushort * (2 * count + 1))()
    written = raw.FPDFText_GetText(text_page, 0, count, buffer) - 1
    text = ctypes.string_at(buffer, 2 * max(written, 0)).decode("utf-16-le", "replace")
    if len(text) != count:  # it leaves out characters that it cannot name
        codes = (raw.FPDFText_GetUnicode(text_page, index) for index in range(count))
        text = "".join(chr(code) if 0 < code < 0xD800 else " " for code in codes)
    for dash in "\u2010\u2011\u2013\u2014\u2212\ufffe\x02\xad":  # PDFium marks a line's last hyphen too
        text = text.replace(dash, "-")
    return text


def _pieces(text_page: Any, start: int, end: int, turns: int) -> Iterator[tuple[int, int, Box, Box]]:
    """The parts of a word that PDFium ran together from several places. Slanted text has none."""
    if _turns_at(text_page, start) != turns:
        return
    boxes, first = _boxes_of(text_page, range(start, end), turns), 0
    for at, (_, top, right, bottom) in enumerate(boxes, 1):
        reach = (top - bottom) / 2
        if at == len(boxes) or abs(boxes[at][0] - right) > reach or abs(boxes[at][3] - bottom) > reach:
            yield start + first, start + at, boxes[first], boxes[at - 1]
            first = at


def _words_of(page: Any, text_page: Any) -> list[Word]:
    text = _text_of(text_page)
    narrow = text.encode("latin-1", "replace")
    said, shapes = narrow.translate(_FOLDED).decode("ascii"), narrow.translate(_SHAPES).decode("ascii")
    spans = [match.span() for match in _WORD.finditer(shapes)]
    if not spans:
        return []
    sampled = Counter(_turns_at(text_page, start) for start, _ in spans[:: len(spans) // 9 + 1])
    turns = round(sampled.most_common(1)[0][0]) % 4
    firsts = _boxes_of(text_page, [start for start, _ in spans], turns)
    lasts = _boxes_of(text_page, [end - 1 for _, end in spans], turns)
    words, new = [], tuple.__new__  # twice as fast as Word()
    for (start, end), (left, top, _, bottom), last in zip(spans, firsts, lasts, strict=True):
        height, right = top - bottom, last[2]
        if 0 < right - left < height * (end - start + 1) * 0.8 and -height < 3 * (last[3] - bottom) < height:
            words.append(
                new(Word, (left, right, -bottom - height / 2, height, said[start:end], text[start:end]))
            )
        else:
            words += (
                Word(box[0], to[2], -(box[1] + box[3]) / 2, box[1] - box[3], said[a:b], text[a:b])
                for a, b, box, to in _pieces(text_page, start, end, turns)
                if box[1] > box[3]
            )
    edge = raw.FS_RECTF()
    raw.FPDF_GetPageBoundingBox(page, edge)
    [(left, top, right, bottom)] = _upright([(edge.left, edge.top, edge.right, edge.bottom)], turns)
    return [word for word in words if -top < word[2] < -bottom and word[1] > left and word[0] < right]


def pages_of(content: bytes) -> Iterator[Page]:
    """Every page, numbered from 0. Raises `FleetError` for a file that is locked, damaged or too long."""
    with closing(_opened(content)) as document:
        if len(document) > MOST_PAGES:
            raise FleetError(notice("pdf_too_long", pages=len(document), most=MOST_PAGES))
        for number in range(len(document)):
            page = raw.FPDF_LoadPage(document.raw, number)
            text_page = raw.FPDFText_LoadPage(page)
            try:
                if not text_page:
                    raise FleetError(notice("pdf_damaged"))
                words = _words_of(page, text_page)
            finally:
                raw.FPDFText_ClosePage(text_page)
                raw.FPDF_ClosePage(page)
            yield Page(number, rows_of(words))


def picture_of(content: bytes, number: int) -> bytes:
    """A page as a PNG."""
    with closing(_opened(content)) as document:
        page = document[number]
        bitmap = page.render(scale=_PICTURE_PIXELS / max(page.get_size()), may_draw_forms=False)
        picture = io.BytesIO()
        bitmap.to_pil().save(picture, "PNG", compress_level=3)
        return picture.getvalue()
