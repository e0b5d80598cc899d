"""Printed maps in rows: a page as in the paper's Figures 5 and 6, or one strip for a report."""

from collections.abc import Sequence
from string import ascii_lowercase
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure

from pmcd_core.viz import drawing
from pmcd_core.viz.fields import Field
from pmcd_core.viz.scales import Scale
from pmcd_core.viz.static_map import Marks, StaticMap

# Lengths are in inches.
_PAGE_WIDTH, _MAP_WIDTH, _MARGIN, _ROW_GAP = 8.5, 3.3, 0.35, 0.65
_STRIP_WIDTH, _BAR_WIDTH = 7.0, 2.6


class Panel(NamedTuple):
    """One map, under its caption."""

    caption: str
    scale: Scale
    field: Field
    marks: Marks = Marks()


def page_of_maps(
    base: StaticMap,
    rows: Sequence[Sequence[Panel]],
    *,
    title: str,
    summary: Sequence[str],
    credits: Sequence[str],
) -> Figure:
    """Rows of one map or two, each row on one scale."""
    texts = [([title], 62), (summary, 112), (credits, 178)]
    title, lead, foot = (drawing.small_print(*text) for text in texts)
    lead_top = 0.33 + 0.24 * len(title.splitlines())
    head = lead_top + 0.15 * len(lead.splitlines()) + 0.6
    tall = float(np.clip(_MAP_WIDTH * base.aspect, 2.2, 3.4))
    height = head + len(rows) * (tall + _ROW_GAP) + 0.1 * len(foot.splitlines())
    figure = Figure(figsize=(_PAGE_WIDTH, height))
    left, letters, symbols = _MARGIN / _PAGE_WIDTH, iter(ascii_lowercase), []
    figure.text(left, 1 - 0.25 / height, title, fontsize=14, weight="bold", va="top")
    figure.text(left, 1 - lead_top / height, lead, fontsize=9, va="top")
    figure.text(left, 0.15 / height, foot, fontsize=5.8, color="#555a63", va="bottom")
    for number, row in enumerate(rows):
        top = head + number * (tall + _ROW_GAP)
        # A lone map stands beside its scale.
        for column, panel in enumerate(row, 2 - len(row)):
            axes = _axes(figure, _MARGIN + column * (_MAP_WIDTH + 0.15), top, _MAP_WIDTH, tall)
            lettered = panel._replace(caption=f"({next(letters)}) {panel.caption}")
            symbols += _draw(base, axes, lettered)
        bar = _axes(figure, 7.3, top + 0.1 * tall, 0.12, 0.8 * tall)
        drawing.draw_legend(bar, row[0].scale, upright=True)
    _draw_key(figure, symbols, 1 - (head - 0.42) / height)
    return figure


def strip_of_maps(base: StaticMap, panels: Sequence[Panel], tallest: float) -> Figure:
    """Maps side by side, with their scales and symbols beneath."""
    wide = _STRIP_WIDTH / len(panels)
    tall = float(np.clip((wide - 0.2) * base.aspect, 1.2, tallest))
    scales = list(dict.fromkeys(panel.scale for panel in panels))
    letters = 110 // len(scales)
    head = 0.3 if any(panel.caption for panel in panels) else 0.1
    height = head + tall + 1.15 + 0.13 * any(len(scale.title) > letters for scale in scales)
    figure, symbols = Figure(figsize=(_STRIP_WIDTH, height)), []
    for column, panel in enumerate(panels):
        symbols += _draw(base, _axes(figure, column * wide + 0.1, head, wide - 0.2, tall), panel)
    for column, scale in enumerate(scales):
        left = (column + 0.5) * _STRIP_WIDTH / len(scales) - _BAR_WIDTH / 2
        bar = _axes(figure, left, head + tall + 0.57, _BAR_WIDTH, 0.09)
        drawing.draw_legend(bar, scale, letters=letters)
    _draw_key(figure, symbols, 1 - (head + tall + 0.41) / height)
    return figure


def _axes(figure: Figure, left: float, top: float, width: float, height: float) -> Axes:
    across, down = figure.get_size_inches()
    return figure.add_axes(
        (left / across, 1 - (top + height) / down, width / across, height / down)
    )


def _draw(base: StaticMap, axes: Axes, panel: Panel) -> list[Any]:
    axes.set_title(drawing.plain(panel.caption) + " (none)" * panel.field.is_empty, fontsize=9)
    return base.draw(axes, panel.scale, panel.field, panel.marks)


def _draw_key(figure: Figure, symbols: list[Any], level: float) -> None:
    if distinct := list({symbol.get_label(): symbol for symbol in symbols}.values()):
        style = {"frameon": False, "fontsize": 8, "handletextpad": 0.4, "columnspacing": 1.2}
        key = figure.legend(
            handles=distinct, loc="center", bbox_to_anchor=(0.5, level), ncols=5, **style
        )
        for symbol in key.legend_handles:
            # A stipple's dot is too small to see by itself.
            if isinstance(symbol, PathCollection):
                symbol.set_sizes(np.maximum(symbol.get_sizes(), 12))
