"""Cells from their centres, which lie on a lattice of squares or hexagons in some projection."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from pmcd_core.arrays import Floats
from pmcd_core.io.formats.source_table import Table
from pmcd_core.io.importing.coordinates import read_coordinates
from pmcd_core.io.importing.crs import fit_degrees
from pmcd_core.io.importing.quantities import words_of
from pmcd_core.region.projection import Projection

_SAMPLE = 5000
# As a share of a step: how far rounding and projection may move a centre, or part two corners.
_PLAY = 0.2
_CORNER_NAME = re.compile(r"\b(llc?|sw|corner|left|min|xmin|xllc?)\b|^e koord$")


class _Lattice(NamedTuple):
    misfit: float
    steps: Floats
    points: Floats
    restore: Callable[[Floats], Floats]


def with_cells_around_points(table: Table) -> Table:
    """The table with each row's cell as its shape; None where a row has no coordinates."""
    reading = table.reading
    xy, table = read_coordinates(table)
    placed = np.isfinite(xy).all(axis=1)
    centres, inverse = np.unique(xy[placed], axis=0, return_inverse=True)
    lattices = [
        _Lattice(*fit, points, restore)
        for points, restore in (_planes(centres) if len(centres) > 3 else [])
        if (fit := _fitted_steps(points))
    ]
    if not lattices:
        raise reading.error(
            "has no polygons, and its points are not the centres of a regular grid. "
            "Use the areas' shapes, and give this file as their population table."
        )
    _, steps, points, restore = min(lattices, key=lambda lattice: lattice.misfit)
    outline, role = _outline(steps), "centres"
    if _CORNER_NAME.search(words_of(reading.settled.lon_column or "")) and len(outline) == 4:
        outline, role = outline - outline[np.argmin(outline.sum(axis=1))], "south-west corners"
    corners = (points[:, None] + outline).reshape(-1, 2)
    corners = restore(_welded(corners, _PLAY * np.hypot(*steps[0])))
    shapes = np.full(len(table), None)
    shapes[placed] = shapely.polygons(corners.reshape(len(centres), -1, 2))[inverse.ravel()]
    kind = "hexagons" if len(outline) == 6 else "a grid's cells"
    reading.note(f"took its points for the {role} of {kind}.", lasting=True)
    return replace(table, shapes=shapes)


def _planes(xy: Floats) -> list[tuple[Floats, Callable[[Floats], Floats]]]:
    """The points on each plane in which they may be regular, and the way back."""
    if not (fit_degrees(xy) and (np.abs(xy[:, 1]) < 89).all()):
        return [(xy, lambda points: points)]
    stretch = np.array([np.cos(np.radians(np.median(xy[:, 1]))), 1])
    plane = Projection.centred_on(xy)
    return [
        (xy * stretch, lambda points: points / stretch),
        (plane.to_metres(xy), plane.to_degrees),
    ]


def _fitted_steps(points: Floats) -> tuple[float, Floats] | None:
    """How badly the lattice's two shortest steps fit, and those steps; None if there are none."""
    from scipy.spatial import KDTree

    if not np.isfinite(points).all():
        return None
    sample = points[np.random.default_rng(0).permutation(len(points))[:_SAMPLE]]
    _, near = KDTree(points).query(sample, k=min(9, len(points)))
    moves = (points[near[:, 1:]] - sample[:, None]).reshape(-1, 2)
    first = _shortest(moves)
    across = moves[np.abs(moves @ (-first[1], first[0])) > 0.4 * first @ first]
    if not len(across):
        return None
    steps = np.array([first, _shortest(across)])
    if np.hypot(*steps[1]) > 4 * np.hypot(*first):
        return None
    counted = moves @ np.linalg.inv(steps)
    close = counted[np.abs(counted).max(axis=1) < 2.5]
    misfits = np.abs(close - np.round(close)).max(axis=1)
    # A few points may fit loosely by chance.
    play = _PLAY if len(points) >= 12 else _PLAY / 20
    is_regular = len(close) >= len(sample) / 2 + 8 and (misfits < play).mean() > 0.95
    return (float(misfits.mean()), steps) if is_regular else None


def _shortest(moves: Floats) -> Floats:
    """The mean of the moves that are like one of the shortest."""
    lengths = np.hypot(*moves.T)
    step = moves[np.argsort(lengths)[len(moves) // 100]]
    for _ in range(2):
        turned = moves * np.where(moves @ step < 0, -1, 1)[:, None]
        step = turned[np.hypot(*(turned - step).T) < 1.5 * _PLAY * np.hypot(*step)].mean(axis=0)
    return step


def _outline(steps: Floats) -> Floats:
    """A cell's corners around its centre."""
    a, b = steps[0], steps[1] * (1 if steps[0] @ steps[1] >= 0 else -1)
    if a @ b < 0.3 * np.hypot(*a) * np.hypot(*b):
        return np.array([a + b, b - a, -a - b, a - b]) / 2
    neighbours = np.array([a, b, b - a, -a, -b, a - b])
    return (neighbours + np.roll(neighbours, -1, axis=0)) / 3


def _welded(corners: Floats, within: float) -> Floats:
    """Neighbours' corners made one, so that no slivers lie between cells."""
    from scipy.spatial import KDTree

    tree = KDTree(corners, balanced_tree=False)
    distances, near = tree.query(corners, k=4, distance_upper_bound=within)
    _, group = np.unique(
        np.where(np.isfinite(distances), near, len(corners)).min(axis=1), return_inverse=True
    )
    sums = [np.bincount(group, axis) for axis in corners.T]
    return (np.column_stack(sums) / np.bincount(group)[:, None])[group]
