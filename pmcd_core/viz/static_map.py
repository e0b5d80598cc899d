"""One printed map: a field, with a scale bar, outlines, district names and the sites."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from contourpy import contour_generator
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import to_rgb
from matplotlib.patches import Patch
from scipy import ndimage

from pmcd_core.arrays import Bools, Floats
from pmcd_core.model.allocation import Allocation
from pmcd_core.model.case import Case
from pmcd_core.text import count
from pmcd_core.units import Unit
from pmcd_core.viz import drawing
from pmcd_core.viz.drawing import GREY, INK
from pmcd_core.viz.fields import Field, Painter
from pmcd_core.viz.fonts import is_drawable
from pmcd_core.viz.scales import LEVELS, Scale
from pmcd_core.viz.symbols import CLOSED, NEW
from pmcd_core.viz.viewport import district_names

_NAME_PT, _NAMES_PER_INCH, _LONGEST_NAME = 6.5, 1.8, 26
_HATCH = (70, 72, 80)
# Hatching and stipple repeat so many times across a map.
_REPEATS = 80


class Marks(NamedTuple):
    """What is drawn over a field, in metres.

    Beside the `sites`: demand points that are `cut_off` from the streets, where a plan opens and
    closes facilities, the two ends of each move, and positions that are `numbered` by `numbers`.
    """

    sites: Floats = np.empty((0, 2))
    cut_off: Floats = np.empty((0, 2))
    new: Floats = np.empty((0, 2))
    closed: Floats = np.empty((0, 2))
    moves: Floats = np.empty((0, 2, 2))
    numbered: Floats = np.empty((0, 2))
    numbers: tuple[int, ...] = ()
    shows_zones: bool = False


def marks_of(side: Allocation) -> Marks:
    """An allocation's sites, and for a plan what it opens, closes and moves."""
    case = side.case
    if side.xy is case.actual:
        return Marks(side.sites)
    marks = Marks(side.sites, shows_zones=True)
    if not case.request.plan:
        return marks
    origins, stays, moved, vacated = case.edited.fates(side.xy)
    moves = np.stack([case.actual[origins[moved]], side.xy[moved]], axis=1)
    return marks._replace(new=side.xy[~stays], closed=case.actual[vacated], moves=moves)


class StaticMap:
    """Draws the maps of a case, in the pixels of its grid."""

    def __init__(self, case: Case, length: Unit):
        self.case, self.painter = case, Painter(case, length)
        self.grid = grid = self.painter.grid
        size = np.array([grid.width, grid.height])
        self._low = np.floor(grid.frame_pixels[:2]).clip(0).astype(int)
        self._high = np.minimum(np.ceil(grid.frame_pixels[2:]), size).astype(int)
        self._window = tuple(map(slice, self._low[::-1], self._high[::-1]))
        self._step = max(int((self._high - self._low).max()) // _REPEATS, 4)

    @property
    def aspect(self) -> float:
        """The frame's height over its width."""
        width, height = self._high - self._low
        return float(height / width)

    @cached_property
    def land(self) -> Bools:
        """Which pixels of the frame are in the region."""
        return self.grid.tract[self._window] >= 0

    def in_frame(self, xy: Floats) -> Bools:
        """Which places the map shows."""
        pixels = self.grid.to_pixels(xy)
        return ((pixels >= self._low) & (pixels <= self._high)).all(axis=1)

    def unseen(self, xy: Floats) -> str:
        """A note of the sites that the frame leaves out; empty if it has them all."""
        lost = int((~self.in_frame(xy)).sum())
        return f"{count(lost, 'site')} beyond the map's edge" if lost else ""

    def draw(self, axes: Axes, scale: Scale, field: Field, marks: Marks) -> list[Any]:
        """Draw a map, and return the symbols that its legend needs."""
        colours = drawing.colours(scale)(np.arange(LEVELS), bytes=True)[:, :3]
        image = np.vstack([np.full(3, 255, np.uint8), colours])[field.levels[self._window]]
        lines, symbols = self._coast, []
        for number, category in enumerate(scale.categories, 1):
            assert field.categories is not None
            image[field.categories[self._window] == number] = 255 * np.array(to_rgb(category.light))
            symbols.append(Patch(fc=category.light, label=category.label))
        if marks.shows_zones and self._zones.any():
            rows, columns = np.ogrid[: image.shape[0], : image.shape[1]]
            image[self._zones & ((rows + columns) % self._step < self._step / 4)] = _HATCH
            lines = lines + self._outlines(self._zones)
            symbols.append(Patch(fc="white", ec=GREY, hatch="/////", label="No building"))
        (left, top), (right, bottom) = self._low, self._high
        axes.imshow(image, extent=(left, right, bottom, top))
        axes.add_collection(LineCollection(lines, colors=GREY, linewidths=0.4), autolim=False)
        axes.set_autoscale_on(False)
        axes.set(xticks=[], yticks=[], frame_on=self._needs_box)
        axes.spines[:].set(color="#d0d4da", linewidth=0.5, zorder=1)
        drawing.draw_scale_bar(axes, self.grid.pixel_m, self.painter.length)
        self._draw_marks(axes, marks)
        self._draw_names(axes, np.vstack([marks.sites, marks.numbered]))
        if note := self.unseen(marks.sites if len(marks.sites) else marks.numbered):
            where: dict[str, Any] = {"transform": axes.transAxes, "ha": "right", "va": "top"}
            axes.text(1, -0.045, note, fontsize=6.5, color=GREY, **where)
        return axes.get_legend_handles_labels()[0] + symbols

    def draw_sites(self, axes: Axes, xy: Floats) -> PathCollection:
        """Facilities as dots that shrink as they crowd."""
        size = float(np.clip(160 / np.sqrt(len(xy)), 3, 26))
        style = {"linewidths": np.sqrt(size) / 6, "label": "Facility"}
        return self._scatter(axes, xy, s=size, c="white", **style)

    def _scatter(self, axes: Axes, xy: Floats, **style: Any) -> PathCollection:
        x, y = self.grid.to_pixels(xy[self.in_frame(xy)]).T
        usual: dict[str, Any] = {
            "edgecolors": INK,
            "linewidths": 0.5,
            "zorder": 5,
            "clip_on": False,
        }
        return axes.scatter(x, y, **usual | style)

    def _draw_marks(self, axes: Axes, marks: Marks) -> None:
        if len(marks.sites):
            self.draw_sites(axes, marks.sites)
        if len(marks.new):
            self._scatter(axes, marks.new, s=34, c=NEW, marker="D", label="New")
        if len(marks.closed):
            self._scatter(axes, marks.closed, s=40, c=CLOSED, marker="X", label="Closed")
        if len(marks.moves):
            lines = [self.grid.to_pixels(ends) for ends in marks.moves]
            axes.add_collection(LineCollection(lines, colors=NEW, linewidths=1, label="Move"))
        if len(marks.cut_off):
            blocks = self.grid.to_pixels(marks.cut_off) // self._step
            positions = marks.cut_off[np.unique(blocks, axis=0, return_index=True)[1]]
            label = "Homes with no route" + ", or far from streets" * bool(self.case.trips.network)
            style = {"edgecolors": GREY, "linewidths": 0.15, "zorder": 3, "label": label}
            self._scatter(axes, positions, s=0.9, c="white", marker="s", **style)
        if len(marks.numbered):
            style = {"edgecolors": "white", "zorder": 7, "label": "Numbered as in the table"}
            self._scatter(axes, marks.numbered, s=70, c=NEW, **style)
        for row in np.flatnonzero(self.in_frame(marks.numbered)):
            x, y = self.grid.to_pixels(marks.numbered[row : row + 1])[0]
            drawing.draw_number(axes, x, y, marks.numbers[row])

    def _draw_names(self, axes: Axes, sites: Floats) -> None:
        """A few districts' names, clear of one another and, if they can be, of the sites."""
        axes.apply_aspect()
        inches = np.array(axes.bbox.size) / axes.figure.dpi
        letter = _NAME_PT / 72 * (self._high - self._low)[0] / inches[0]
        dots, taken = self.grid.to_pixels(sites), np.empty((0, 4))
        for name, place in self._names:
            if len(taken) >= _NAMES_PER_INCH * inches.max():
                break
            half = letter * np.array([0.3 * len(name) + 0.4, 0.9])
            tried = place + letter * np.array([[0, 0], [0, -1.3], [0, 1.3], [0, -2.2], [0, 2.2]])
            tried = tried.clip(self._low + half, self._high - half)
            x, y = centre = min(tried, key=lambda at: (abs(dots - at) < half).all(axis=1).sum())
            if not (abs(taken[:, :2] - centre) < taken[:, 2:] + half).all(axis=1).any():
                taken = np.vstack([taken, [*centre, *half]])
                style: dict[str, Any] = {"color": INK, "path_effects": drawing.HALO, "zorder": 4}
                text = drawing.plain(name)
                axes.text(x, y, text, fontsize=_NAME_PT, ha="center", va="center", **style)

    @cached_property
    def _names(self) -> list[tuple[str, Floats]]:
        return [
            (name, self.grid.to_pixels(xy[None])[0])
            for name, xy in district_names(self.case.study_area, self.case.region.districts)
            if len(name) <= _LONGEST_NAME and is_drawable(name) and self.in_frame(xy[None])[0]
        ]

    @cached_property
    def _needs_box(self) -> bool:
        """Whether the edge cuts the land, or scattered islands would run into the next map's."""
        rim = np.concatenate([self.land[[0, -1]].ravel(), self.land[:, [0, -1]].ravel()])
        return bool(rim.any() or self.land.mean() < 0.25)

    @cached_property
    def _zones(self) -> Bools:
        if not len(zones := self.case.feasible.zones):
            return np.zeros_like(self.land)
        in_metres = self.case.study_area.projection.shapes_to_metres(zones)
        return self.grid.covered(in_metres)[self._window]

    @cached_property
    def _coast(self) -> list[Floats]:
        # A grid lacks cells wherever nobody lives, and their outlines would only clutter it.
        is_grid = self.case.region.tract_name == "cell"
        return self._outlines(ndimage.binary_fill_holes(self.land) if is_grid else self.land)

    def _outlines(self, mask: Bools) -> list[Floats]:
        """Traced from pixels, since the union of a grid's cells is slow. Specks get none."""
        smooth = ndimage.gaussian_filter(mask.astype(np.float32), 0.8)
        rings: Any = contour_generator(z=smooth).lines(0.5)
        return [ring + self._low + 0.5 for ring in rings if len(ring) > 3 * self._step]
