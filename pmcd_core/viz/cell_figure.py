"""The paper's Figure 4: how Procedure 2 sees one facility's cell."""

from typing import Any, NamedTuple

import numpy as np
import shapely
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.figure import Figure
from matplotlib.path import Path

from pmcd_core.arrays import Floats, Geometries
from pmcd_core.geometry.study_area import StudyArea
from pmcd_core.polygons import rings_of, valid_polygons
from pmcd_core.solvers.continuous.neighbourhood import Adjuster
from pmcd_core.solvers.continuous.problem import Problem
from pmcd_core.text import capital
from pmcd_core.travel.service_areas import voronoi_cells
from pmcd_core.units import Unit
from pmcd_core.viz import drawing, scales
from pmcd_core.viz.scales import Scale, round_up


class CellView(NamedTuple):
    """A site, the tract pieces in its cell, points drawn from them, and the points' median."""

    site: Floats
    pieces: Geometries
    density: Floats
    points: Floats
    median: Floats

    @property
    def move_m(self) -> float:
        """How far the median is from the site."""
        return float(np.hypot(*(self.median - self.site)))

    @property
    def people(self) -> float:
        """The residents of the cell."""
        return float((self.density * shapely.area(self.pieces)).sum())


def view_cell(
    study_area: StudyArea, problem: Problem, xy: Floats, site: int, samples: int
) -> CellView:
    """Run Procedure 2 on one cell. Of sites that share a position, the first has the cell."""
    site = int(np.flatnonzero((xy == xy[site]).all(axis=1))[0])
    adjuster = Adjuster(problem, len(xy), samples)
    median = adjuster.sweep(xy, np.array([site]), True, np.random.default_rng(0))[site]
    cell = voronoi_cells(problem.with_fixed(xy), study_area.outline)[site]
    tracts = shapely.STRtree(study_area.shapes).query(cell, "intersects")
    pieces = valid_polygons(shapely.intersection(study_area.shapes[tracts], cell))
    kept = shapely.area(pieces) > 0
    density = (study_area.population[tracts] / study_area.area[tracts])[kept]
    points = adjuster.last_sample() + xy[site] if density.any() else np.empty((0, 2))
    return CellView(xy[site], pieces[kept], density, points, median)


def cell_figure(view: CellView, unit: Unit, people: str) -> Figure:
    """The cell, drawn."""
    figure = Figure(figsize=(7.2, 5.2))
    axes = figure.add_axes((0.02, 0.13, 0.8, 0.85))
    density = view.density * unit.size**2
    title = f"{capital(people)} per square {unit.name[:-1]}"
    scale = Scale(title, scales.DENSITY, round_up(density.max(initial=0)), root=True)
    shapes = [
        Path.make_compound_path(*(Path(ring, closed=True) for ring in rings_of(piece)))
        for piece in shapely.orient_polygons(view.pieces)
    ]
    fills = drawing.colours(scale)(scale.code(density.astype(np.float32)) - 1)
    axes.add_collection(
        PathCollection(shapes, facecolors=fills, edgecolors="white", linewidths=0.7)
    )
    border = rings_of(shapely.union_all(view.pieces))
    axes.add_collection(
        LineCollection(border, colors=drawing.INK, linewidths=1.2, label="Its cell")
    )
    axes.scatter(
        view.points[:, 0],
        view.points[:, 1],
        s=3.5,
        c="#12b886",
        edgecolors="#053b2b",
        linewidths=0.2,
        label="Sampled points",
    )
    marks: dict[str, Any] = {"s": 130, "edgecolors": drawing.INK, "linewidths": 1.2, "zorder": 5}
    axes.scatter(view.median[0], view.median[1], c=drawing.ACCENT, label="Their median", **marks)
    axes.scatter(view.site[0], view.site[1], marker="^", c="white", label="The facility", **marks)
    axes.set_aspect("equal")
    axes.set_axis_off()
    drawing.draw_scale_bar(axes, 1.0, unit)
    drawing.draw_legend(figure.add_axes((0.85, 0.25, 0.02, 0.6)), scale, upright=True)
    figure.legend(loc="lower center", ncols=4, frameon=False, fontsize=9)
    return figure
