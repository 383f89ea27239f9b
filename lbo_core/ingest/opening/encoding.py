"""Finds a text file's encoding.

No library's detector is used, because they take short cp1252 files for cp1250.
"""

import codecs
import io
import re

import numpy as np

from lbo_core.ingest.source import Source
from lbo_core.model.notice import FleetError, notice

_CHUNK = 1 << 22
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_UNUSED_IN_CP1252 = (0x81, 0x8D, 0x8F, 0x90, 0x9D)
# As in <meta charset="iso-8859-1"> or <?xml version="1.0" encoding="windows-1252"?>.
_STATED = re.compile(rb"""<(?:meta[^<>]{0,200}charset|\?xml[^<>]{0,200}encoding)\s*=\s*["']?([\w-]+)""", re.I)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a]")
_MOST_CONTROL_SHARE = 0.02  # a file with more control characters is not text
# In UTF-16, most letters have a zero byte on one side, and few on the other.
_MANY_ZEROS = 0.4  # of all the bytes
_FEW_ZEROS = 0.05

_AROUND = 3  # characters on each side of an accented one
_SAMPLES_A_CHUNK = 400
_UPPER = "ÁÀÂÃÄÇÉÈÊÍÑÓÔÕÖÚÜ"
_LOWER = "áàâãäçéèêíñóôõöúü"
# What Portuguese and its neighbours do not write, and so shows text read in the wrong code page.
_ODD = re.compile(
    "|".join(
        (
            f"[^{_UPPER}{_LOWER}\xa0\xadºª°²³¹µ§€£Øø–—“”\u2018’•…·\xb4±×÷½¼¾®©™«»]",  # any other character
            f"(?<=[a-z])[{_UPPER}]|(?<=[A-Z])[{_UPPER}][a-z]",  # SÚrgio
            f"(?<=[A-Z])[{_LOWER}][A-Z]",  # VITàRIA
            "(?<=[A-Za-z])[µ§€£“…×™®©][A-Za-z\xc0-\xff]|(?<=[a-z])[—–”·][a-z]",  # Ant“nio
            "µ[A-Za-z]{3}|(?<=[A-Za-z])[µ£§¼]|£[a-z]|à[A-Za-z]{2}",  # µgua
            "ü[^a-zéêí]|ø[CF]|(?<=[0-9Nn])ø",  # mü/h, øC
            "[Çç][^aouAOUãõÃÕáúÁÚâôÂÔóÓ.]|(?<=[BDFGHJMSTVXZ])Ç|(?<=JO|IR|GI|NI)ÇO",  # SÇO JOÇO
        )
    )
)
# What could be either code page. It is how cp850's Cuiabá, ITAÚ, JUNDIAÍ and à look in cp1252, but it may
# also be a stray hard space, badly made capitals, German, or dots.
_EITHER = re.compile(f"(?<=[a-z])\xa0(?![A-Z0-9(])|(?<=[A-Z][A-Z])[{_LOWER}]|Ö|(?<![\\w.])… ")


def _first_bad_line(source: Source, encoding: str) -> int | None:
    """The number of a file's first line that is not valid in an encoding, or None if all of it is."""
    decoder = codecs.getincrementaldecoder(encoding)()
    offset = 0
    with source.open() as file:
        while True:
            chunk = file.read(_CHUNK)
            try:
                pending_bytes, _ = decoder.getstate()
                if encoding != "utf-8" or pending_bytes or not chunk.isascii():  # ASCII needs no check
                    decoder.decode(chunk, final=not chunk)
            except UnicodeError as error:
                file.seek(0)
                return file.read(offset + getattr(error, "start", 0)).count(b"\n") + 1
            if not chunk:
                return None
            offset += len(chunk)


def _code_page(source: Source) -> str | None:
    """Tells whether a file is in Windows' cp1252 or MS-DOS's cp850, or gives None if that is not clear.

    The right one makes likely words of the accented letters, which are sampled with their neighbours.
    """
    samples: set[bytes] = set()
    has_unused_bytes = False
    with source.open() as file:
        while chunk := file.read(_CHUNK):
            data = np.frombuffer(chunk, np.uint8)
            offsets = np.flatnonzero(data >= 0x80)
            high_bytes = data[offsets]
            # Accented UTF-8 letters, or more high bytes in a row than any Western word has, rule out both.
            are_adjacent = np.diff(offsets) == 1
            utf8_letters = are_adjacent & np.isin(high_bytes[:-1], (0xC2, 0xC3)) & (high_bytes[1:] < 0xC0)
            four_in_a_row = offsets[3:] - offsets[:-3] == 3
            if utf8_letters.any() or four_in_a_row.any():
                return None
            has_unused_bytes |= bool(np.isin(high_bytes, _UNUSED_IN_CP1252).any())
            for offset in offsets[:: len(offsets) // _SAMPLES_A_CHUNK + 1].tolist():
                before = chunk[max(offset - _AROUND, 0) : offset].rjust(_AROUND)
                samples.add(before + chunk[offset : offset + _AROUND + 1])

    def count(pattern: re.Pattern[str], encoding: str) -> int:
        return sum(bool(pattern.match(sample.decode(encoding, "replace"), _AROUND)) for sample in samples)

    odd_in_windows, odd_in_dos = count(_ODD, "cp1252"), count(_ODD, "cp850")
    if odd_in_dos * 4 < odd_in_windows:
        return "cp850"
    if has_unused_bytes or odd_in_windows * 2 > odd_in_dos:
        return None
    if not odd_in_dos and count(_EITHER, "cp1252"):
        return None
    return "cp1252"


def _stated_code_page(name: str | None) -> str | None:
    """The encoding that a page or an XML file means by the name that it states, or None if that is no help.

    Those that say Latin-1 mean cp1252, and "UTF-8" may be a mere habit.
    """
    try:
        b"a".decode(name or "utf-8", "ignore")
    except (LookupError, ValueError):
        return None
    name = codecs.lookup(name or "utf-8").name
    if name.startswith("utf") or name == "ascii":
        return None
    return "cp1252" if name == "iso8859-1" else name


def _certain_encoding(head: bytes, asked: str | None) -> str | None:
    """The encoding that the user asked for, or that a byte-order mark or UTF-16's zeros show, if any."""
    if asked:
        try:
            b"a".decode(asked, "ignore")  # also refuses codecs that are not for text
        except LookupError:
            raise FleetError(notice("unknown_encoding", text=asked)) from None
        return codecs.lookup(asked).name.removesuffix("-sig")
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    even_zeros, odd_zeros = head[0::2].count(0), head[1::2].count(0)
    many, few = len(head) * _MANY_ZEROS, len(head) * _FEW_ZEROS
    if odd_zeros > many and even_zeros < few:
        return "utf-16-le"
    if even_zeros > many and odd_zeros < few:
        return "utf-16-be"
    return None


def find_encoding(source: Source, stated: str | None = None) -> str:
    """Finds a text file's encoding, refusing a file that is not text or whose encoding is not clear.

    `stated` is the encoding named by what the file came in, such as a web archive. Like one that its own
    markup names, it counts only if the text is not UTF-8.
    """
    with source.open() as file:
        head = file.read(1 << 16)
    certain = _certain_encoding(head, source.options.encoding)
    sample = head.decode(certain or "latin-1", "replace")
    if len(_CONTROL.findall(sample)) > max(2, len(sample) * _MOST_CONTROL_SHARE):
        raise FleetError(notice("not_a_table"))
    encoding = certain or "utf-8"
    bad_line = _first_bad_line(source, encoding)
    if bad_line is None:
        return encoding
    if certain is None:
        in_markup = _STATED.search(head)
        named = _stated_code_page(in_markup[1].decode() if in_markup else stated)
        if named and _first_bad_line(source, named) is None:
            return named
        if guessed := _code_page(source):
            return guessed
    raise FleetError(notice("bad_encoding", line=bad_line))


def open_text(source: Source, encoding: str) -> io.TextIOWrapper:
    """Opens a file as text, without any byte-order mark and with its line ends as they are."""
    return io.TextIOWrapper(source.open(), "utf-8-sig" if encoding == "utf-8" else encoding, newline="")
