"""Colour scales. Each runs from light to dark, or from blue to orange, to suit all eyes."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pmcd_core.viz.pixel_grid import Image

# In a coded image 0 is outside the region, and 1 to 255 run along the scale.
LEVELS = 255


class Ramp(NamedTuple):
    """Evenly spaced colours from low to high. Low values stay close to the page's colour."""

    light: tuple[str, ...]
    dark: tuple[str, ...]


DENSITY = Ramp(
    ("#f3f1f8", "#d3cfe8", "#aaa2d2", "#8171b8", "#5c4199", "#361768"),
    ("#211f33", "#38315e", "#57498f", "#7f6dbb", "#b0a0dd", "#e9e0fa"),
)
DISTANCE = Ramp(
    ("#fbf9d9", "#cfe8b4", "#86cbb5", "#3fa3bb", "#2669a8", "#1d2f73"),
    ("#18244a", "#1f4f86", "#2683a6", "#55b5b0", "#a9dcac", "#f7f6c6"),
)
BEYOND = Ramp(
    ("#fdd9a0", "#fbb561", "#f28c38", "#dc5f1e"),
    ("#5e3a1e", "#96531f", "#cf7424", "#f7a23f"),
)
GREENS = Ramp(
    ("#f4f6f0", "#cfe6c3", "#8fc98f", "#46a36b", "#17744f", "#07452f"),
    ("#1d2622", "#1d4a39", "#257550", "#4aa368", "#93cf86", "#e2f5bd"),
)
SCARCITY = Ramp(
    ("#f7f2e9", "#fbd79b", "#f7a04f", "#e4602c", "#b02621", "#5f0a1c"),
    ("#28242a", "#6c293c", "#a83232", "#e2662c", "#f8aa4b", "#fdeeb8"),
)
CHANGE = Ramp(
    ("#0d4a8a", "#4a8fc4", "#aecfe6", "#f4f2ef", "#fbc98b", "#e2822a", "#96450a"),
    ("#b5dcfa", "#549bd6", "#2a527d", "#2a2b30", "#7d4c1f", "#d6862f", "#fbd49a"),
)


class Category(NamedTuple):
    """A class of places that has one flat colour in each theme."""

    label: str
    light: str
    dark: str


@dataclass(frozen=True)
class Scale:
    """A colour scale from 0 (or from -top, if `signed`) to `top`, in the units of its title.

    Larger values take the last colour. A `root` scale follows the square root, which suits values
    with a long tail. Places in one of the `categories` take its colour and not the ramp's.
    """

    title: str
    ramp: Ramp
    top: float
    root: bool = False
    signed: bool = False
    categories: tuple[Category, ...] = ()

    def code(self, values: Image) -> NDArray[np.uint8]:
        """Quantise an image to the levels of this scale."""
        with np.errstate(invalid="ignore"):
            levels = (self._position(values) * (LEVELS - 1) + 1.5).astype(np.uint8)
        levels[np.isnan(values)] = 0
        return levels

    def ticks(self) -> list[tuple[float, str]]:
        """Return round values for a legend, as pairs of a position from 0 to 1 and a label."""
        if self.signed:
            values = self.top * np.array([-1, -0.5, 0, 0.5, 1])
        elif self.root:
            values = np.array([0, round_up(self.top / 16), round_up(self.top / 2.9), self.top])
        else:
            steps = next(n for n in (4, 5, 3) if round_up(self.top / n) * n <= self.top * 1.001)
            values = np.linspace(0, self.top, steps + 1)
        labels = [
            f"{abs(value):,.0f}" if abs(value) >= 100 else f"{abs(value):.3g}" for value in values
        ]
        labels[-1] += "+"
        if self.signed:
            labels[0], labels[-1] = f"{labels[-1]} closer", f"{labels[-1]} farther"
        return list(zip(self._position(values.astype(np.float32)).tolist(), labels, strict=True))

    def _position(self, values: Image) -> Image:
        share = np.clip(values / np.float32(self.top), -1 if self.signed else 0, 1)
        return (share + 1) / 2 if self.signed else np.sqrt(share) if self.root else share


def round_up(value: float) -> float:
    """Return the next round number, or 1 if the value is not positive.

    >>> round_up(0.27), round_up(1234)
    (0.3, 1500.0)
    """
    if not value > 0:
        return 1.0
    power = 10.0 ** math.floor(math.log10(value))
    steps = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)
    return float(f"{next(s for s in steps if s * power >= value * 0.9999) * power:.3g}")
