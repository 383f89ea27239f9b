"""Marks places on the picture of a PDF's page, and cuts out a close view of each."""

import io
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from lbo_core.ingest.invoices.printed import Place

if TYPE_CHECKING:
    from PIL.Image import Image

POINTS_AN_INCH = 72
MARK_COLOUR = (213, 94, 0)
_MARGIN_PT = 1.5
_BADGE_PT = 11
_VIEW_PT = (230.0, 56.0)  # wide enough for a value with its label


class Mark(NamedTuple):
    """A place to draw a box around, and the number to put beside it, if any."""

    place: Place
    number: str = ""


def _drawn(png: bytes, marks: Sequence[Mark]) -> tuple["Image", float]:
    """A page's picture with marks on it, and its pixels to a point."""
    from PIL import Image, ImageDraw, ImageFont

    with Image.open(io.BytesIO(png), formats=["PNG"]) as stored:
        dots_an_inch, _ = stored.info["dpi"]
        picture = stored.convert("RGB")
    scale = dots_an_inch / POINTS_AN_INCH
    pen = ImageDraw.Draw(picture, "RGBA")
    for place, number in marks:
        left, top = (place.left - _MARGIN_PT) * scale, (place.top - _MARGIN_PT) * scale
        right, bottom = (place.right + _MARGIN_PT) * scale, (place.bottom + _MARGIN_PT) * scale
        pen.rectangle((left, top, right, bottom), (*MARK_COLOUR, 30), MARK_COLOUR, max(round(scale), 1))
        if number:
            # On the right, as a label is usually on the left or above.
            radius = _BADGE_PT * scale / 2
            centre = (min(right + radius, picture.width - radius), (top + bottom) / 2)
            pen.circle(centre, radius, MARK_COLOUR)
            pen.text(centre, number, "white", ImageFont.load_default(max(1.6 * radius, 1)), anchor="mm")
    return picture, scale


def _as_png(picture: "Image") -> bytes:
    png = io.BytesIO()
    picture.save(png, "PNG", compress_level=3)
    return png.getvalue()


def marked(png: bytes, marks: Sequence[Mark]) -> bytes:
    """The picture of a PDF's page, with a box around each of some places."""
    picture, _ = _drawn(png, marks)
    return _as_png(picture)


def close_view(png: bytes, mark: Mark) -> bytes:
    """The part of a page's picture around one marked place, which is large enough to read on a screen."""
    picture, scale = _drawn(png, [mark])
    place = mark.place
    width_pt, height_pt = _VIEW_PT
    width_pt = max(width_pt, place.right - place.left + 4 * _BADGE_PT)
    width, height = min(width_pt * scale, picture.width), min(height_pt * scale, picture.height)
    spare = width - (place.right - place.left) * scale
    left = min(max(place.left * scale - 0.7 * spare, 0), picture.width - width)
    top = min(max((place.top + place.bottom) / 2 * scale - 0.6 * height, 0), picture.height - height)
    return _as_png(picture.crop((left, top, left + width, top + height)))
