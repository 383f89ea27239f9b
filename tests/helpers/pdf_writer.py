"""Writes text at given places into a PDF, with no library, so that a test can change any of it."""

import zlib
from typing import NamedTuple

WIDTH, HEIGHT = 595, 842


class Text(NamedTuple):
    x: float
    y: float  # from the top
    text: str
    size: float = 6.5
    align: str = "left"  # or right, or centre
    role: str = ""  # lets a test find it


def _width(text):
    """In Helvetica: exact for numbers, near enough for words."""
    widths = (
        0.278 if c in " ,./:il" else 0.333 if c in "-()rtf" else 0.68 if c.isupper() else 0.556 for c in text
    )
    return sum(widths)


def _stream(texts, sideways):
    drawn = [f"0 1 -1 0 {HEIGHT} 0 cm"] if sideways else []
    for x, y, text, size, align, _ in texts:
        left = x - _width(text) * size * {"left": 0, "centre": 0.5, "right": 1}[align]
        escaped = text.replace("\\", "\\\\").replace("(", "\\(").replace(")", "\\)")
        drawn.append(f"BT /F {size} Tf {left:.2f} {HEIGHT - y:.2f} Td ({escaped}) Tj ET")
    return "\n".join(drawn or ["0.8 g 40 40 500 760 re f"]).encode("cp1252")


def pdf_of(pages, *, sideways=False, compressed=True):
    """Each page is a list of `Text`. An empty one is a grey sheet, as a scan is to a reader of text."""
    kids = " ".join(f"{4 + 2 * number} 0 R" for number in range(len(pages)))
    box = f"[0 0 {HEIGHT} {WIDTH}] /Rotate 90" if sideways else f"[0 0 {WIDTH} {HEIGHT}]"
    objects = [
        b"<< /Type /Catalog /Pages 2 0 R >>",
        f"<< /Type /Pages /Kids [{kids}] /Count {len(pages)} >>".encode(),
        b"<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica /Encoding /WinAnsiEncoding >>",
    ]
    for texts in pages:
        stream = _stream(texts, sideways)
        stream, packing = (zlib.compress(stream), b"/Filter /FlateDecode") if compressed else (stream, b"")
        objects.append(
            f"<< /Type /Page /Parent 2 0 R /MediaBox {box} /Resources << /Font << /F 3 0 R >> >> "
            f"/Contents {len(objects) + 2} 0 R >>".encode()
        )
        objects.append(b"<< /Length %d %s >>\nstream\n%s\nendstream" % (len(stream), packing, stream))
    content, offsets = bytearray(b"%PDF-1.4\n%\xe2\xe3\xcf\xd3\n"), []
    for number, body in enumerate(objects, 1):
        offsets.append(b"%010d 00000 n \n" % len(content))
        content += b"%d 0 obj\n%s\nendobj\n" % (number, body)
    count = len(objects) + 1
    table = b"xref\n0 %d\n0000000000 65535 f \n%s" % (count, b"".join(offsets))
    return bytes(
        content
        + table
        + b"trailer\n<< /Size %d /Root 1 0 R >>\nstartxref\n%d\n%%%%EOF\n" % (count, len(content))
    )
