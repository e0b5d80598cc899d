"""A small map of the streets round one site, so that a reader can find it."""

from typing import Any

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from pmcd_core.arrays import Floats, Geometries
from pmcd_core.model.case import Case
from pmcd_core.units import Unit
from pmcd_core.viz import drawing
from pmcd_core.viz.fonts import is_drawable

# Half the map's side. Without streets it must reach far enough to show a landmark.
_STREETS_M, _LEAST_M, _MOST_M = 400.0, 1000.0, 20_000.0
_MOST_STREET_NAMES, _MOST_LANDMARKS, _LONGEST_NAME = 6, 3, 28
_LABEL: dict[str, Any] = {
    "fontsize": 5.8,
    "color": drawing.INK,
    "path_effects": drawing.HALO,
    "ha": "center",
    "va": "center",
    "clip_on": True,
}


def locator_map(case: Case, site: Floats, number: int, length: Unit) -> Figure:
    """The streets round a position in metres; without streets, the tracts and named facilities."""
    figure = Figure(figsize=(2.3, 2.45))
    axes = figure.add_axes((0.01, 0.075, 0.98, 0.92))
    streets = _streets_near(case, site)
    half = _STREETS_M if len(streets) else _reach_of_landmarks(case, site)
    window = shapely.box(*site - half, *site + half)
    axes.set(xlim=site[0] + [-half, half], ylim=site[1] + [-half, half], xticks=[], yticks=[])
    axes.set(facecolor="#f6f5f1", autoscale_on=False)
    axes.spines[:].set(color="#d0d4da", linewidth=0.6)
    if len(streets):
        widths = np.where(streets["drive"], 1.5, 0.5)
        axes.add_collection(
            LineCollection(_vertices(streets.geometry), linewidths=widths, colors="#b9bdc4")
        )
        _name_streets(axes, streets, site, half)
    else:
        shapes = case.study_area.shapes[shapely.intersects(case.study_area.shapes, window)]
        rings = shapely.get_rings(shapely.get_parts(shapes))
        axes.add_collection(LineCollection(_vertices(rings), linewidths=0.5, colors="#c4c7cd"))
    _draw_landmarks(axes, case, site, half)
    drawing.draw_number(axes, site[0], site[1], number)
    drawing.draw_scale_bar(axes, 1.0, length, below=0.045)
    return figure


def _streets_near(case: Case, site: Floats) -> gpd.GeoDataFrame:
    streets, projection = case.region.streets, case.study_area.projection
    if streets is None:
        return gpd.GeoDataFrame()
    corners = projection.to_degrees(site + 1.2 * _STREETS_M * np.array([[-1, -1], [1, 1]]))
    near = streets.iloc[streets.sindex.query(shapely.box(*corners.ravel()))]
    lines = projection.shapes_to_metres(near.geometry.to_numpy())
    return gpd.GeoDataFrame(near[["name", "drive"]], geometry=lines)


def _reach_of_landmarks(case: Case, site: Floats) -> float:
    gaps = np.abs(case.study_area.locate(case.region.facilities) - site).max(axis=1)
    return float(np.clip(1.4 * gaps[gaps > 5].min(initial=_MOST_M), _LEAST_M, _MOST_M))


def _vertices(lines: Geometries) -> list[Floats]:
    return [shapely.get_coordinates(line) for line in lines]


def _name_streets(axes: Axes, streets: gpd.GeoDataFrame, site: Floats, half: float) -> None:
    """Write the names of the nearest streets along them, where they cover no other name."""
    inner = shapely.box(*site - 0.92 * half, *site + 0.92 * half)
    marker = shapely.Point(site)
    taken, named = [marker.buffer(0.1 * half)], streets[streets["name"].map(_fits)]
    lines = named.dissolve("name").geometry.line_merge().intersection(inner)
    for name in lines.distance(marker).sort_values().dropna().index:
        line = max(shapely.get_parts(lines[name]), key=shapely.length)
        if len(taken) > _MOST_STREET_NAMES or line.length < half / 2:
            continue
        for share in (0.5, 0.25, 0.75, 0.15, 0.85):
            ends = line.interpolate([share - 0.1, share + 0.1], normalized=True)
            start, end = shapely.get_coordinates(ends)
            middle, angle = (start + end) / 2, np.arctan2(*(end - start)[::-1])
            arm = 0.021 * half * len(name) * np.array([np.cos(angle), np.sin(angle)])
            label = shapely.LineString([middle - arm, middle + arm]).buffer(0.04 * half)
            if inner.buffer(0.08 * half).covers(label) and not label.intersects(taken).any():
                taken.append(label)
                upright = (np.degrees(angle) + 90) % 180 - 90
                axes.text(middle[0], middle[1], drawing.plain(name), rotation=upright, **_LABEL)
                break


def _draw_landmarks(axes: Axes, case: Case, site: Floats, half: float) -> None:
    facilities = case.region.facilities
    xy, names = case.study_area.locate(facilities), facilities["name"].to_numpy()
    gaps, levels = np.abs(xy - site).max(axis=1), [site[1] - 0.1 * half]
    for row in [row for row in np.argsort(gaps) if 5 < gaps[row] < 0.85 * half][:_MOST_LANDMARKS]:
        x, y = xy[row]
        axes.scatter(x, y, s=14, c="white", edgecolors=drawing.INK, linewidths=0.6, zorder=5)
        if names[row] and is_drawable(names[row]) and np.abs(y - np.array(levels)).min() > half / 9:
            levels.append(y)
            name = names[row][: _LONGEST_NAME - 1] + "…" * (len(names[row]) >= _LONGEST_NAME)
            room = half * (1 - 0.024 * len(name))
            x = np.clip(x, site[0] - room, site[0] + room)
            axes.text(x, y + 0.09 * half, drawing.plain(name), zorder=6, **_LABEL)


def _fits(name: str) -> bool:
    return 0 < len(name) <= _LONGEST_NAME and is_drawable(name)
