"""Change a few sites and let the neighbourhood settle, at a cost that ignores the rest of the map.

A queue holds the cells that are out of date. Each in turn is integrated, and its site takes a
step if that promises enough; the move puts its neighbours in the queue. So a disturbance spreads
just as far as it matters, and an empty queue means exact totals.
"""

from pmcd_core.arrays import Bools, Floats
from pmcd_core.geometry.feasible_region import FeasibleRegion
from pmcd_core.geometry.integrals import COLUMNS, COST, integrate_pieces, newton_step
from pmcd_core.geometry.jit import any_int, kernel, long_subkernel, subkernel, take_ticket
from pmcd_core.geometry.mesh import Mesh
from pmcd_core.geometry.quadrature import CostTable
from pmcd_core.geometry.stepping import OVER_RELAXATION, step, tested_step
from pmcd_core.geometry.trials import Ledger, Trials
from pmcd_core.geometry.voronoi import BEYOND, Scratch, Sites, cut_pieces, find_cell, put_site

# Ledger.counters. The clock counts a trial's integrated cells from 1, and is 0 between trials.
_HEAD, _TAIL, _TOUCHED, _TRIAL, _STAGE, _CLOCK = range(6)
# Rows of Ledger.marks; the first two are times on that clock.
_MOVED_AT, _SEEN_AT, _QUEUED, _IS_TOUCHED, _IS_EDITED = range(5)
# Finding a cell takes about as long as integrating so many edges.
_EDGES_PER_CELL = 200


@kernel
def relax(
    mesh: Mesh,
    feasible_region: FeasibleRegion,
    power: int,
    allowance: float | None,
    table: CostTable | None,
    sites: Sites,
    cells: Floats,
    movable: Bools,
    trials: Trials,
    scratch: Scratch,
    ledger: Ledger,
    edges_left: int,
) -> bool:
    """Take trials until there are none, or else return False after so many edges, to go on later.

    Threads share `trials`, and each has its own sites, cells, scratch and ledger.
    """
    counters, marks, corners, stages = ledger.counters, ledger.marks, scratch.corners, trials.stages
    while edges_left > 0:
        if not counters[_CLOCK]:
            counters[_TRIAL] = take_ticket(trials.tickets)
            if counters[_TRIAL] >= len(trials.change):
                return True
            counters[_STAGE], counters[_CLOCK] = 0, 1
            _begin(mesh.nodes, sites, cells, trials, scratch, ledger)
        least_gain = stages[counters[_STAGE], 0]
        if counters[_HEAD] == counters[_TAIL]:
            _end_stage(sites, cells, movable, trials, ledger)
            continue
        site = ledger.queue[counters[_HEAD] % len(cells)]
        counters[_HEAD] += 1
        clock = counters[_CLOCK] = counters[_CLOCK] + 1
        x, y, cell, momentum = (
            sites.xy[site, 0],
            sites.xy[site, 1],
            cells[site],
            ledger.momentum[site],
        )
        sides = find_cell(mesh.nodes, sites, site, corners, scratch.spare_corners)
        pieces = cut_pieces(mesh, x, y, sides, scratch)
        integrate_pieces(scratch, any_int(0), pieces, power, allowance, table, cell)
        edges_left -= _EDGES_PER_CELL + scratch.piece_start[pieces]
        marks[_QUEUED, site], marks[_SEEN_AT, site] = 0, clock
        is_free = movable[site] and (marks[_IS_EDITED, site] != 0 or not trials.confined)
        if is_free and clock < trials.budget:
            if allowance is not None and power == 0:
                x, y = tested_step(
                    feasible_region, x, y, cell, momentum, allowance, least_gain,
                    scratch, pieces, ledger.probe,
                )  # fmt: skip
            else:
                free = 0.0 if allowance is None else allowance
                x, y = step(feasible_region, x, y, cell, momentum, power, free, table, least_gain)
            if x == x:
                put_site(sites, site, x, y)
                marks[_MOVED_AT, site] = clock
        # The neighbours, and last the site itself.
        for side in range(sides + 1):
            other = int(corners[side, BEYOND]) if side < sides else site
            if other >= 0 and marks[_SEEN_AT, other] < marks[_MOVED_AT, site] + (other == site):
                _enqueue(other, sites, cells, ledger)
    return False


@long_subkernel
def _begin(
    frame: Floats, sites: Sites, cells: Floats, trials: Trials, scratch: Scratch, ledger: Ledger
) -> None:
    """Put the edited sites in their new places."""
    trial, corners = ledger.counters[_TRIAL], scratch.corners
    for edit in range(trials.first_edit[trial], trials.first_edit[trial + 1]):
        site = trials.edited[edit]
        x, y = sites.xy[site, 0], sites.xy[site, 1]
        new_x, new_y = trials.edited_xy[edit, 0], trials.edited_xy[edit, 1]
        _enqueue(site, sites, cells, ledger)
        ledger.marks[_IS_EDITED, site] = 1
        if x == new_x and y == new_y:
            continue
        for side in range(find_cell(frame, sites, site, corners, scratch.spare_corners)):
            _enqueue(int(corners[side, BEYOND]), sites, cells, ledger)
        # Sites on the very spot that is left or taken have no border with this one.
        for other in range(len(cells)):
            other_x, other_y = sites.xy[other, 0], sites.xy[other, 1]
            if (other_x == x and other_y == y) or (other_x == new_x and other_y == new_y):
                _enqueue(other, sites, cells, ledger)
        put_site(sites, site, new_x, new_y)
        ledger.marks[_MOVED_AT, site] = 1


@long_subkernel
def _end_stage(sites: Sites, cells: Floats, movable: Bools, trials: Trials, ledger: Ledger) -> None:
    """Go on to the next stage, or else write down the trial's outcome and keep or undo it."""
    counters, change, moves = ledger.counters, 0.0, 0
    trial, stage = counters[_TRIAL], counters[_STAGE] + 1
    for entry in range(counters[_TOUCHED]):
        change += cells[ledger.touched[entry], COST] - ledger.old_cells[entry, COST]
    if stage < len(trials.stages) and not change > trials.stages[stage - 1, 1]:
        counters[_STAGE] = stage
        for entry in range(counters[_TOUCHED]):
            site = ledger.touched[entry]
            if movable[site] and newton_step(cells[site])[2] > trials.stages[stage, 0]:
                _enqueue(site, sites, cells, ledger)
        return
    for entry in range(counters[_TOUCHED]):
        site = ledger.touched[entry]
        if ledger.marks[_MOVED_AT, site]:
            trials.moved[trial, moves] = site
            trials.moved_xy[trial, moves, 0] = sites.xy[site, 0]
            trials.moved_xy[trial, moves, 1] = sites.xy[site, 1]
            moves += 1
        if not change < trials.below:
            put_site(sites, site, ledger.old_xy[entry, 0], ledger.old_xy[entry, 1])
            for column in range(COLUMNS):
                cells[site, column] = ledger.old_cells[entry, column]
        for mark in range(len(ledger.marks)):
            ledger.marks[mark, site] = 0
    trials.change[trial], trials.work[trial], trials.moves[trial] = change, counters[_CLOCK], moves
    counters[_TOUCHED] = counters[_CLOCK] = 0


@subkernel
def _enqueue(site: int, sites: Sites, cells: Floats, ledger: Ledger) -> None:
    counters, marks, momentum = ledger.counters, ledger.marks, ledger.momentum
    if site < 0 or marks[_QUEUED, site]:
        return
    marks[_QUEUED, site] = 1
    ledger.queue[counters[_TAIL] % len(cells)] = site
    counters[_TAIL] += 1
    if not marks[_IS_TOUCHED, site]:
        marks[_IS_TOUCHED, site] = 1
        entry = counters[_TOUCHED]
        counters[_TOUCHED] += 1
        ledger.touched[entry] = site
        momentum[site, 0], momentum[site, 1], momentum[site, 2] = 0.0, 0.0, OVER_RELAXATION
        ledger.old_xy[entry, 0], ledger.old_xy[entry, 1] = sites.xy[site, 0], sites.xy[site, 1]
        for column in range(COLUMNS):
            ledger.old_cells[entry, column] = cells[site, column]
