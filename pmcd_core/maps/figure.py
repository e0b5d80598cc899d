"""A page of maps in the layout of the paper's Figures 5 and 6."""

from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from pmcd_core.arrays import Floats
from pmcd_core.maps import drawing
from pmcd_core.maps.fields import Field, Painter
from pmcd_core.maps.scales import Scale
from pmcd_core.units import Unit

_WIDTH_IN, _MAP_WIDTH_IN, _MARGIN_IN, _GAP_IN = 8.5, 3.35, 0.35, 0.55


class Side(NamedTuple):
    """One allocation, with its name ("actual") and its mean distance."""

    name: str
    xy: Floats
    mean_m: float
    marks: drawing.PlanMarks | None = None


def comparison_figure(
    painter: Painter,
    sides: Sequence[Side],
    unit: Unit,
    allowance_m: float,
    *,
    title: str,
    summary: str,
    credits: Sequence[str],
) -> Figure:
    """Rows of density, distance and scarcity, for one allocation or two."""
    canvas, allocations = painter.canvas, [side.xy for side in sides]
    density_scale, density = painter.density()
    distance_scale, distances = painter.distance(allocations, [True])
    scarcity_scale, scarcities = painter.scarcity(allocations, [True], allowance_m)
    rows: list[tuple[Scale, list[tuple[str, Field, Side | None]]]] = [
        (
            density_scale,
            [
                ("Density", density, None),
                (f"Density and {sides[0].name} sites", density, sides[0]),
            ],
        ),
        (
            distance_scale,
            [
                (f"Distance, {s.name}: mean {unit.show(s.mean_m)}", f, s)
                for s, f in zip(sides, distances, strict=True)
            ],
        ),
        (
            scarcity_scale,
            [(f"Scarcity, {s.name}", f, s) for s, f in zip(sides, scarcities, strict=True)],
        ),
    ]
    foot = drawing.small_print(credits, 175)
    map_height = float(np.clip(_MAP_WIDTH_IN * canvas.height / canvas.width, 2.2, 3.4))
    head, row_height = 1.25, map_height + _GAP_IN
    height = head + 3 * row_height + 0.1 * (foot.count("\n") + 2)
    figure = Figure(figsize=(_WIDTH_IN, height))

    def box(
        left: float, top: float, width: float, tall: float
    ) -> tuple[float, float, float, float]:
        return left / _WIDTH_IN, 1 - (top + tall) / height, width / _WIDTH_IN, tall / height

    left, letters = _MARGIN_IN / _WIDTH_IN, count(ord("a"))
    figure.text(left, 1 - 0.25 / height, drawing.plain(title), fontsize=14, weight="bold", va="top")
    figure.text(left, 1 - 0.56 / height, drawing.small_print([summary], 108), fontsize=9, va="top")
    figure.text(left, 0.15 / height, foot, fontsize=5.8, color="#555a63", va="bottom")
    for row, (scale, panels) in enumerate(rows):
        top = head + row * row_height
        for column, (caption, field, side) in enumerate(panels):
            axes = figure.add_axes(
                box(_MARGIN_IN + column * (_MAP_WIDTH_IN + 0.1), top, _MAP_WIDTH_IN, map_height)
            )
            drawing.draw_field(axes, canvas, scale, field.levels)
            drawing.draw_scale_bar(axes, canvas.pixel_m, unit)
            axes.set_title(
                f"({chr(next(letters))}) {caption}" + " (none)" * field.is_empty, fontsize=9
            )
            if side:
                drawing.draw_sites(axes, canvas.to_pixels(side.xy))
            if side and side.marks:
                drawing.draw_plan(axes, canvas, side.marks)
        legend = figure.add_axes(box(7.35, top + 0.1 * map_height, 0.12, 0.8 * map_height))
        drawing.draw_legend(legend, scale, upright=True)
    corner = (7.2 / _WIDTH_IN, 1 - (head + 0.15) / height)
    symbols, _ = axes.get_legend_handles_labels()
    figure.legend(
        handles=symbols, loc="lower left", bbox_to_anchor=corner, frameon=False, fontsize=8
    )
    return figure
