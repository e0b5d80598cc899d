"""Demand on a plane: the density f of the paper's Problem 3."""

from collections.abc import Callable, Sequence

import numpy as np
import shapely
from numpy.typing import ArrayLike

from pmcd_core.arrays import Bools, Floats, Geometries
from pmcd_core.errors import DataError, RequestError
from pmcd_core.geometry.costs import DISTANCE, SQUARED
from pmcd_core.geometry.integrals import COST, integrate_cells
from pmcd_core.geometry.mesh import Mesh, build_mesh
from pmcd_core.polygons import valid_polygons


class Demand:
    """Weights that are spread evenly over polygons, in any planar unit.

    Sites may stand anywhere in the polygons, including those without weight.

    Parameters
    ----------
    polygons : sequence of shapely.Geometry
        Polygons or multipolygons. Invalid ones are repaired.
    weights : array_like
        The demand in each polygon, such as its population.

    Raises
    ------
    DataError
        If a weight is negative or missing, or if all of them are zero.

    Examples
    --------
    >>> square = Demand([shapely.box(0, 0, 1, 1)], [1.0])
    >>> round(square.mean_distance([(0.5, 0.5)]), 6)
    0.382598
    """

    def __init__(self, polygons: Sequence[shapely.Geometry] | Geometries, weights: ArrayLike):
        shapes = valid_polygons(np.asarray(polygons, dtype=object))
        weights = np.array(weights, dtype=float)
        if weights.shape != shapes.shape:
            raise DataError(
                f"There are {len(shapes)} polygons and {weights.size} weights. Give one each."
            )
        if not (np.isfinite(weights) & (weights >= 0)).all() or not weights.sum() > 0:
            raise DataError("The demand is negative, missing or zero throughout. Check its values.")
        if ((weights > 0) & (shapely.area(shapes) == 0)).any():
            raise DataError("A polygon with weight has no area. Correct or remove it.")
        self._shapes, self._weights = shapes, weights
        self._mesh = build_mesh(shapes, weights)

    @classmethod
    def from_grid(
        cls,
        values: ArrayLike,
        bounds: tuple[float, float, float, float],
        *,
        within: shapely.Geometry | None = None,
    ) -> "Demand":
        """Make a demand from densities on a regular grid.

        Parameters
        ----------
        values : array_like of shape (rows, columns)
            The densities. Row 0 lies at y0.
        bounds : tuple of float
            The grid's extent, as (x0, y0, x1, y1).
        within : shapely.Geometry, optional
            A polygon to which the grid is clipped.

        Returns
        -------
        Demand
        """
        values = np.asarray(values, dtype=float)
        if values.ndim != 2:
            raise DataError("The grid is not two-dimensional. Give rows of densities.")
        cells, kept = _grid_cells(bounds, values.shape, within)
        return cls(cells, values.ravel()[kept] * shapely.area(cells))

    @classmethod
    def from_function(
        cls,
        density: Callable[[Floats, Floats], ArrayLike],
        within: shapely.Geometry,
        *,
        resolution: int = 128,
    ) -> "Demand":
        """Make a demand from a density function, which is held constant on each cell of a grid.

        Parameters
        ----------
        density : callable
            The density f(x, y). It is given arrays of the cells' centroids.
        within : shapely.Geometry
            The polygon that the demand covers.
        resolution : int
            The number of cells along each side of the polygon's bounding box.

        Returns
        -------
        Demand
        """
        if resolution < 1:
            raise DataError(f"The resolution is {resolution}. Give 1 or more.")
        cells, _ = _grid_cells(within.bounds, (resolution, resolution), within)
        x, y = shapely.get_coordinates(shapely.centroid(cells)).T
        return cls(cells, np.asarray(density(x, y), dtype=float) * shapely.area(cells))

    def mean_distance(self, sites: ArrayLike, *, squared: bool = False) -> float:
        """Return the exact mean distance to the nearest site.

        Parameters
        ----------
        sites : array_like of shape (p, 2)
            The sites, as rows of (x, y).
        squared : bool
            Whether to return the mean squared distance instead.

        Returns
        -------
        float
        """
        cells = integrate_cells(self._mesh, checked_sites(sites), SQUARED if squared else DISTANCE)
        return float(cells[:, COST].sum() / self._weights.sum())


def mesh_of(demand: Demand) -> Mesh:
    """Return the polygons that have weight, in the form that kernels read."""
    return demand._mesh


def polygons_of(demand: Demand) -> tuple[Geometries, Floats]:
    """Return all the polygons, and their weights."""
    return demand._shapes, demand._weights


def checked_sites(sites: ArrayLike) -> Floats:
    """Return sites as rows of two finite numbers, or raise an error."""
    xy = np.asarray(sites, dtype=float)
    if xy.ndim != 2 or xy.shape[1] != 2 or not len(xy) or not np.isfinite(xy).all():
        raise RequestError("The sites are not pairs of numbers. Give one or more rows of (x, y).")
    return xy


def _grid_cells(
    bounds: Sequence[float], shape: tuple[int, ...], within: shapely.Geometry | None
) -> tuple[Geometries, Bools]:
    """Return the cells that have area, and a mask of them in the flattened grid."""
    x0, y0, x1, y1 = bounds
    if not (x0 < x1 and y0 < y1):
        raise DataError("The demand covers no area. Give a polygon, or bounds (x0, y0, x1, y1).")
    x, y = np.meshgrid(np.linspace(x0, x1, shape[1] + 1), np.linspace(y0, y1, shape[0] + 1))
    cells = shapely.box(x[:-1, :-1], y[:-1, :-1], x[1:, 1:], y[1:, 1:]).ravel()
    if within is not None:
        outline = valid_polygons(np.array([within]))[0]
        shapely.prepare(outline)
        cut = ~shapely.covers(outline, cells)
        cells[cut] = shapely.intersection(cells[cut], outline)
    kept = shapely.area(cells) > 0
    return cells[kept], kept
