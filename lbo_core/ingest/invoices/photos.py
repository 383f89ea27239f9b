"""Recognises a photo or a scanned picture of an invoice, and draws it. Its figures have to be typed."""

import io

from lbo_core.ingest.invoices.printed import Document
from lbo_core.model.notice import notice

_FORMATS = ("JPEG", "PNG", "GIF", "TIFF", "WEBP", "AVIF")  # no other of Pillow's readers is given a file
_FIRST_BYTES = (b"\xff\xd8\xff", b"\x89PNG", b"GIF87a", b"GIF89a", b"II*\0", b"MM\0*")
_HEIC_BRANDS = (b"ftypheic", b"ftypheix", b"ftypmif1")  # an iPhone's own format, which Pillow cannot open
_LEAST_SIDE_PX = 400  # a smaller picture is a logo or a signature
_SHOWN_PX = (1600, 2200)
_SHOWN_COLOURS = 64  # enough for a sheet of paper, in a fifth of the bytes


def is_photo(start: bytes) -> bool:
    """Whether a file's first bytes are those of a picture, in a format that phones or scanners give."""
    is_webp = start.startswith(b"RIFF") and start[8:12] == b"WEBP"
    return start.startswith(_FIRST_BYTES) or is_webp or start[4:12] in (b"ftypavif", *_HEIC_BRANDS)


def read_photo(content: bytes) -> Document:
    """A picture as a document that could not be read. It is no invoice if it is damaged or very small."""
    from PIL import Image

    try:
        with Image.open(io.BytesIO(content), formats=_FORMATS) as picture:
            return Document(problems=(notice("photo"),), is_invoice=min(picture.size) >= _LEAST_SIDE_PX)
    except Exception:  # Pillow's readers raise errors of many types
        is_heic = content[4:12] in _HEIC_BRANDS
        return Document(problems=(notice("photo_heic" if is_heic else "photo_damaged"),), is_invoice=is_heic)


def draw_photo(content: bytes, page: int) -> bytes | None:
    """Draws a picture upright as a PNG, or gives None if it cannot. Only a TIFF has pages after the first."""
    from PIL import Image, ImageOps

    try:
        with Image.open(io.BytesIO(content), formats=_FORMATS) as picture:
            picture.seek(page)
            picture.draft("RGB", _SHOWN_PX)
            upright = ImageOps.exif_transpose(picture).convert("RGBA")
    except Exception:
        return None
    upright.thumbnail(_SHOWN_PX)
    on_paper = Image.alpha_composite(Image.new("RGBA", upright.size, "white"), upright).convert("RGB")
    png = io.BytesIO()
    on_paper.quantize(_SHOWN_COLOURS).save(png, "PNG")
    return png.getvalue()
