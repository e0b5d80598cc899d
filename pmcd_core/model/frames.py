"""A bounded record of a run's steps, for playing back."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pmcd_core.arrays import Floats
from pmcd_core.solvers.steps import Phase, Step

_MOST_FRAMES = 240
_MOST_POSITIONS = 120_000


class Frame(NamedTuple):
    """A step as it is shown, with its mean `impedance` and the objective's figure as `cost`.

    `phase` and `relocated` also cover steps skipped just before it.
    """

    number: int
    seconds: float
    xy: Floats
    impedance: float
    cost: float
    largest_move_m: float
    phase: Phase
    relocated: frozenset[int]


class FrameRecorder:
    """Keeps the opening steps, an even selection of the rest, and always the latest."""

    def __init__(self, site_count: int, figure: Callable[[float], float] = float):
        self._figure = figure
        self.capacity = int(np.clip(_MOST_POSITIONS // site_count, 24, _MOST_FRAMES))
        # Replaced, never changed, so that other threads can read it at any time.
        self.frames: tuple[Frame, ...] = ()
        self._stride = 1

    def add(self, step: Step, seconds: float, impedance: float) -> None:
        """Record the next step."""
        number, move = 0, 0.0
        if self.frames:
            number = self.frames[-1].number + 1
            if step.phase in ("move", "relocate") and len(step.sites) == len(self.frames[-1].xy):
                move = float(np.hypot(*(step.sites - self.frames[-1].xy).T).max())
        jumped, cost = frozenset(step.relocated), self._figure(step.objective)
        frame = Frame(number, seconds, step.sites, impedance, cost, move, step.phase, jumped)
        frames = self._thinned((*self.frames, frame))
        if len(frames) > self.capacity:
            self._stride *= 2
            frames = self._thinned(frames)
        self.frames = frames

    def _thinned(self, frames: tuple[Frame, ...]) -> tuple[Frame, ...]:
        kept, skipped = [], None
        for frame in frames:
            if skipped and frame.phase != "done" and skipped.phase != "move":
                phase = "start" if "start" in (frame.phase, skipped.phase) else skipped.phase
                frame = frame._replace(phase=phase, relocated=frame.relocated | skipped.relocated)
            opening = frame.number < self.capacity // 6
            wanted = (
                opening or frame.number % self._stride == 0 or frame.number == frames[-1].number
            )
            skipped = None if wanted else frame
            if wanted:
                kept.append(frame)
        return tuple(kept)
