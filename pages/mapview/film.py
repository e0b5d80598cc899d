"""Live runs as the film that the maps play."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pages.mapview.packing import Json, pack
from pages.mapview.panels import today_of
from pages.shell.background import unsolved
from pmcd_core.model.allocation import Allocation
from pmcd_core.model.case import Case
from pmcd_core.model.frames import Frame
from pmcd_core.model.result import random_impedance
from pmcd_core.solvers.settings import METHODS
from pmcd_core.text import capital
from pmcd_core.units import Unit
from pmcd_core.viz.pixel_grid import canvas_of


class Reel(NamedTuple):
    """One run's frames so far."""

    case: Case
    frames: Sequence[Frame]
    running: bool = False

    @classmethod
    def still(cls, case: Case, start: Allocation | None) -> "Reel":
        """A run that has not begun: only its start, once that is known."""
        if start is None:
            return cls(case, [])
        frame = Frame(0, 0.0, start.xy, start.mean.impedance, start.cost, 0.0, "start", frozenset())
        return cls(case, [frame])


def levels_of(case: Case) -> list[tuple[str, float]]:
    """The costs against which to read a run's."""
    levels = (
        [("Random", random_impedance(unsolved(case)))] if case.request.objective.is_plain else []
    )
    if today := today_of(case):
        number = "" if case.p == len(case.actual) else f" ({len(case.actual):,} facilities)"
        levels.append((f"Actual{number}", today.cost))
    return levels


def film_of(key: str, reels: Sequence[Reel], length: Unit, floor: float | None) -> Json:
    """The frames so far. A new `key` starts the playback from the beginning."""
    case = reels[0].case
    objective, travel = case.request.objective, case.request.travel
    return {
        "key": key,
        "title": capital(objective.words(travel.measure)),
        "unit": objective.unit(travel.unit(length))._asdict(),
        "levels": levels_of(case),
        "floor": floor,
        "isEstimate": not travel.is_straight,
        "runs": [_run(reel) for reel in reels if reel.frames or reel.running],
    }


def _run(reel: Reel) -> Json:
    case, frames, running = reel
    xy = np.concatenate([np.empty((0, 2)), *(frame.xy for frame in frames)])
    return {
        "name": METHODS[case.request.settings.method],
        "running": running,
        "p": case.p,
        "positions": pack(canvas_of(case.study_area).degrees(xy), "<f4"),
        "steps": [frame.number for frame in frames],
        "seconds": [round(frame.seconds, 4) for frame in frames],
        "costs": [float(f"{frame.cost:.7g}") for frame in frames],
        "moves": [round(frame.largest_move_m, 3) for frame in frames],
        "phases": [frame.phase for frame in frames],
        "relocated": [sorted(frame.relocated) for frame in frames],
    }
