"""The point symbols of the interactive maps, drawn into one icon atlas.

Symbols differ in shape as well as in colour, so that colour-blind readers can tell them apart.
"""

import base64
import io
from functools import cache

from PIL import Image, ImageDraw

ICON_PX = 64
INK, NEW, CLOSED = "#1b1e24", "#c2410c", "#e64980"
# A site's load is drawn as a pie of so many slices.
_SLICES = 8
_SUPERSAMPLING = 4
_WHITE, _GREY, _FULL, _OVER = "#ffffff", "#495466", "#339af0", "#e03131"

NAMES = (
    *("site", "new", "closed", "pinned", "outside", "over", "candidate", "far", "stranded", "ring"),
    *(f"load{slices}" for slices in range(_SLICES + 1)),
)
ICON_MAPPING = {
    name: {"x": number * ICON_PX, "y": 0, "width": ICON_PX, "height": ICON_PX}
    for number, name in enumerate(NAMES)
}


def load_symbol(share: float) -> str:
    """Return the symbol of a site whose load is some share of its capacity."""
    return "over" if share > 1.005 else f"load{round(share * _SLICES)}"


def png_uri(image: Image.Image) -> str:
    """Encode an image as a PNG data URI, quickly rather than compactly."""
    file = io.BytesIO()
    image.save(file, "PNG", compress_level=1)
    return f"data:image/png;base64,{base64.b64encode(file.getvalue()).decode()}"


@cache
def icon_atlas() -> str:
    """Return all symbols in one row, as a data URI."""
    atlas, side = Image.new("RGBA", (len(NAMES) * ICON_PX, ICON_PX)), ICON_PX * _SUPERSAMPLING
    for number, name in enumerate(NAMES):
        icon = Image.new("RGBA", (side, side))
        _draw(ImageDraw.Draw(icon), name, side // 2)
        atlas.paste(icon.resize((ICON_PX, ICON_PX), Image.Resampling.BOX), (number * ICON_PX, 0))
    return png_uri(atlas)


def _draw(pen: ImageDraw.ImageDraw, name: str, half: int) -> None:
    """Draw one symbol. Sizes are shares of `half`, which is half the icon's side."""

    def box(radius: float) -> list[float]:
        return [half * (1 - radius)] * 2 + [half * (1 + radius)] * 2

    def disc(radius: float, colour: str) -> None:
        pen.ellipse(box(radius), colour)

    def polygon(corners: int, radius: float, colour: str, turn: int = 0) -> None:
        pen.regular_polygon((half, half, half * radius), corners, turn, colour)

    def cross(reach: float, width: float, colour: str) -> None:
        low, _, high, _ = box(reach)
        for ends in ([low, low, high, high], [low, high, high, low]):
            pen.line(ends, colour, round(half * width))

    match name:
        case "new":
            disc(0.96, _WHITE)
            disc(0.82, NEW)
        case "closed":
            cross(0.62, 0.62, INK)
            cross(0.53, 0.36, CLOSED)
        case "pinned":
            polygon(4, 0.98, INK)
            polygon(4, 0.72, "#ffd43b")
        case "outside":
            polygon(3, 0.96, INK)
            polygon(3, 0.6, "#adb5bd")
        case "over":
            polygon(4, 0.98, INK, 45)
            polygon(4, 0.76, _OVER, 45)
        case "candidate":
            polygon(4, 0.98, _WHITE)
            polygon(4, 0.68, _GREY)
        case "far":
            disc(0.9, _WHITE)
            disc(0.56, INK)
        case "stranded":
            cross(0.62, 0.62, _WHITE)
            cross(0.53, 0.3, INK)
        case "ring":
            pen.ellipse(box(0.98), outline=_WHITE, width=round(half * 0.3))
            pen.ellipse(box(0.91), outline="#1971c2", width=round(half * 0.16))
        case _:
            disc(0.84, INK)
            disc(0.64, _WHITE)
            if slices := int(name.removeprefix("load").removeprefix("site") or 0):
                pen.pieslice(box(0.64), -90, -90 + 360 * slices / _SLICES, _FULL)
