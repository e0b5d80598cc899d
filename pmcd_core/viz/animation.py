"""An animated GIF of the convergence of a run."""

import io
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from PIL import Image

from pmcd_core.arrays import Bools, Floats
from pmcd_core.text import capital
from pmcd_core.viz import drawing
from pmcd_core.viz.static_map import Marks, StaticMap

_MOST_PICTURES = 48
_PICTURE_MS, _FIRST_MS, _LAST_MS = 220, 900, 2600


class Shot(NamedTuple):
    """One frame: an intermediate allocation, its objective value and the sites just relocated."""

    step: int
    name: str
    xy: Floats
    cost: float
    jumped: frozenset[int] = frozenset()


def convergence_gif(
    static_map: StaticMap,
    shots: Sequence[Shot],
    *,
    levels: dict[str, float],
    title: str,
    notes: Sequence[str],
) -> bytes:
    """Draw the sites moving over the density map, beside a chart of the objective value.

    `levels` are labelled reference lines of the chart. `notes` go in the footer and the metadata.
    """
    grid, case, impedance = static_map.painter.grid, static_map.case, static_map.painter.unit
    objective, travel = case.request.objective, case.request.travel
    unit = objective.unit(impedance)
    foot = drawing.small_print(notes, 205)
    height = 5.4 + 0.1 * len(foot.splitlines())
    figure = Figure(figsize=(9.6, height), dpi=100, facecolor="white")
    renderer = FigureCanvasAgg(figure)

    def axes_at(left: float, top: float, width: float, tall: float) -> Axes:
        return figure.add_axes((left, 1 - (top + tall) / height, width, tall / height))

    heading = drawing.small_print([title], 38)
    figure.text(0.54, 1 - 0.2 / height, heading, fontsize=13, weight="bold", va="top")
    figure.text(0.01, 0.01, foot, fontsize=6, color="#555a63", va="bottom")
    map_axes, chart = axes_at(0.01, 0.1, 0.5, 4.85), axes_at(0.61, 1.5, 0.37, 2.3)
    scale, density = static_map.painter.density()
    static_map.draw(map_axes, scale, density, Marks(shows_zones=True))
    drawing.draw_legend(axes_at(0.61, 4.5, 0.35, 0.11), scale, letters=60)
    steps, costs = [shot.step for shot in shots], [shot.cost / unit.size for shot in shots]
    chart.plot(steps, costs, alpha=0)
    for name, cost in levels.items():
        _rule(chart, cost / unit.size, name, below=cost < shots[-1].cost)
    label = f"{capital(objective.words(travel.measure))} ({unit.name})"
    chart.set(xlabel="Step", ylabel=drawing.small_print([label], 30), ymargin=0.12)
    chart.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    chart.spines[["top", "right"]].set_visible(False)
    drawing.set_fonts(figure)
    renderer.draw()
    backdrop = renderer.copy_from_bbox(figure.bbox)
    still = np.array(renderer.buffer_rgba())

    borders = LineCollection([], colors=drawing.INK, linewidths=0.5, alpha=0.55)
    jumps = LineCollection([], colors=drawing.ACCENT, linewidths=1.6)
    map_axes.add_collection(borders, autolim=False)
    map_axes.add_collection(jumps, autolim=False)
    dots = static_map.draw_sites(map_axes, shots[0].xy)
    (curve,) = chart.plot([], [], color=drawing.BLUE, linewidth=2)
    caption = figure.text(0.54, 1 - 0.95 / height, "", fontsize=10.5, va="top")
    outside = _outside_region(map_axes, grid.tract >= 0, still.shape)
    pictures, before = [], grid.to_pixels(shots[0].xy)
    for index in np.unique(np.linspace(0, len(shots) - 1, _MOST_PICTURES).round().astype(int)):
        shot, now = shots[index], grid.to_pixels(shots[index].xy)
        # Under a limit on capacity, each picture's borders would take a transport problem.
        if shot is shots[-1] or not case.request.sizes.is_limit:
            borders.set_segments([_as_one_line(static_map, case.assigned_trips.borders(shot.xy))])
        jumps.set_segments([(before[site], now[site]) for site in shot.jumped])
        dots.set_offsets(now[static_map.in_frame(shot.xy)])
        curve.set_data(steps[: index + 1], costs[: index + 1])
        amount = objective.show(shot.cost, impedance)
        words = f"{shot.name}: {objective.words(travel.measure)} is {amount}"
        caption.set_text(f"{words}\n{static_map.unseen(shot.xy)}")
        renderer.restore_region(backdrop)
        figure.draw_artist(borders)
        # Rubbing out the borders outside the region is much faster than clipping them.
        np.asarray(renderer.buffer_rgba())[outside] = still[outside]
        for artist in (jumps, dots, curve, caption):
            figure.draw_artist(artist)
        pictures.append(Image.fromarray(np.array(renderer.buffer_rgba())[..., :3]))
        before = now
    return _encode(pictures, " ".join(notes))


def _rule(chart: Axes, level: float, label: str, below: bool) -> None:
    chart.axhline(level, color=drawing.GREY, linestyle="--", linewidth=0.8)
    chart.annotate(
        label, (1, level), (0, -2 if below else 2), chart.get_yaxis_transform(), "offset points",
        ha="right", va="top" if below else "bottom", fontsize=8,
    )  # fmt: skip


def _as_one_line(static_map: StaticMap, lines: list[Floats]) -> Floats:
    """Join lines with NaN gaps, because thousands of short ones are slow to draw singly."""
    pixels = static_map.painter.grid.to_pixels(np.vstack([np.empty((0, 2)), *lines]))
    return np.insert(pixels, np.cumsum([len(line) for line in lines], dtype=int), np.nan, axis=0)


def _outside_region(axes: Axes, land: Bools, shape: tuple[int, ...]) -> Bools:
    """Which pixels of the whole picture are not over the region."""
    rows, columns = np.indices(shape[:2])
    screen = np.column_stack([columns.ravel() + 0.5, shape[0] - rows.ravel() - 0.5])
    x, y = axes.transData.inverted().transform(screen).astype(int).T
    # A grid has an empty rim, so pixels beyond it can take the rim's value.
    return ~land[y.clip(0, len(land) - 1), x.clip(0, land.shape[1] - 1)].reshape(shape[:2])


def _encode(pictures: list[Image.Image], comment: str) -> bytes:
    # One palette for all, with the accent in it, keeps the still parts from shimmering.
    sampler = pictures[-1].copy()
    sampler.paste(drawing.ACCENT, (0, 0, 40, 40))
    palette = sampler.quantize(255, Image.Quantize.FASTOCTREE)
    first, *rest = (
        picture.quantize(palette=palette, dither=Image.Dither.NONE) for picture in pictures
    )
    durations = [_FIRST_MS] + [_PICTURE_MS] * len(rest)
    durations[-1] = _LAST_MS
    file = io.BytesIO()
    options = {"duration": durations, "loop": 0, "comment": comment.encode()}
    first.save(file, "GIF", save_all=True, append_images=rest, **options)
    return file.getvalue()
