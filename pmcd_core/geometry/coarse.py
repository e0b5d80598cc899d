"""A simplified copy of a mesh, on which a search can try many moves cheaply."""

import numpy as np
import shapely

from pmcd_core.arrays import Floats, Geometries, Ints
from pmcd_core.geometry.costs import Cost
from pmcd_core.geometry.mesh import Mesh, build_mesh, polygons_in

# Both are shares of the spacing that sites are expected to have nearby.
_MERGE_BELOW = 0.3
_OUTLINE_ERROR = 0.06
# A uniform square with these corners has variance 1 on each axis.
_UNIT_VARIANCE_SQUARE = np.sqrt(3) * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])


def site_shares(mesh: Mesh, cost: Cost) -> Floats:
    """Return the share of the sites that each part holds in an optimum with very many sites.

    The density of sites then goes as demand density to the power 2 / (2 + degree) (Zador 1982).
    """
    shares = mesh.area * mesh.density ** (2 / (2 + cost.degree))
    return shares / shares.sum()


def densest(mesh: Mesh, area: Floats, discs: float, cost: Cost) -> Floats:
    """Return the share of each part's `area` that these discs cover if they take the densest."""
    order = np.argsort(-mesh.density, kind="stable")
    area, share = area[order], np.empty(len(area))
    room = max(discs * np.pi * cost.threshold**2, 1e-100) - (np.cumsum(area) - area)
    share[order] = np.clip(room / np.maximum(area, 1e-100), 0, 1)
    return share


def coarsen(mesh: Mesh, site_count: float, cost: Cost) -> Mesh:
    """Drop detail much finer than the Voronoi cells, keeping each part's mass and centroid."""
    spacing = np.sqrt(mesh.area / (site_count * site_shares(mesh, cost)))
    # A sparse part may lie in the small cells of its dense neighbours, so the spacing is capped.
    spacing = np.minimum(spacing, 1.5 * np.sqrt(mesh.area.sum() / site_count))
    if cost.is_step:
        spacing = np.minimum(spacing, cost.threshold)
    mass, (centre, covariance) = mesh.density * mesh.area, _moments(mesh)
    cell_size = 2.0 ** np.round(np.log2(_MERGE_BELOW * spacing))
    small = np.sqrt(6 * np.trace(covariance, axis1=1, axis2=2)) < cell_size
    keys = np.column_stack([cell_size, np.floor(centre / cell_size[:, None])])[small]
    order, group = np.lexsort(keys.T[::-1]), np.zeros(len(keys), np.int64)
    group[order[1:]] = np.diff(keys[order], axis=0).any(axis=1).cumsum()
    merged, merged_mass = _merge(group, mass[small], centre[small], covariance[small])
    error = np.minimum(_OUTLINE_ERROR * spacing, 0.2 * np.sqrt(mesh.area))
    simple = _simplify(polygons_in(mesh)[~small], error[~small], centre[~small])
    return build_mesh(np.concatenate([merged, simple]), np.concatenate([merged_mass, mass[~small]]))


def _moments(mesh: Mesh) -> tuple[Floats, Floats]:
    """Return each part's centroid and covariance, from a fan of triangles at its first corner."""
    first = mesh.ring_start[mesh.part_start]
    origin = np.column_stack([mesh.x[first[:-1]], mesh.y[first[:-1]]])
    ax, ay = np.stack([mesh.x, mesh.y]) - np.repeat(origin.T, np.diff(first), axis=1)
    bx, by = np.roll(ax, -1), np.roll(ay, -1)
    area = (ax * by - ay * bx) / 2
    area[mesh.ring_start[1:] - 1] = 0

    def average(values: Floats) -> Floats:
        return np.add.reduceat(area * values, first[:-1]) / mesh.area

    x, y = ax + bx, ay + by
    mean = np.column_stack([average(x), average(y)]) / 3
    xx, yy = average(x * x - ax * bx) / 6, average(y * y - ay * by) / 6
    xy = average(x * y + ax * ay + bx * by) / 12
    return origin + mean, np.column_stack([xx, xy, xy, yy]).reshape(-1, 2, 2) - _outer(mean)


def _outer(vectors: Floats) -> Floats:
    return vectors[:, :, None] * vectors[:, None, :]


def _merge(
    group: Ints, mass: Floats, centre: Floats, covariance: Floats
) -> tuple[Geometries, Floats]:
    """Return one parallelogram for each group, with the group's mass, centroid and covariance."""
    total = np.bincount(group, mass).astype(float)
    share = mass / total[group]

    def average(rows: Floats) -> Floats:
        return np.column_stack([np.bincount(group, share * column) for column in rows.T])

    mean = average(centre)
    spread = average((covariance + _outer(centre - mean[group])).reshape(-1, 4)).reshape(-1, 2, 2)
    variances, axes = np.linalg.eigh(spread)
    variances = np.maximum(variances, 1e-6 * variances[:, 1:])
    root = (axes * np.sqrt(variances)[:, None, :]) @ axes.transpose(0, 2, 1)
    return shapely.polygons(mean[:, None, :] + _UNIT_VARIANCE_SQUARE @ root), total


def _simplify(polygons: Geometries, error: Floats, centre: Floats) -> Geometries:
    """Simplify outlines (Douglas and Peucker 1973), and shift them back to their centroids."""
    simple = shapely.simplify(polygons, error, preserve_topology=False)
    distorted = np.abs(shapely.area(simple) / shapely.area(polygons) - 1) > 0.35
    simple[distorted] = shapely.simplify(polygons[distorted], error[distorted] / 4)
    xy, index = shapely.get_coordinates(simple, return_index=True)
    shift = centre - shapely.get_coordinates(shapely.centroid(simple))
    return shapely.set_coordinates(simple, xy + shift[index])
