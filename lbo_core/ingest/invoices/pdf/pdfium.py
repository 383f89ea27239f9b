"""Gets from the PDFium library the words of a PDF's pages, and their pictures.

Only worker processes load this module.
"""

import ctypes
import io
import math
import re
import struct
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import repeat
from typing import Any, NamedTuple

import pypdfium2
from pypdfium2 import raw

from lbo_core.ingest.cells.words import folded
from lbo_core.ingest.invoices.marks import POINTS_AN_INCH
from lbo_core.ingest.invoices.pdf.limits import MOST_PAGES
from lbo_core.ingest.invoices.pdf.page import Page, Word, rows_of
from lbo_core.model.notice import FleetError, notice

Box = tuple[float, float, float, float]  # left, top, right, bottom, with y upwards

_PICTURE_PIXELS = 1800  # along the longer side
_DASHES = "\u2010\u2011\u2013\u2014\u2212\ufffe\x02\xad"  # with PDFium's marks for a line's last hyphen
_FIRST_SURROGATE = 0xD800
_WIDEST_LETTER = 0.8  # of its height, on average: a wider word was run together from several places
_ANGLE_SAMPLES = 9  # the most words whose angles are asked for, to tell which way a page is turned

# This runs on a page's shapes, in which every letter is "a" or "A".
_WORD = re.compile(
    r"""
      a[a,.]* (?:[ ]a[a,.]*){4,} (?!\S)  # Most of a page is small print, whose words need no place each,
                                         # so five or more words in lower case are taken as one.
    | [^ \d]\S*                          # A word that begins with no digit.
    | [\d.]+,\d+ (?=[aA]{2})             # A price that touches the next table.
    | \d\d:\d\d:\d\d (?=\d)              # A time that touches the next cell.
    | \S+
    """,
    re.VERBOSE,
)


def _plain_character(code: int) -> str:
    """Converts a Latin-1 character to lower-case ASCII without its accent.

    An invisible character gives a space, and one with no ASCII form gives "?".
    """
    if code <= 32 or 127 <= code <= 160:
        return " "
    plain = folded(chr(code)).replace("°", "o")
    return plain if len(plain) == 1 and plain.isascii() else "?"


def _shape_character(code: int) -> str:
    """Reduces a Latin-1 character to its class: "a" for any small letter and "A" for any capital.

    Any other character gives its plain ASCII form.
    """
    if not chr(code).isalpha():
        return _plain_character(code)
    return "a" if chr(code).islower() else "A"


# Tables for `bytes.translate`.
_TO_PLAIN = "".join(map(_plain_character, range(256))).encode("ascii")
_TO_SHAPES = "".join(map(_shape_character, range(256))).encode("ascii")

# PDFium's function for a character's box, without ctypes' checks of each argument, which cost more than
# the call does. It writes each box of a batch into its own slot of one buffer.
_write_char_box = ctypes.PYFUNCTYPE(ctypes.c_int)(
    ctypes.cast(raw.FPDFText_GetLooseCharBox, ctypes.c_void_p).value or 0
)
_write_char_box.argtypes = None  # type: ignore[assignment]
_BATCH = 2048
_BOX_BYTES = 16
_box_buffer = (ctypes.c_float * (4 * _BATCH))()
_box_slots = [ctypes.byref(_box_buffer, _BOX_BYTES * slot) for slot in range(_BATCH)]


class _PageText(NamedTuple):
    """A page's characters, in the order of PDFium's indexes."""

    handle: Any  # PDFium's
    text: str
    plain: str
    turns: int  # the right angles, clockwise, by which most of the text is turned


def _opened(content: bytes) -> Any:
    """Opens a PDF in PDFium, refusing one that is locked or damaged."""
    try:
        return pypdfium2.PdfDocument(content)
    except pypdfium2.PdfiumError as error:
        locked = error.err_code in (raw.FPDF_ERR_PASSWORD, raw.FPDF_ERR_SECURITY)
        raise FleetError(notice("pdf_locked") if locked else notice("pdf_damaged")) from None


def _boxes_of(page_text: _PageText, indexes: Sequence[int]) -> list[Box]:
    """The bounding boxes of some characters on a PDF page, as if the page were turned upright."""
    boxes: list[Box] = []
    for start in range(0, len(indexes), _BATCH):
        batch = indexes[start : start + _BATCH]
        list(map(_write_char_box, repeat(page_text.handle), batch, _box_slots))  # a loop, but in C
        boxes += struct.iter_unpack("4f", ctypes.string_at(_box_buffer, _BOX_BYTES * len(batch)))
    return _upright(boxes, page_text.turns)


def _upright(boxes: list[Box], turns: int) -> list[Box]:
    """Rotates the bounding boxes of a PDF's characters anticlockwise, to undo the rotation of their page.

    `turns` is the number of right angles.
    """
    for _ in range(turns):
        boxes = [(-top, right, -bottom, left) for left, top, right, bottom in boxes]
    return boxes


def _turns_at(handle: Any, index: int) -> float:
    """How far a character of a page is turned clockwise, in right angles."""
    return float(round(raw.FPDFText_GetCharAngle(handle, index) / (math.pi / 2), 1) % 4)


def _usual_turns(handle: Any, word_starts: Sequence[int]) -> int:
    """The number of right angles by which most of a page's words are turned, judged from a sample."""
    sample = word_starts[:: len(word_starts) // _ANGLE_SAMPLES + 1]
    [(turns, _)] = Counter(_turns_at(handle, start) for start in sample).most_common(1)
    return round(turns) % 4


def _text_of(handle: Any) -> str:
    """A page's text, with exactly one character for each of PDFium's indexes and every dash as a hyphen."""
    count = max(raw.FPDFText_CountChars(handle), 0)
    buffer = (ctypes.c_ushort * (2 * count + 1))()
    written = raw.FPDFText_GetText(handle, 0, count, buffer) - 1
    text = ctypes.string_at(buffer, 2 * max(written, 0)).decode("utf-16-le", "replace")
    if len(text) != count:  # PDFium left out characters that it cannot name
        codes = (raw.FPDFText_GetUnicode(handle, index) for index in range(count))
        text = "".join(chr(code) if 0 < code < _FIRST_SURROGATE else " " for code in codes)
    for dash in _DASHES:
        text = text.replace(dash, "-")
    return text


def _is_break(box: Box, next_box: Box) -> bool:
    """Whether a gap or a jump of over half a letter's height separates two successive characters of a PDF."""
    _, top, right, bottom = box
    next_left, _, _, next_bottom = next_box
    reach = (top - bottom) / 2
    return abs(next_left - right) > reach or abs(next_bottom - bottom) > reach


def _separate_words(page_text: _PageText, start: int, end: int) -> Iterator[Word]:
    """The words in some characters that PDFium ran together from several places. Slanted text gives none."""
    if _turns_at(page_text.handle, start) != page_text.turns:
        return
    boxes = _boxes_of(page_text, range(start, end))
    first = 0
    for after, box in enumerate(boxes, 1):
        if after == len(boxes) or _is_break(box, boxes[after]):
            left, top, _, bottom = boxes[first]
            _, _, right, _ = box
            span = slice(start + first, start + after)
            if top > bottom:
                yield Word(
                    left,
                    right,
                    -(top + bottom) / 2,
                    top - bottom,
                    page_text.plain[span],
                    page_text.text[span],
                )
            first = after


def _placed_words(page_text: _PageText, starts: Sequence[int], ends: Sequence[int]) -> list[Word]:
    """A page's words with their places, for which most need only their first and last characters' boxes."""
    text, plain = page_text.text, page_text.plain
    first_boxes = _boxes_of(page_text, starts)
    last_boxes = _boxes_of(page_text, [end - 1 for end in ends])
    new_tuple = tuple.__new__  # twice as fast as Word()
    words = []
    for start, end, first_box, last_box in zip(starts, ends, first_boxes, last_boxes, strict=True):
        left, top, _, bottom = first_box
        _, _, right, last_bottom = last_box
        height = top - bottom
        is_compact = 0 < right - left < height * (end - start + 1) * _WIDEST_LETTER
        is_level = -height < 3 * (last_bottom - bottom) < height
        if is_compact and is_level:
            y = -bottom - height / 2
            words.append(new_tuple(Word, (left, right, y, height, plain[start:end], text[start:end])))
        else:
            words += _separate_words(page_text, start, end)
    return words


def _text_and_spans(handle: Any) -> tuple[_PageText, list[tuple[int, int]]]:
    """A page's text, and the start and the end of each of its words. `handle` is that of the text."""
    text = _text_of(handle)
    latin_1 = text.encode("latin-1", "replace")
    shapes = latin_1.translate(_TO_SHAPES).decode("ascii")
    spans = [match.span() for match in _WORD.finditer(shapes)]
    turns = _usual_turns(handle, [start for start, _ in spans]) if spans else 0
    return _PageText(handle, text, latin_1.translate(_TO_PLAIN).decode("ascii"), turns), spans


def _page_of(number: int, page: Any, handle: Any) -> Page:
    """The words within a page's edges, placed as if the page were upright. `handle` is that of its text."""
    page_text, spans = _text_and_spans(handle)
    if not spans:
        return Page(number, [])
    starts, ends = zip(*spans, strict=True)
    words = _placed_words(page_text, starts, ends)
    edge = raw.FS_RECTF()
    raw.FPDF_GetPageBoundingBox(page, edge)
    [(left, top, right, bottom)] = _upright([(edge.left, edge.top, edge.right, edge.bottom)], page_text.turns)
    words = [word for word in words if -top < word.y < -bottom and word.right > left and word.left < right]
    return Page(number, rows_of(words), (left, -top))


def pages_of(content: bytes) -> Iterator[Page]:
    """Reads every page of a PDF, numbered from 0. A file that is locked, damaged or too long is refused."""
    with closing(_opened(content)) as document:
        if len(document) > MOST_PAGES:
            raise FleetError(notice("pdf_too_long", pages=len(document), most=MOST_PAGES))
        for number in range(len(document)):
            page = raw.FPDF_LoadPage(document.raw, number)
            text_handle = raw.FPDFText_LoadPage(page)
            try:
                if not text_handle:
                    raise FleetError(notice("pdf_damaged"))
                read_page = _page_of(number, page, text_handle)
            finally:
                raw.FPDFText_ClosePage(text_handle)
                raw.FPDF_ClosePage(page)
            yield read_page


def picture_of(content: bytes, number: int, *, as_read: bool) -> bytes:
    """Draws one page of a PDF as a PNG, whose resolution says how many pixels make a point.

    With `as_read`, the page is turned so that its text is upright, as it is for the places of its words.
    """
    with closing(_opened(content)) as document:
        page = document[number]
        rotation = 0
        if as_read:
            with closing(page.get_textpage()) as text:
                page_text, _ = _text_and_spans(text.raw)
            rotation = (-90 * page_text.turns - page.get_rotation()) % 360
        scale = _PICTURE_PIXELS / max(page.get_size())
        bitmap = page.render(scale=scale, rotation=rotation, may_draw_forms=False)
        picture = io.BytesIO()
        bitmap.to_pil().save(picture, "PNG", compress_level=3, dpi=(scale * POINTS_AN_INCH,) * 2)
        return picture.getvalue()
