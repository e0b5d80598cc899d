"""Joining centrelines whose ends miss each other, or stop on the middle of another line."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from pmcd_core.arrays import Bools, Floats, Geometries, Ints
from pmcd_core.io.line_parts import roughly_in_metres

# An end that already meets another line may be a junction beside a flyover, so it must lie closer.
_JUNCTION_SHARE = 0.3


class Vertices(NamedTuple):
    """The vertices of all lines in order: their degrees, their heights or NaN, and their line."""

    lonlat: Floats
    height: Floats
    line: Ints

    @classmethod
    def of(cls, lines: Geometries) -> "Vertices":
        xyz, line = shapely.get_coordinates(lines, include_z=True, return_index=True)
        return cls(np.ascontiguousarray(xyz[:, :2]), xyz[:, 2], line)

    @property
    def is_first(self) -> Bools:
        return np.diff(self.line, prepend=-1) != 0

    @property
    def is_last(self) -> Bools:
        return np.diff(self.line, append=-1) != 0

    def nodes(self) -> Ints:
        """Number the distinct places. Lines join where their vertices have the same number."""
        return pd.factorize(self.lonlat[:, 0] + 1j * self.lonlat[:, 1])[0]

    def lines(self) -> Geometries:
        return shapely.linestrings(self.lonlat, indices=self.line)


def snap_ends(
    vertices: Vertices, tolerance_m: float, *, join_dead_ends: bool
) -> tuple[Vertices, Floats, int, int]:
    """Move ends that nearly coincide onto one of them.

    Returns the vertices, the distance within which each may still join another line, the number
    of ends that were moved, and the number of gaps between two dead ends that were left open.
    """
    node = vertices.nodes()
    reach = np.where(np.bincount(node)[node] == 1, tolerance_m, tolerance_m * _JUNCTION_SHARE)
    starts, ends = np.flatnonzero(vertices.is_first), np.flatnonzero(vertices.is_last)
    tips = np.concatenate([starts, ends])
    places, first, place = np.unique(node[tips], return_index=True, return_inverse=True)
    xy, typical = roughly_in_metres(vertices.lonlat)[tips[first]], tips[first]
    pairs = KDTree(xy).query_pairs(tolerance_m, output_type="ndarray")
    gaps = np.hypot(*(xy[pairs[:, 0]] - xy[pairs[:, 1]]).T)
    # The two ends of a very short line are joined by that line already.
    linked = np.sort(place.reshape(2, -1).T, axis=1) @ (len(places), 1)
    missed = (gaps <= reach[typical][pairs].max(axis=1)) & ~np.isin(
        pairs @ (len(places), 1), linked
    )
    graph = coo_array((np.ones(missed.sum()), pairs[missed].T), shape=(len(places),) * 2)
    cluster = connected_components(graph, directed=False)[1]
    # The place where most lines meet stays, and every vertex at the others moves onto it.
    uses = np.bincount(node)[places]
    order = np.lexsort((uses, cluster))
    keeper = typical[order[np.diff(cluster[order], append=-1) != 0]][cluster]
    left_open = (np.bincount(cluster, uses)[cluster] == 2) & (uses == 1) & (not join_dead_ends)
    keeper[left_open] = typical[left_open]
    target = np.full(node.max() + 1, -1)
    target[places] = keeper
    source = np.where(target[node] < 0, np.arange(len(node)), target[node])
    np.maximum.at(reach, source, reach.copy())
    moved = int((node[source] != node)[tips].sum())
    snapped = vertices._replace(lonlat=vertices.lonlat[source])
    return snapped, reach[source], moved, int(left_open.sum()) // 2


def join_to_middles(
    vertices: Vertices, reach: Floats, enclosed: Bools, may_enter: Bools
) -> tuple[Vertices, int]:
    """Add each end, as a vertex, to the other lines within its reach. Also count those added.

    A line that is `enclosed`, such as a tunnel or a motorway, takes only the ends of lines that
    `may_enter`.
    """
    node, xy, line = vertices.nodes(), roughly_in_metres(vertices.lonlat), vertices.line
    tips = np.flatnonzero(vertices.is_first | vertices.is_last)
    enters = np.bincount(node[tips], may_enter[line[tips]], minlength=len(node)) > 0
    _, first_tip, ends = np.unique(node[tips], return_index=True, return_counts=True)
    # Where three lines end there is a junction already, and a line without a vertex passes over it.
    tips = tips[first_tip[ends < 3]]
    lines = shapely.linestrings(xy, indices=line)
    around = shapely.box(*(xy[tips].T - reach[tips]), *(xy[tips].T + reach[tips]))
    found, other = shapely.STRtree(lines).query(around)
    tip = tips[found]
    apart = ~pd.Index(node[tip] * len(lines) + other).isin(node * len(lines) + line)
    apart &= ~enclosed[other] | enters[node[tip]]
    tip, other = tip[apart], other[apart]
    points = shapely.points(xy[tip])
    near = shapely.distance(points, lines[other]) <= reach[tip]
    tip, other, points = tip[near], other[near], points[near]

    steps = np.hypot(*np.diff(xy, axis=0, prepend=xy[:1]).T)
    passed = np.cumsum(np.where(vertices.is_first, 1.0, steps))
    first, last = np.flatnonzero(vertices.is_first)[other], np.flatnonzero(vertices.is_last)[other]
    along = passed[first] + shapely.line_locate_point(lines[other], points)
    # Beyond a line's ends there is no middle to join.
    inside = np.flatnonzero((along > passed[first] + 1e-3) & (along < passed[last] - 1e-3))
    inside = inside[np.argsort(along[inside])]
    before = np.searchsorted(passed, along[inside])
    joined = Vertices(
        np.insert(vertices.lonlat, before, vertices.lonlat[tip[inside]], axis=0),
        np.insert(vertices.height, before, np.interp(along[inside], passed, vertices.height)),
        np.insert(line, before, other[inside]),
    )
    return joined, len(inside)
