"""The parts that printed maps are made of. No pyplot, so any thread may draw."""

import io
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.text import Text

from pmcd_core.units import Unit
from pmcd_core.viz.fonts import font_for
from pmcd_core.viz.scales import LEVELS, Scale, round_up
from pmcd_core.viz.symbols import NEW

INK = "#23262d"
GREY = "#6b7078"
HALO = [withStroke(linewidth=1.8, foreground="white", alpha=0.85)]
BLUE = "#0b6e99"
ACCENT = "#e8590c"

_CREDITS_KEY = {"png": "Copyright", "pdf": "Subject"}


def plain(text: str) -> str:
    """Text that matplotlib will not read as a formula."""
    return text.replace("$", r"\$")


def colours(scale: Scale) -> LinearSegmentedColormap:
    """A scale's colours on white paper."""
    return LinearSegmentedColormap.from_list("", scale.ramp.light, LEVELS)


def draw_scale_bar(axes: Axes, metres_per_step: float, unit: Unit, below: float = 0.025) -> None:
    """A bar of round length under the map's lower left corner, by a share of its height."""
    left, right = axes.get_xlim()
    length = round_up((right - left) * metres_per_step / unit.size / 6)
    share = length * unit.size / metres_per_step / (right - left)
    where: dict[str, Any] = {"transform": axes.transAxes, "clip_on": False, "color": INK}
    axes.plot(
        [0, share],
        [-below] * 2,
        linewidth=1.6,
        solid_capstyle="butt",
        scalex=False,
        scaley=False,
        **where,
    )
    axes.text(
        share + 0.015, -below, f"{length:g} {unit.symbol}", fontsize=7.5, va="center", **where
    )


def draw_number(axes: Axes, x: float, y: float, number: int) -> None:
    """A site's number, on a disc."""
    disc = {"boxstyle": "circle,pad=0.25", "fc": NEW, "ec": "white", "lw": 0.5}
    font: dict[str, Any] = {"fontsize": 6.5, "weight": "bold", "color": "white"}
    axes.text(x, y, str(number), ha="center", va="center", zorder=8, bbox=disc, **font)


def draw_legend(axes: Axes, scale: Scale, *, upright: bool = False, letters: int = 40) -> None:
    """A colour bar that fills the axes, with its title in lines of so many letters."""
    ramp = np.linspace(0, 1, LEVELS)
    image = ramp[:, None] if upright else ramp[None, :]
    axes.imshow(image, cmap=colours(scale), aspect="auto", extent=(0, 1, 0, 1), origin="lower")
    along, across = (axes.yaxis, axes.xaxis) if upright else (axes.xaxis, axes.yaxis)
    positions, labels = zip(*scale.ticks(), strict=True)
    along.set_ticks(positions, labels, fontsize=7.5)
    along.set_label_text(small_print([scale.title], letters), fontsize=8)
    across.set_ticks([])
    if upright:
        axes.yaxis.tick_right()
        axes.yaxis.set_label_position("right")


def small_print(credits: Sequence[str], width: int) -> str:
    """Sentences wrapped to so many characters, as plain text."""
    return plain(textwrap.fill(" ".join(credits), width, break_on_hyphens=False))


def set_fonts(figure: Figure) -> None:
    """Give each text that is not plain ASCII the fonts that its letters need."""
    for text in figure.findobj(Text):
        if not text.get_text().isascii():
            text.set(**font_for(text.get_text()))


def image_of(
    figure: Figure, kind: str, dpi: int, title: str = "", credits: Sequence[str] = ()
) -> bytes:
    """A figure as the bytes of a "png" or "pdf" file, with a title and credits in its metadata."""
    set_fonts(figure)
    file, about = io.BytesIO(), {"Title": title, _CREDITS_KEY[kind]: " ".join(credits)}
    figure.savefig(file, format=kind, dpi=dpi, facecolor="white", metadata=about)
    return file.getvalue()
