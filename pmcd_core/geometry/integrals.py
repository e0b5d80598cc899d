"""Integrals of a cost over Voronoi cells, as sums over polygon edges (Green's theorem).

Powers 0, 1 and 2 have closed forms, which docs/method.md derives. Other costs use quadrature.py.
"""

import math
from functools import partial

import numpy as np

from pmcd_core.arrays import Floats, Ints
from pmcd_core.geometry.costs import DISTANCE, Cost
from pmcd_core.geometry.jit import (
    kernel,
    long_subkernel,
    subkernel,
    take_ticket,
    vector_angle,
    vector_log,
)
from pmcd_core.geometry.mesh import Mesh
from pmcd_core.geometry.quadrature import CostTable, integrate_edge, tabulate
from pmcd_core.geometry.threads import run_concurrently
from pmcd_core.geometry.voronoi import (
    Scratch,
    Sites,
    check_room,
    cut_pieces,
    find_cell,
    index_sites,
    make_scratch,
)

# The columns of a cell's row are the integrals of density and of density × cost, and then the
# gradient and Hessian of the latter in the site's position, with the cell held fixed. The Hessian
# of a step cost is unbounded, so a typical curvature takes its place.
MASS, COST, GRAD_X, GRAD_Y, HESS_XX, HESS_XY, HESS_YY = range(7)
COLUMNS = 7

# With fewer edges than this, the work is done before another thread would wake.
_WORTH_A_THREAD = 20_000
_TINY = 1e-150
_NOISE = 1e-13
# The curvature of a step cost, per unit of density × angle along the threshold's circle.
_STEP_CURVATURE = 0.5


def kernel_terms(cost: Cost) -> tuple[int, float | None, CostTable | None]:
    """Return a cost as kernels take it: the power and threshold of a closed form, or a table.

    numba compiles no code for an argument that is None, so each kind of cost gets its own.
    """
    if cost.closed_form is None:
        return 1, None, tabulate(cost)
    return cost.closed_form, float(cost.threshold) if cost.has_threshold else None, None


def integrate_cells(mesh: Mesh, xy: Floats, cost: Cost = DISTANCE, threads: int = 1) -> Floats:
    """Return one row of integrals for each site's Voronoi cell."""
    threads = min(threads, len(xy)) if len(mesh.x) + 100 * len(xy) > _WORTH_A_THREAD else 1
    return _integrate(mesh, xy, cost, np.empty(0), threads)


def integrate_parts(mesh: Mesh, xy: Floats, cost: Cost = DISTANCE) -> Floats:
    """Return the integral of density × cost over each part of the mesh."""
    part_cost = np.zeros(len(mesh.area))
    _integrate(mesh, xy, cost, part_cost, 1)
    return part_cost


def _integrate(mesh: Mesh, xy: Floats, cost: Cost, part_cost: Floats, threads: int) -> Floats:
    cells, tickets = np.empty((len(xy), COLUMNS)), np.zeros(1, np.int64)
    work = partial(
        _integrate_all, mesh, index_sites(xy), *kernel_terms(cost), tickets, cells, part_cost
    )
    run_concurrently([partial(work, make_scratch(mesh, len(xy))) for _ in range(threads)])
    return cells


@kernel
def _integrate_all(
    mesh: Mesh,
    sites: Sites,
    power: int,
    threshold: float | None,
    table: CostTable | None,
    tickets: Ints,
    cells: Floats,
    part_cost: Floats,
    scratch: Scratch,
) -> None:
    # Two threads may take the same cell, and then write the same row. Only `part_cost` adds up,
    # and it is never shared. The loop has no count of its own, which repeats could use up.
    while True:
        leaf = take_ticket(tickets)
        if leaf >= len(cells):
            break
        site = sites.site_in_leaf[leaf]
        sides = find_cell(mesh.nodes, sites, site, scratch.corners)
        pieces = cut_pieces(mesh, sites.xy[site, 0], sites.xy[site, 1], sides, scratch)
        check_room(pieces)
        # Integrate each piece if that is wanted, and then the whole cell.
        for piece in range(0 if len(part_cost) else pieces, pieces + 1):
            first, last = (piece, piece + 1) if piece < pieces else (0, pieces)
            integrate_pieces(scratch, first, last, power, threshold, table, cells[site])
            if piece < pieces:
                part_cost[scratch.piece_part[piece]] += cells[site, COST]


@long_subkernel
def integrate_pieces(
    scratch: Scratch,
    first: int,
    last: int,
    power: int,
    threshold: float | None,
    table: CostTable | None,
    out: Floats,
) -> None:
    """Write into `out` the integrals over the pieces from `first` to `last` - 1."""
    start, end = scratch.piece_start[first], scratch.piece_start[last]
    x, y, density = scratch.x[start:], scratch.y[start:], scratch.density[start:]
    if table is not None:
        _integrate_by_quadrature(x, y, density, end - start - 1, table, out)
        return
    if threshold is not None:
        _integrate_beyond(x, y, density, end - start - 1, power, threshold, out)
        return
    mass = total = grad_x = grad_y = hess_xx = hess_xy = hess_yy = 0.0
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
            total += h * along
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
            total += cross * mean_square
            grad_x -= (by - ay) * mean_square
            grad_y += (bx - ax) * mean_square
        hess_xx = hess_yy = mass
    out[MASS], out[COST] = mass / 2, total / (power + 2)
    out[GRAD_X], out[GRAD_Y] = grad_x, grad_y
    out[HESS_XX], out[HESS_XY], out[HESS_YY] = hess_xx, hess_xy, hess_yy


@subkernel
def _integrate_beyond(
    x: Floats, y: Floats, density: Floats, edges: int, power: int, a: float, out: Floats
) -> None:
    """Sum the closed forms for a cost that counts only outside the circle of radius a."""
    mass = fan = angle = total = grad_x = grad_y = hess_xx = hess_xy = hess_yy = 0.0
    for edge in range(edges):
        ax, ay, bx, by, weight = x[edge], y[edge], x[edge + 1], y[edge + 1], density[edge]
        dx, dy = bx - ax, by - ay
        length = math.sqrt(dx * dx + dy * dy)
        per_length = 1.0 / (length + _TINY)
        ux, uy = dx * per_length, dy * per_length
        h, ta = ax * uy - ay * ux, ax * ux + ay * uy
        tb, hh = ta + length, h * h
        # The edge runs from a to b, and is inside the circle from p to q.
        half_chord = math.sqrt(max(a * a - hh, 0.0))
        tp, tq = min(max(-half_chord, ta), tb), min(max(half_chord, ta), tb)
        before, after = tp - ta, tb - tq
        along = weight * (before + after)
        cos_before, cos_after = hh + ta * tp, hh + tq * tb
        mass += weight * h * length
        fan += h * along
        angle += weight * vector_angle(
            cos_before * cos_after - hh * before * after,
            h * (before * cos_after + after * cos_before),
        )
        if power:
            ra, rb = math.sqrt(hh + ta * ta), math.sqrt(hh + tb * tb)
            rp, rq = math.sqrt(hh + tp * tp), math.sqrt(hh + tq * tq)
            log = vector_log(
                ((ra + rp + before) * (rq + rb + after) + _TINY)
                / (abs((ra + rp - before) * (rq + rb - after)) + _TINY)
            )
            whole = weight * (tp * rp - ta * ra + tb * rb - tq * rq + hh * log) / 2
            across, rise = weight * h * log, weight * (rp - ra + rb - rq)
            along = whole - a * along
            total += h * whole
            hess_xx += uy * (across * uy + rise * ux)
            hess_xy += uy * (rise * uy - across * ux)
            hess_yy += ux * (across * ux - rise * uy)
        grad_x -= uy * along
        grad_y += ux * along
    if power:
        total = total / 3 - a * fan / 2 + a * a * a * angle / 6
    else:
        total = (fan - a * a * angle) / 2
        hess_xx = hess_yy = _STEP_CURVATURE * angle
    # Sums that cancel leave rounding noise, which must not pass for a cost.
    if not total > _NOISE * abs(mass) * (a if power else 1.0):
        total = grad_x = grad_y = 0.0
    out[MASS], out[COST] = mass / 2, total
    out[GRAD_X], out[GRAD_Y] = grad_x, grad_y
    out[HESS_XX], out[HESS_XY], out[HESS_YY] = hess_xx, hess_xy, hess_yy


@subkernel
def _integrate_by_quadrature(
    x: Floats, y: Floats, density: Floats, edges: int, table: CostTable, out: Floats
) -> None:
    """Sum the integrals of a tabulated cost over the edges."""
    mass = total = size = grad_x = grad_y = hess_xx = hess_xy = hess_yy = 0.0
    for edge in range(edges):
        ax, ay, weight = x[edge], y[edge], density[edge]
        dx, dy = x[edge + 1] - ax, y[edge + 1] - ay
        length = math.sqrt(dx * dx + dy * dy)
        if weight == 0 or length == 0:
            continue
        ux, uy = dx / length, dy / length
        h, t = ax * uy - ay * ux, ax * ux + ay * uy
        radial, along, slope, rise = integrate_edge(table, h, t, t + length)
        along, across, rise = weight * along, weight * h * slope, weight * rise
        mass += weight * h * length
        total += weight * h * radial
        size += abs(weight * h * radial)
        grad_x -= uy * along
        grad_y += ux * along
        hess_xx += uy * (across * uy + rise * ux)
        hess_xy += uy * (rise * uy - across * ux)
        hess_yy += ux * (across * ux - rise * uy)
    if not total > _NOISE * size:
        total = grad_x = grad_y = 0.0
    if not (hess_xx > 0 and hess_xx * hess_yy > hess_xy * hess_xy):
        # The cost is not convex here, so the Newton step is made a step down the gradient.
        hess_xx = hess_yy = abs(hess_xx) + abs(hess_yy) + abs(hess_xy)
        hess_xy = 0.0
    out[MASS], out[COST] = mass / 2, total
    out[GRAD_X], out[GRAD_Y] = grad_x, grad_y
    out[HESS_XX], out[HESS_XY], out[HESS_YY] = hess_xx, hess_xy, hess_yy


@subkernel
def newton_step(cell: Floats) -> tuple[float, float, float]:
    """Return the Newton step towards the best site for a cell, and the gain that it predicts."""
    trace = cell[HESS_XX] + cell[HESS_YY]
    if not (trace > 0 and cell[MASS] > 0 and cell[COST] > 0):
        return 0.0, 0.0, 0.0
    # Blending in some of the trace keeps steps along thin cells in bounds.
    xx, yy = 0.7 * cell[HESS_XX] + 0.15 * trace, 0.7 * cell[HESS_YY] + 0.15 * trace
    xy = 0.7 * cell[HESS_XY]
    dx = (xy * cell[GRAD_Y] - yy * cell[GRAD_X]) / (xx * yy - xy * xy)
    dy = (xy * cell[GRAD_X] - xx * cell[GRAD_Y]) / (xx * yy - xy * xy)
    return dx, dy, -(dx * cell[GRAD_X] + dy * cell[GRAD_Y]) / 2
