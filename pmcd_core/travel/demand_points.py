"""Demand points spread evenly over tracts, for figures that have no exact integral."""

from typing import NamedTuple

import numpy as np

from pmcd_core.arrays import Floats, Ints
from pmcd_core.geometry.mesh import Mesh, build_mesh
from pmcd_core.geometry.study_area import People, StudyArea
from pmcd_core.travel.protocol import Demand, Sample

_GOLDEN = (5**0.5 - 1) / 2
_MOST_ROWS = 2048


class Lattice(NamedTuple):
    """Points, the part of the mesh that each is in, and the share of that part it stands for."""

    xy: Floats
    part: Ints
    share: Floats


def sample_tracts(study_area: StudyArea, count: int = 20_000) -> Sample:
    """About `count` demand points, with at least one in every tract that has an area."""
    # Most points go where people live. The rest let small and empty tracts be measured too.
    area = study_area.area
    shares = study_area.population / study_area.everyone.total + 0.1 * area / area.sum()
    mesh = build_mesh(study_area.shapes, (shares + 0.2 / len(shares)) * (area > 0))
    points = draw_demand_points(mesh, count, seed=0)
    tract, share = mesh.owner[points.part], points.share * mesh.area[points.part]
    return Sample(points.xy, tract, share / np.bincount(tract, share)[tract])


def demand_of(sample: Sample, people: People) -> Demand:
    """The points of a sample at which any of the people live, weighted by their number."""
    weight = people.counts[sample.tract] * sample.share
    return Demand(sample.xy[weight > 0], weight[weight > 0], sample.tract[weight > 0])


def draw_demand_points(mesh: Mesh, count: int, seed: int) -> Lattice:
    """About `count` points, shared among the parts by their weight. Every part gets at least one.

    Each part holds a golden-ratio lattice with a random shift (Cranley and Patterson 1976), mapped
    onto its shape so that area is preserved. That errs far less than independent points do, and
    does not fall in step with a grid of streets.
    """
    rng = np.random.default_rng(seed)
    mass = mesh.density * mesh.area
    counts = np.maximum(np.rint(mass * (count / mass.sum())), 1).astype(np.int64)
    rows = np.minimum(counts + 3, _MOST_ROWS)
    row, west, east, y = _chords(mesh, rows, rng)
    passed = np.append(0.0, np.cumsum(east - west))
    row_start = np.searchsorted(row, np.arange(rows.sum() + 1))
    part_start = row_start[np.append(0, np.cumsum(rows))]

    def chord_at(first: Ints, end: Ints, share: Floats) -> tuple[Ints, Floats]:
        mark = passed[first] + share * (passed[end] - passed[first])
        chord = np.clip(np.searchsorted(passed, mark, "right") - 1, first, end - 1)
        return chord, mark - passed[chord]

    leaf, number = runs(counts[mesh.part_in_leaf])
    part = mesh.part_in_leaf[leaf]
    up, across = rng.random((2, len(counts)))[:, part]
    chord, _ = chord_at(part_start[part], part_start[part + 1], (number + up) / counts[part])
    across = (across + number * _GOLDEN) % 1
    chord, along = chord_at(row_start[row[chord]], row_start[row[chord] + 1], across)
    return Lattice(np.column_stack([west[chord] + along, y[chord]]), part, 1 / counts[part])


def runs(lengths: Ints) -> tuple[Ints, Ints]:
    """For runs laid end to end, each item's run and its number within that.

    >>> runs(np.array([2, 0, 1]))
    (array([0, 0, 2]), array([0, 1, 0]))
    """
    run = np.repeat(np.arange(len(lengths)), lengths)
    return run, np.arange(len(run)) - (np.cumsum(lengths) - lengths)[run]


def _chords(
    mesh: Mesh, rows: Ints, rng: np.random.Generator
) -> tuple[Ints, Floats, Floats, Floats]:
    """The chords of evenly spaced scan lines inside each part: their row, west, east and y."""
    starts = mesh.ring_start[mesh.part_start]
    part, _ = runs(np.diff(starts))
    south = np.minimum.reduceat(mesh.y, starts[:-1])
    spacing = (np.maximum.reduceat(mesh.y, starts[:-1]) - south) / rows
    lowest = south + spacing * rng.random(len(rows))
    level = (mesh.y - lowest[part]) / spacing[part]
    above = np.clip(np.ceil(level), 0, rows[part]).astype(np.int64)
    crossed = np.abs(np.diff(above))
    crossed[mesh.ring_start[1:-1] - 1] = 0
    edge, number = runs(crossed)
    row = np.minimum(above[edge], above[edge + 1]) + number
    share = (row - level[edge]) / (level[edge + 1] - level[edge])
    x = mesh.x[edge] + share * (mesh.x[edge + 1] - mesh.x[edge])
    y = lowest[part[edge]] + row * spacing[part[edge]]
    row += (np.cumsum(rows) - rows)[part[edge]]
    order = np.lexsort((x, row))
    return row[order[::2]], x[order[::2]], x[order[1::2]], y[order[::2]]
