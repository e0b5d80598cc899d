"""The cost of an allocation in closed form: docs/method.md derives the formulas."""

import math

import numpy as np

from pmcd_core.arrays import Floats
from pmcd_core.geometry.cells import (
    Scratch,
    Sites,
    cut_pieces,
    find_cell,
    index_sites,
    make_scratch,
)
from pmcd_core.geometry.jit import any_int, kernel, subkernel, vector_log
from pmcd_core.geometry.mesh import Mesh

# What is known of a cell: the integrals of density and of density × distance ** power, and the
# latter's first and second derivatives in the site's position while the cell stands still.
MASS, COST, GRAD_X, GRAD_Y, HESS_XX, HESS_XY, HESS_YY = range(7)
COLUMNS = 7

_TINY = 1e-150


def integrate_cells(mesh: Mesh, xy: Floats, power: int = 1) -> Floats:
    """One row of integrals for each site."""
    return _integrate(mesh, xy, power, np.empty(0))


def integrate_parts(mesh: Mesh, xy: Floats, power: int = 1) -> Floats:
    """For each part of the mesh, the integral of density × distance ** power."""
    part_cost = np.zeros(len(mesh.area))
    _integrate(mesh, xy, power, part_cost)
    return part_cost


def _integrate(mesh: Mesh, xy: Floats, power: int, part_cost: Floats) -> Floats:
    cells = np.empty((len(xy), COLUMNS))
    _integrate_all(mesh, index_sites(xy), power, make_scratch(mesh, len(xy)), cells, part_cost)
    return cells


@kernel
def _integrate_all(
    mesh: Mesh, sites: Sites, power: int, scratch: Scratch, cells: Floats, part_cost: Floats
) -> None:
    for site in sites.site_in_leaf:
        sides = find_cell(mesh.nodes, sites, site, scratch.corners, scratch.spare_corners)
        pieces = cut_pieces(mesh, sites.xy[site, 0], sites.xy[site, 1], sides, scratch)
        for piece in range(pieces if len(part_cost) else 0):
            integrate_pieces(scratch, piece, piece + 1, power, cells[site])
            part_cost[scratch.piece_part[piece]] += cells[site, COST]
        integrate_pieces(scratch, any_int(0), pieces, power, cells[site])


@subkernel
def integrate_pieces(scratch: Scratch, first: int, last: int, power: int, out: Floats) -> None:
    """Sum the closed forms over the edges of pieces first to last - 1."""
    start, end = scratch.piece_start[first], scratch.piece_start[last]
    x, y, density = scratch.x[start:], scratch.y[start:], scratch.density[start:]
    mass = cost = grad_x = grad_y = hess_xx = hess_xy = hess_yy = 0.0
    if power == 1:
        for edge in range(end - start - 1):
            ax, ay, bx, by, weight = x[edge], y[edge], x[edge + 1], y[edge + 1], density[edge]
            dx, dy = bx - ax, by - ay
            length = math.sqrt(dx * dx + dy * dy)
            per_length = 1.0 / (length + _TINY)
            ux, uy = dx * per_length, dy * per_length
            ra, rb = math.sqrt(ax * ax + ay * ay), math.sqrt(bx * bx + by * by)
            h, t = ax * uy - ay * ux, ax * ux + ay * uy
            # The difference of two asinh terms; where it is infinite, h is 0 and cancels it.
            log = vector_log((ra + rb + length + _TINY) / (abs(ra + rb - length) + _TINY))
            along = weight * ((t + length) * rb - t * ra + h * h * log) / 2
            across, rise = weight * h * log, weight * (rb - ra)
            mass += weight * h * length
            cost += h * along
            grad_x -= uy * along
            grad_y += ux * along
            hess_xx += uy * (across * uy + rise * ux)
            hess_xy += uy * (rise * uy - across * ux)
            hess_yy += ux * (across * ux - rise * uy)
    else:
        for edge in range(end - start - 1):
            ax, ay, bx, by, weight = x[edge], y[edge], x[edge + 1], y[edge + 1], density[edge]
            cross = ax * by - ay * bx
            mean_square = weight * (ax * (ax + bx) + bx * bx + ay * (ay + by) + by * by) / 3
            mass += weight * cross
            cost += cross * mean_square
            grad_x -= (by - ay) * mean_square
            grad_y += (bx - ax) * mean_square
        hess_xx = hess_yy = mass
    out[MASS], out[COST] = mass / 2, cost / (power + 2)
    out[GRAD_X], out[GRAD_Y] = grad_x, grad_y
    out[HESS_XX], out[HESS_XY], out[HESS_YY] = hess_xx, hess_xy, hess_yy


@subkernel
def newton_step(cell: Floats) -> tuple[float, float, float]:
    """The step towards the median of a cell, and the fall in cost that it promises."""
    trace = cell[HESS_XX] + cell[HESS_YY]
    if not (trace > 0 and cell[MASS] > 0 and cell[COST] > 0):
        return 0.0, 0.0, 0.0
    # Blending in some of the trace keeps steps along thin cells in bounds.
    xx, yy = 0.7 * cell[HESS_XX] + 0.15 * trace, 0.7 * cell[HESS_YY] + 0.15 * trace
    xy = 0.7 * cell[HESS_XY]
    dx = (xy * cell[GRAD_Y] - yy * cell[GRAD_X]) / (xx * yy - xy * xy)
    dy = (xy * cell[GRAD_X] - xx * cell[GRAD_Y]) / (xx * yy - xy * xy)
    return dx, dy, -(dx * cell[GRAD_X] + dy * cell[GRAD_Y]) / 2
