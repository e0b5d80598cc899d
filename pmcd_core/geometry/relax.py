"""Local descent after a trial move, in time that does not depend on the rest of the map.

A queue holds the Voronoi cells that are out of date. Each in turn is integrated, and its site takes
a Newton step if that predicts enough gain. A step puts the site's neighbours in the queue. So a
change spreads only as far as it matters, and the totals are exact once the queue is empty. This is
an asynchronous form of the relaxation of Lloyd (1982) and Cooper (1964).
"""

from pmcd_core.arrays import Bools, Floats
from pmcd_core.geometry.feasible_region import FeasibleRegion
from pmcd_core.geometry.integrals import COLUMNS, COST, integrate_pieces, newton_step
from pmcd_core.geometry.jit import kernel, long_subkernel, subkernel, take_ticket
from pmcd_core.geometry.mesh import Mesh
from pmcd_core.geometry.quadrature import CostTable
from pmcd_core.geometry.stepping import OVER_RELAXATION, line_search_step, step
from pmcd_core.geometry.trials import Trials, UndoLog
from pmcd_core.geometry.voronoi import (
    BEYOND,
    Scratch,
    Sites,
    check_room,
    cut_pieces,
    find_cell,
    put_site,
)

# Entries of UndoLog.counters. The clock counts a trial's cells from 1, and is 0 between trials.
_HEAD, _TAIL, _TOUCHED, _TRIAL, _STAGE, _CLOCK = range(6)
# Rows of UndoLog.marks; the first two are times on that clock.
_MOVED_AT, _SEEN_AT, _QUEUED, _IS_TOUCHED, _IS_IN_MOVE = range(5)
# Finding a cell takes about as long as integrating this many edges.
_EDGES_PER_CELL = 200


@kernel
def relax(
    mesh: Mesh,
    feasible_region: FeasibleRegion,
    power: int,
    threshold: float | None,
    table: CostTable | None,
    sites: Sites,
    cells: Floats,
    movable: Bools,
    trials: Trials,
    scratch: Scratch,
    log: UndoLog,
    edges_left: int,
) -> bool:
    """Run trials until none is left, or return False after `edges_left` edges to resume later.

    Threads share `trials`, and each has its own sites, cells, scratch memory and undo log. An
    outcome does not depend on the thread that computes it.
    """
    counters, marks, corners, stages = log.counters, log.marks, scratch.corners, trials.stages
    while edges_left > 0:
        if not counters[_CLOCK]:
            counters[_TRIAL] = take_ticket(trials.tickets)
            if counters[_TRIAL] >= len(trials.change):
                return True
            counters[_STAGE], counters[_CLOCK] = 0, 1
            _begin(mesh.nodes, sites, cells, trials, scratch, log)
        least_gain = stages[counters[_STAGE], 0]
        if counters[_HEAD] == counters[_TAIL]:
            _end_stage(sites, cells, movable, trials, log)
            continue
        site = log.queue[counters[_HEAD] % len(cells)]
        counters[_HEAD] += 1
        clock = counters[_CLOCK] = counters[_CLOCK] + 1
        x, y = sites.xy[site, 0], sites.xy[site, 1]
        cell, step_state = cells[site], log.step_state[site]
        sides = find_cell(mesh.nodes, sites, site, corners)
        pieces = cut_pieces(mesh, x, y, sides, scratch)
        check_room(pieces)
        integrate_pieces(scratch, 0, pieces, power, threshold, table, cell)
        edges_left -= _EDGES_PER_CELL + scratch.piece_start[pieces]
        marks[_QUEUED, site], marks[_SEEN_AT, site] = 0, clock
        is_free = movable[site] and (marks[_IS_IN_MOVE, site] != 0 or not trials.confined)
        if is_free and clock < trials.budget:
            if threshold is not None and power == 0:
                x, y = line_search_step(
                    feasible_region, x, y, cell, step_state, threshold, least_gain,
                    scratch, pieces, log.probe,
                )  # fmt: skip
            else:
                offset = 0.0 if threshold is None else threshold
                x, y = step(
                    feasible_region, x, y, cell, step_state, power, offset, table, least_gain
                )
            if x == x:
                put_site(sites, site, x, y)
                marks[_MOVED_AT, site] = clock
        # Queue the neighbours that have not seen the site's last step, and then the site itself.
        for side in range(sides + 1):
            other = int(corners[side, BEYOND]) if side < sides else site
            if other < 0 or marks[_QUEUED, other]:
                continue
            if marks[_SEEN_AT, other] < marks[_MOVED_AT, site] + (other == site):
                _enqueue(other, sites.xy, cells, log)
    return False


@long_subkernel
def _begin(
    frame: Floats, sites: Sites, cells: Floats, trials: Trials, scratch: Scratch, log: UndoLog
) -> None:
    """Put the sites of the trial's move at their new points, and queue the cells that change."""
    trial, corners = log.counters[_TRIAL], scratch.corners
    for entry in range(trials.move_start[trial], trials.move_start[trial + 1]):
        site = trials.sites[entry]
        x, y = sites.xy[site, 0], sites.xy[site, 1]
        new_x, new_y = trials.target_xy[entry, 0], trials.target_xy[entry, 1]
        _enqueue(site, sites.xy, cells, log)
        log.marks[_IS_IN_MOVE, site] = 1
        if x == new_x and y == new_y:
            continue
        for side in range(find_cell(frame, sites, site, corners)):
            _enqueue(int(corners[side, BEYOND]), sites.xy, cells, log)
        # Sites at exactly the old or the new point share no border with this one.
        for other in range(len(cells)):
            other_x, other_y = sites.xy[other, 0], sites.xy[other, 1]
            if (other_x == x and other_y == y) or (other_x == new_x and other_y == new_y):
                _enqueue(other, sites.xy, cells, log)
        put_site(sites, site, new_x, new_y)
        log.marks[_MOVED_AT, site] = 1


@long_subkernel
def _end_stage(sites: Sites, cells: Floats, movable: Bools, trials: Trials, log: UndoLog) -> None:
    """Go on to the next stage, or else record the trial's outcome and keep or undo it."""
    counters, change, moved_count = log.counters, 0.0, 0
    trial, stage = counters[_TRIAL], counters[_STAGE] + 1
    for entry in range(counters[_TOUCHED]):
        change += cells[log.touched[entry], COST] - log.old_cells[entry, COST]
    if stage < len(trials.stages) and not change > trials.stages[stage - 1, 1]:
        counters[_STAGE] = stage
        for entry in range(counters[_TOUCHED]):
            site = log.touched[entry]
            if movable[site] and newton_step(cells[site])[2] > trials.stages[stage, 0]:
                _enqueue(site, sites.xy, cells, log)
        return
    for entry in range(counters[_TOUCHED]):
        site = log.touched[entry]
        if log.marks[_MOVED_AT, site]:
            trials.moved[trial, moved_count] = site
            trials.moved_xy[trial, moved_count, 0] = sites.xy[site, 0]
            trials.moved_xy[trial, moved_count, 1] = sites.xy[site, 1]
            moved_count += 1
        if not change < trials.below:
            put_site(sites, site, log.old_xy[entry, 0], log.old_xy[entry, 1])
            for column in range(COLUMNS):
                cells[site, column] = log.old_cells[entry, column]
        for mark in range(len(log.marks)):
            log.marks[mark, site] = 0
    trials.change[trial], trials.work[trial] = change, counters[_CLOCK]
    trials.moved_count[trial] = moved_count
    counters[_TOUCHED] = counters[_CLOCK] = 0


@subkernel
def _enqueue(site: int, xy: Floats, cells: Floats, log: UndoLog) -> None:
    """Queue a site's cell, and save its state in the undo log the first time."""
    counters, marks, queue, touched, old_xy, old_cells, step_state, _ = log
    if site >= 0 and not marks[_QUEUED, site]:
        marks[_QUEUED, site] = 1
        queue[counters[_TAIL] % len(cells)] = site
        counters[_TAIL] += 1
        if not marks[_IS_TOUCHED, site]:
            marks[_IS_TOUCHED, site] = 1
            entry = counters[_TOUCHED]
            counters[_TOUCHED] += 1
            touched[entry] = site
            step_state[site, 0] = step_state[site, 1] = 0.0
            step_state[site, 2] = OVER_RELAXATION
            old_xy[entry, 0], old_xy[entry, 1] = xy[site, 0], xy[site, 1]
            for column in range(COLUMNS):
                old_cells[entry, column] = cells[site, column]
