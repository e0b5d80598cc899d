"""Maps that play back the steps of live runs."""

import base64
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pages.mapview.assets import publish
from pages.mapview.component import Json
from pages.mapview.linked_maps import Frame as MapFrame
from pages.mapview.linked_maps import legend_key, linked_maps
from pages.mapview.sides import today_of
from pages.shell.background import unsolved
from pmcd_core.model.allocation import Allocation
from pmcd_core.model.case import Case
from pmcd_core.model.frames import Frame
from pmcd_core.model.result import random_impedance
from pmcd_core.solvers.settings import METHODS
from pmcd_core.text import capital
from pmcd_core.units import Unit
from pmcd_core.viz import layer_data
from pmcd_core.viz.deck import MOVE, Panel
from pmcd_core.viz.overlays import Line
from pmcd_core.viz.pixel_grid import pixel_grid_of
from pmcd_core.viz.views import density_surface

_LINES = {
    "borders": ("Cell", Line("#1b1e24b0", "#ebeef5b0", 1)),
    "trails": ("Local move", Line("#08a073ff", "#63e6beff", 1.8)),
    "jumps": ("Relocation", MOVE),
}
# Runs that end within this share of each other's figure are level, and the quicker one wins.
_LEVEL = 1e-4


class Run(NamedTuple):
    """One run's frames so far, and the state of its job.

    `ended_on` is its last allocation once it has ended. `message` shows until it has a frame.
    """

    case: Case
    frames: Sequence[Frame]
    state: str
    ended_on: Allocation | None
    message: str

    @property
    def name(self) -> str:
        """The name of its method."""
        return METHODS[self.case.request.settings.method]


class SiteClick(NamedTuple):
    """A click on a site of one run, at the step that was on the screen."""

    panel: int
    site: int
    step: int


def start_frames(start: Allocation | None) -> list[Frame]:
    """Return the one frame of a run that has not begun, once its start is known."""
    if start is None:
        return []
    return [Frame(0, 0.0, start.xy, start.mean.impedance, start.cost, 0.0, "start", frozenset())]


def reference_levels(case: Case) -> list[tuple[str, float]]:
    """Return the labelled figures against which a run's are read."""
    is_plain = case.request.objective.is_plain
    levels = [("Random", random_impedance(unsolved(case)))] if is_plain else []
    if today := today_of(case):
        number = "" if case.p == len(case.actual) else f" ({len(case.actual):,} facilities)"
        levels.append((f"Today{number}", today.cost))
    return levels


def playback_maps(
    runs: Sequence[Run],
    length: Unit,
    *,
    take: str,
    floor: float | None,
    on_click: Callable[[SiteClick], None] | None,
) -> None:
    """Show a map for each run, with charts and controls. A new `take` plays from the beginning."""
    case = runs[0].case
    objective, travel = case.request.objective, case.request.travel
    outside, (winner, verdict) = case.neighbours, race_result(runs, length)
    places = layer_data.positions(case.region, outside[["lon", "lat"]].to_numpy())
    playback = {
        "key": take,
        "title": capital(objective.words(travel.measure)),
        "unit": objective.unit(travel.unit(length))._asdict(),
        "levels": reference_levels(case),
        "floor": floor,
        "isEstimate": not _has_voronoi_cells(case),
        "hasCells": _has_voronoi_cells(case),
        "isClickable": on_click is not None,
        "outline": publish(layer_data.outline(case.region)),
        "fixed": [
            {"position": position, "symbol": "outside", "tooltip": name or "Unnamed"}
            for position, name in zip(places, outside["name"], strict=True)
        ],
        "runs": [_described(run) for run in runs if run.frames or run.state == "running"],
        "winner": winner,
        "verdict": verdict,
    }

    def clicked(message: Json) -> None:
        if on_click and "site" in message:
            on_click(SiteClick(message["panel"], message["site"], message["step"]))

    keys = [{"label": "Facility", "symbol": "site"}, {"label": "Relocated", "symbol": "new"}]
    keys += [legend_key(*line) | {"name": name} for name, line in _LINES.items()]
    panel = Panel(density_surface(case, length))
    linked_maps(
        case,
        [MapFrame(panel, run.name, message=run.message) for run in runs],
        length,
        key="live",
        view="density",
        keys=keys,
        extras={"playback": playback},
        handlers={"selected": clicked},
    )


def race_result(runs: Sequence[Run], length: Unit) -> tuple[int | None, str]:
    """Return the number of a race's winner and a sentence that names it, once both runs end."""
    if len(runs) != 2 or not all(run.state == "done" and run.frames for run in runs):
        return None, ""
    request = runs[0].case.request
    objective, words = request.objective, request.objective.words(request.travel.measure)
    best, other = sorted(runs, key=lambda run: run.frames[-1].cost)
    least, most = best.frames[-1].cost, other.frames[-1].cost
    figure = objective.show(least, request.travel.unit(length))
    if is_level := most - least <= _LEVEL * most:
        best, other = sorted(runs, key=lambda run: run.frames[-1].seconds)
    times = f"{best.frames[-1].seconds:.2f} s against {other.frames[-1].seconds:.2f} s"
    winner = int(best is runs[1])
    if is_level:
        return winner, f"{best.name} wins on time, with {times}. Both reach {figure}."
    margin = f"The other ends {objective.excess(most, least)} higher"
    return winner, f"{best.name} wins: its {words} is {figure}. {margin}. It took {times}."


def _has_voronoi_cells(case: Case) -> bool:
    return case.request.travel.is_euclidean and not case.request.sizes.is_limit


def _described(run: Run) -> Json:
    case, frames, state, last, _ = run
    xy = np.concatenate([np.empty((0, 2)), *(frame.xy for frame in frames)])
    degrees = pixel_grid_of(case.study_area).degrees(xy).astype("<f4")
    has_borders = last and not _has_voronoi_cells(case)
    return {
        "name": run.name,
        "running": state == "running",
        "p": case.p,
        "positions": base64.b64encode(degrees.tobytes()).decode(),
        "steps": [frame.number for frame in frames],
        "seconds": [round(frame.seconds, 4) for frame in frames],
        "costs": [float(f"{frame.cost:.7g}") for frame in frames],
        "moves": [round(frame.largest_move_m, 3) for frame in frames],
        "phases": [frame.phase for frame in frames],
        "relocated": [sorted(frame.relocated) for frame in frames],
        "borders": publish(layer_data.service_area_edges(last)) if last and has_borders else None,
    }
