"""Finds a text file's encoding. Detectors take short cp1252 files for cp1250, so none is used."""

import codecs
import io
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
_STATED = re.compile(rb"""<(?:meta[^<>]{0,200}charset|\?xml[^<>]{0,200}encoding)\s*=\s*["']?([\w-]+)""", re.I)

_AROUND = 3  # characters on each side of an accented one
_SAMPLES_A_CHUNK = 400
_UPPER, _LOWER = "ÁÀÂÃÄÇÉÈÊÍÑÓÔÕÖÚÜ", "áàâãäçéèêíñóôõöúü"
# What Portuguese and its neighbours do not write, and so shows text read in the wrong code page.
_ODD = re.compile(
    "|".join(
        (
            f"[^{_UPPER}{_LOWER}\xa0\xadºª°²³¹µ§€£Øø–—“”\u2018’•…·\xb4±×÷½¼¾®©™«»]",
            f"(?<=[a-z])[{_UPPER}]|(?<=[A-Z])[{_UPPER}][a-z]",  # SÚrgio
            f"(?<=[A-Z])[{_LOWER}][A-Z]",  # VITàRIA
            "(?<=[A-Za-z])[µ§€£“…×™®©][A-Za-z\xc0-\xff]|(?<=[a-z])[—–”·][a-z]",  # Ant“nio
            "µ[A-Za-z]{3}|(?<=[A-Za-z])[µ£§¼]|£[a-z]|à[A-Za-z]{2}",  # µgua
            "ü[^a-zéêí]|ø[CF]|(?<=[0-9Nn])ø",  # mü/h, øC
            "[Çç][^aouAOUãõÃÕáúÁÚâôÂÔóÓ.]|(?<=[BDFGHJMSTVXZ])Ç|(?<=JO|IR|GI|NI)ÇO",  # SÇO JOÇO
        )
    )
)
# Cuiabá, ITAÚ, JUNDIAÍ and à in cp850; or a stray hard space, badly made capitals, German, dots.
_EITHER = re.compile(f"(?<=[a-z])\xa0(?![A-Z0-9(])|(?<=[A-Z][A-Z])[{_LOWER}]|Ö|(?<![\\w.])… ")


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


def _code_page(source: Source) -> str | None:
    """Windows' or MS-DOS's, whichever makes likely words of the accents; None if that is not clear."""
    samples: set[bytes] = set()
    unused = False
    with source.open() as file:
        while chunk := file.read(_CHUNK):
            data = np.frombuffer(chunk, np.uint8)
            at = np.flatnonzero(data >= 0x80)
            high, adjacent = data[at], np.diff(at) == 1
            # Accented UTF-8 letters, or more high bytes in a row than any Western word has.
            utf8 = adjacent & np.isin(high[:-1], (0xC2, 0xC3)) & (high[1:] < 0xC0)
            if utf8.any() or (at[3:] - at[:-3] == 3).any():
                return None
            unused |= bool(np.isin(high, _UNUSED_IN_CP1252).any())
            for i in at[:: len(at) // _SAMPLES_A_CHUNK + 1].tolist():
                samples.add(chunk[max(i - _AROUND, 0) : i].rjust(_AROUND) + chunk[i : i + _AROUND + 1])

    def count(pattern: re.Pattern[str], encoding: str) -> int:
        return sum(bool(pattern.match(sample.decode(encoding, "replace"), _AROUND)) for sample in samples)

    windows, dos = count(_ODD, "cp1252"), count(_ODD, "cp850")
    if dos * 4 < windows:
        return "cp850"
    if unused or windows * 2 > dos or (not dos and count(_EITHER, "cp1252")):
        return None
    return "cp1252"


def _own_word(name: str | None) -> str | None:
    """The encoding that markup states. Those that say Latin-1 mean cp1252; "UTF-8" may be a mere habit."""
    try:
        b"a".decode(name or "utf-8", "ignore")
    except (LookupError, ValueError):
        return None
    name = codecs.lookup(name or "utf-8").name
    if name.startswith("utf") or name == "ascii":
        return None
    return "cp1252" if name == "iso8859-1" else name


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


def find_encoding(source: Source, stated: str | None = None) -> str:
    """`stated` is what its wrapping says; like the markup's own word, it counts if the text is not UTF-8."""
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
    if declared is None:
        own = _own_word(found[1].decode() if (found := _STATED.search(head)) else stated)
        if other := own if own and _first_bad_line(source, own) is None else _code_page(source):
            return other
    raise FleetError(notice("bad_encoding", line=line))


def open_text(source: Source, encoding: str) -> io.TextIOWrapper:
    return io.TextIOWrapper(source.open(), "utf-8-sig" if encoding == "utf-8" else encoding, newline="")
