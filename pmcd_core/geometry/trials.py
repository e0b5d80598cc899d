"""The data that `relax` works on: trial moves, their outcomes and each thread's undo log."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pmcd_core.arrays import Floats, Ints
from pmcd_core.geometry.integrals import COLUMNS


class Move(NamedTuple):
    """A local search move: new positions for some sites. NaN removes a site."""

    sites: Ints
    xy: Floats


class DescentLimits(NamedTuple):
    """When the descent after a move stops.

    Each stage is a pair: the least gain that is worth a step, and the largest change in cost with
    which the trial goes on to the next stage. No step is taken after `budget` cells have been
    integrated. If `confined`, only the sites of the move itself take steps.
    """

    stages: Floats
    budget: int
    confined: bool = False


class Outcome(NamedTuple):
    """A trial's change in total cost, all the sites that moved, and the cells integrated."""

    change: float
    move: Move
    work: int


class Trials(NamedTuple):
    """Moves in flat arrays, with a row for each outcome. A change less than `below` is kept."""

    tickets: Ints
    move_start: Ints
    sites: Ints
    target_xy: Floats
    stages: Floats
    budget: int
    confined: bool
    below: float
    change: Floats
    work: Ints
    moved_count: Ints
    moved: Ints
    moved_xy: Floats


class UndoLog(NamedTuple):
    """One thread's queue of cells, and the former state of each site that its trial has touched.

    `step_state` has a row for each site, and `probe` holds one cell's integrals. stepping.py uses
    both.
    """

    counters: Ints
    marks: Ints
    queue: Ints
    touched: Ints
    old_xy: Floats
    old_cells: Floats
    step_state: Floats
    probe: Floats


def make_trials(
    moves: Sequence[Move], limits: DescentLimits, below: float, site_count: int
) -> Trials:
    """Pack moves into trials that have not been run yet."""
    count, sizes = len(moves), [len(move.sites) for move in moves]
    room = min(site_count, max(sizes, default=0) + limits.budget)
    return Trials(
        np.zeros(1, np.int64),
        np.cumsum([0, *sizes], dtype=np.int64),
        np.concatenate([np.empty(0, np.int64), *(move.sites for move in moves)]),
        np.concatenate([np.empty((0, 2)), *(move.xy for move in moves)]),
        *limits,
        float(below),
        np.empty(count),
        np.empty(count, np.int64),
        np.empty(count, np.int64),
        np.empty((count, room), np.int64),
        np.empty((count, room, 2)),
    )


class Outcomes:
    """The outcomes of finished trials, which are unpacked only on demand."""

    def __init__(self, trials: Trials):
        self._trials, self.change, self.work = trials, trials.change, trials.work

    def __getitem__(self, row: int | np.integer) -> Outcome:
        trials, moved_count = self._trials, self._trials.moved_count[row]
        move = Move(trials.moved[row, :moved_count], trials.moved_xy[row, :moved_count])
        return Outcome(float(self.change[row]), move, int(self.work[row]))

    def best(self, most: int | None = None, below: float = np.inf) -> list[Outcome]:
        """Return the outcomes with the lowest changes in cost, lowest first."""
        order = np.argsort(self.change, kind="stable")[:most]
        return [self[row] for row in order if self.change[row] < below]


def make_undo_log(count: int) -> UndoLog:
    """Allocate an empty undo log for `count` sites."""
    return UndoLog(
        np.zeros(6, np.int64),
        np.zeros((5, count), np.int64),
        np.empty(count, np.int64),
        np.empty(count, np.int64),
        np.empty((count, 2)),
        np.empty((count, COLUMNS)),
        np.empty((count, 3)),
        np.empty(COLUMNS),
    )
