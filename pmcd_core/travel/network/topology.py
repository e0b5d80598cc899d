"""The topology of a street network: from lines to edges between junctions.

Lines join where they share a vertex, and nowhere else, so a bridge does not join the road below.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from pmcd_core.arrays import Bools, Floats, Geometries, Ints
from pmcd_core.errors import DataError
from pmcd_core.geometry.boxtree import hilbert_order
from pmcd_core.travel.demand_points import runs

# A long road gets a junction about this often, so that a site can stand along it.
_SPACING_M = 200.0
_MOST_ADDED_JUNCTIONS = 500_000


class Joined(NamedTuple):
    """Junctions, the edges between them, and the straight segments that make up the edges."""

    junctions: Floats
    ends: Ints
    length: Floats
    line: Ints
    segments: Floats
    segment_edge: Ints
    segment_offset: Floats


def join_lines(lines: Geometries) -> Joined:
    """Cut lines at their ends, at shared vertices, and at intervals along long stretches."""
    xy, line = shapely.get_coordinates(lines, return_index=True)
    if not np.isfinite(xy).all():
        raise DataError("A street has coordinates that are not numbers. Correct or remove it.")
    moved = np.ones(len(xy), bool)
    moved[1:] = (np.diff(line) != 0) | (xy[1:] != xy[:-1]).any(axis=1)
    xy, line = xy[moved], line[moved]
    if not (np.diff(line) == 0).any():
        raise DataError("No street has any length. Give lines that can be travelled this way.")
    # Adding zero turns -0.0 into 0.0.
    vertex = pd.factorize((xy + 0.0).view(np.complex128).ravel())[0]
    spacing = max(_SPACING_M, _steps(xy, line).sum() / _MOST_ADDED_JUNCTIONS)
    xy, line, vertex = _subdivided(xy, line, vertex, spacing)

    steps = _steps(xy, line)
    passed = np.cumsum(steps) - steps
    first, last = np.diff(line, prepend=-1) != 0, np.diff(line, append=-1) != 0
    cut = first | last | (np.bincount(vertex)[vertex] > 1)
    cut |= _interval_cuts(passed, np.flatnonzero(cut), spacing)
    cuts = np.flatnonzero(cut)
    node, distinct = pd.factorize(vertex[cuts])
    junctions = np.empty((len(distinct), 2))
    junctions[node] = xy[cuts]
    # Neighbours in the plane become neighbours in memory, which speeds every search.
    order = hilbert_order(junctions)
    node = np.argsort(order)[node]

    opens = np.flatnonzero(~last[cuts])
    starts = np.flatnonzero(~last)
    segment_edge = np.cumsum(cut[starts]) - 1
    return Joined(
        junctions[order],
        np.column_stack([node[opens], node[opens + 1]]).astype(np.int64),
        np.bincount(segment_edge, steps[starts]).astype(float),
        line[cuts[opens]],
        np.hstack([xy[starts], xy[starts + 1]]),
        segment_edge,
        passed[starts] - passed[cuts[opens]][segment_edge],
    )


def _steps(xy: Floats, line: Ints) -> Floats:
    """The distance from each vertex to the next of its line."""
    return np.append(np.hypot(*np.diff(xy, axis=0).T) * (np.diff(line) == 0), 0.0)


def _subdivided(xy: Floats, line: Ints, vertex: Ints, spacing: float) -> tuple[Floats, Ints, Ints]:
    """The same lines without long segments. A new vertex joins nothing, wherever it falls."""
    parts = np.maximum(np.ceil(_steps(xy, line) / spacing), 1).astype(np.int64)
    source, number = runs(parts)
    added = np.flatnonzero(number)
    finer, vertex, before = xy[source], vertex[source], source[added]
    finer[added] += (xy[before + 1] - xy[before]) * (number[added] / parts[before])[:, None]
    vertex[added] = len(xy) + np.arange(len(added))
    return finer, line[source], vertex


def _interval_cuts(passed: Floats, cuts: Ints, spacing: float) -> Bools:
    """The vertices that divide each stretch between two cuts into lengths of about `spacing`."""
    stretch, _ = runs(np.diff(cuts, append=len(passed)))
    length = np.maximum(np.diff(passed[cuts], append=passed[-1]), 1e-9)
    rate = np.ceil(length / spacing) / length
    return np.diff(np.floor((passed - passed[cuts][stretch]) * rate[stretch] + 1e-6), prepend=0) > 0
