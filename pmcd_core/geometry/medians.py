"""The median of a site's own Voronoi cell, exactly or from a sample (the paper's Procedure 2)."""

import math

from pmcd_core.arrays import Floats, Ints
from pmcd_core.geometry.feasible_region import FeasibleRegion, nearest_allowed
from pmcd_core.geometry.integrals import (
    COST,
    GRAD_X,
    GRAD_Y,
    HESS_XX,
    HESS_YY,
    integrate_pieces,
    newton_step,
)
from pmcd_core.geometry.jit import kernel, subkernel
from pmcd_core.geometry.mesh import Mesh
from pmcd_core.geometry.sampling import CellSample, draw_in_cell
from pmcd_core.geometry.voronoi import Scratch, Sites, check_room, cut_pieces, find_cell, put_site

_WEISZFELD_STEPS = 200
_NEWTON_STEPS = 50


@kernel
def adjust(
    mesh: Mesh,
    feasible_region: FeasibleRegion,
    power: int,
    sites: Sites,
    chosen: Ints,
    in_turn: bool,
    counter: int,
    scratch: Scratch,
    sample: CellSample,
    work: Floats,
    out: Floats,
) -> None:
    """Write the median of each chosen site's cell in its row of `out`, and move it if `in_turn`.

    The median is exact if `sample` is empty. A site whose cell holds no demand stays where it is.
    `work` has room for two rows of integrals. The last cell's points remain in `sample`.
    """
    for site in chosen:
        x, y = sites.xy[site, 0], sites.xy[site, 1]
        sides = find_cell(mesh.nodes, sites, site, scratch.corners)
        pieces = cut_pieces(mesh, x, y, sides, scratch)
        check_room(pieces)
        if not len(sample.x):
            x, y = _exact_median(feasible_region, power, x, y, scratch, pieces, work[0], work[1])
        elif draw_in_cell(scratch, pieces, counter + (site << 32), sample):
            dx, dy = geometric_median(sample.x, sample.y, power)
            new_x, new_y = nearest_allowed(feasible_region, x + dx, y + dy)
            if new_x == new_x:
                x, y = new_x, new_y
        out[site, 0], out[site, 1] = x, y
        if in_turn:
            put_site(sites, site, x, y)


@kernel
def geometric_median(x: Floats, y: Floats, power: int) -> tuple[float, float]:
    """Return the geometric median of points, by Weiszfeld's (1937) method from the origin.

    At a data point the step is shortened as Vardi and Zhang (2000) propose. For power 2 the weights
    are equal, which gives the centroid.
    """
    at_x = at_y = 0.0
    for _ in range(_WEISZFELD_STEPS):
        pull_x = pull_y = weight = spread = coincident = 0.0
        for point in range(len(x)):
            dx, dy = x[point] - at_x, y[point] - at_y
            distance = math.sqrt(dx * dx + dy * dy)
            share = 1.0 if power == 2 else (1.0 / distance if distance > 0 else 0.0)
            pull_x, pull_y, weight = pull_x + share * dx, pull_y + share * dy, weight + share
            spread += distance
            coincident += share == 0
        pull = math.sqrt(pull_x * pull_x + pull_y * pull_y)
        if pull <= coincident:
            break
        step = (1 - coincident / pull) / weight
        at_x, at_y = at_x + step * pull_x, at_y + step * pull_y
        # The gradient, unlike the step, does not vanish merely because a point is very close.
        if pull - coincident < 1e-4 * (spread if power == 2 else len(x)):
            break
    return at_x, at_y


@subkernel
def _exact_median(
    feasible_region: FeasibleRegion,
    power: int,
    x: float,
    y: float,
    scratch: Scratch,
    pieces: int,
    here: Floats,
    there: Floats,
) -> tuple[float, float]:
    """Take Newton steps, and Weiszfeld's once one fails, for as long as the cost falls."""
    newton = True
    origin_x, origin_y = x, y
    integrate_pieces(scratch, 0, pieces, power, None, None, here)
    for _ in range(_NEWTON_STEPS):
        dx, dy, gain = newton_step(here)
        if not gain > 1e-12 * here[COST]:
            break
        if not newton:
            trace = here[HESS_XX] + here[HESS_YY]
            dx, dy = -here[GRAD_X] / trace, -here[GRAD_Y] / trace
        new_x, new_y = nearest_allowed(feasible_region, x + dx, y + dy)
        if new_x == new_x:
            for point in range(scratch.piece_start[pieces]):
                scratch.x[point] -= new_x - origin_x
                scratch.y[point] -= new_y - origin_y
            origin_x, origin_y = new_x, new_y
            integrate_pieces(scratch, 0, pieces, power, None, None, there)
            if there[COST] < here[COST]:
                x, y, here, there = new_x, new_y, there, here
                continue
        if not newton:
            break
        newton = False
    return x, y
