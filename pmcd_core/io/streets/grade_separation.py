"""Parting centrelines that share a vertex but cross on different levels.

The vertex is moved by about a centimetre on all levels but one, since lines join only where they
share a vertex exactly.
"""

import re

import numpy as np
import pandas as pd

from pmcd_core.arrays import Bools, Floats, Ints
from pmcd_core.io.formats.column_names import plain
from pmcd_core.io.formats.source_table import Table
from pmcd_core.io.osm.profiles import MOTORWAYS
from pmcd_core.io.osm.tag_values import by_value, word
from pmcd_core.io.streets.column_search import columns_named
from pmcd_core.io.streets.near_misses import Vertices

_LEVEL_WORDS = "level|lev|lvl|elev(ation)?|layer|gradesep(aration)?|niveau|nivel|ebene|possol"
_LEVEL = rf"(node)?z?({_LEVEL_WORDS})(co(de)?)?|z"
_STARTS, _ENDS = "f|fr|frm|from|start|beg|begin|ref", "t|to|end|nref"
_SHIFT_DEGREES = 1.1e-7
# Heights that differ by less than this are on one level, whether in metres or in feet.
_HEADROOM = 2.5


def level_columns(table: Table) -> list[str]:
    """Return the column of the lines' levels, or those of their starts and ends, or none."""
    reading = table.reading
    if (given := reading.source.level_columns) is not None:
        columns = table.named(given, "level_columns") if any(given) else []
        if len(columns) > 2:
            problem = "takes one column of levels, or one for the starts and one for the ends."
            raise reading.question("level_columns", problem, table.columns)
        return columns
    starts, ends = (
        columns_named(table, [f"({side})({_LEVEL})|({_LEVEL})({side})"])
        for side in (_STARTS, _ENDS)
    )
    columns = [starts[0], ends[0]] if starts and ends else []
    # A lone column could as well rank the roads, unless most lines have level 0 or none.
    for column in (c for c in table.columns if not columns and re.fullmatch(_LEVEL, plain(c))):
        texts = by_value(table.cells[column], word)
        if 0.5 <= np.isin(texts, ["", "0"]).mean() < 1:
            columns = [column]
    reading.guess(level_columns=columns)
    return columns


def levels_of(table: Table, columns: list[str]) -> Floats:
    """Return a number for each cell, less that of the ground, which is the most common."""
    texts = np.column_stack([by_value(table.cells[column], word) for column in columns])
    names, codes = np.unique(texts, return_inverse=True)
    numbers = pd.to_numeric(pd.Series(names), errors="coerce").to_numpy(float, copy=True)
    # Some cities use letters, and an asterisk for no level.
    is_letter = np.char.isalpha(names) & (np.char.str_len(names) == 1)
    numbers[is_letter] = [ord(letter) for letter in names[is_letter]]
    if len(columns) == 1:
        numbers[names == ""] = 0
    counts = np.bincount(codes.ravel())
    known = np.flatnonzero(~np.isnan(numbers))
    ground = numbers[known[counts[known].argmax()]] if len(known) else 0.0
    return np.nan_to_num(numbers - ground)[codes].reshape(texts.shape)


def are_codes(levels: Floats) -> bool:
    """Whether levels are ranks such as 0, 1 and 2, rather than measured heights."""
    return bool((levels == np.round(levels)).all() and len(np.unique(levels)) <= 12)


def part_by_end_levels(vertices: Vertices, levels: Floats) -> tuple[Vertices, int]:
    """Part lines by the levels of their starts and ends, and count the crossings."""
    start, end = levels[vertices.line].T
    if not are_codes(levels):
        heights = np.select([vertices.is_first, vertices.is_last], [start, end], np.nan)
        return part_crossings(vertices, heights)
    between = np.where(np.abs(start) < np.abs(end), start, end)
    level = np.select([vertices.is_first, vertices.is_last], [start, end], between)
    return _parted(vertices, level, 0.5, least_arms=1)


def part_crossings(vertices: Vertices, heights: Floats) -> tuple[Vertices, int]:
    """Part lines by their heights, but only where each level carries on past the vertex.

    That keeps a bridge joined to the streets at its ends.
    """
    known = heights[~np.isnan(heights)]
    return _parted(vertices, heights, 0.5 if are_codes(known) else _HEADROOM, least_arms=2)


def part_motorways(vertices: Vertices, kinds: pd.Series) -> tuple[Vertices, int]:
    """Part a motorway from the streets that it passes, except at its ramps and its ends."""
    node = vertices.nodes()
    line_is = {
        "motorway": kinds == "motorway",
        "ramp": kinds.str.endswith("_link"),
        "main road": kinds.isin(["trunk", "primary"]),
        "other": ~kinds.isin(MOTORWAYS),
    }
    is_a = {name: lines.to_numpy()[vertices.line] for name, lines in line_is.items()}
    arms = {name: _arms(vertices, node, np.where(is_a[name], node, -1))[node] for name in is_a}
    # Two carriageways may end by merging into one main road.
    merges = (arms["other"] == 1) & (arms["main road"] == 1)
    passes = is_a["motorway"] & (arms["motorway"] > 1) & (arms["ramp"] == 0) & ~merges
    return _parted(vertices, passes.astype(float), 0.5, least_arms=1)


def _arms(vertices: Vertices, node: Ints, group: Ints) -> Ints:
    """Count the neighbours of each group of vertices, so that a repeated line counts once."""
    steps = np.flatnonzero(~vertices.is_last)
    steps = steps[node[steps] != node[steps + 1]]
    here = np.concatenate([group[steps], group[steps + 1]])
    there = np.concatenate([node[steps + 1], node[steps]])
    pairs = pd.unique((here * len(node) + there)[here >= 0])
    return np.bincount(pairs // len(node), minlength=len(node))


def _parted(vertices: Vertices, level: Floats, gap: float, least_arms: int) -> tuple[Vertices, int]:
    """Group each node's vertices by level, and move all but one group with enough arms."""
    node = vertices.nodes()
    known = np.flatnonzero(~np.isnan(level))
    order = known[np.lexsort((level[known], node[known]))]
    opens: Bools = np.diff(node[order], prepend=-1) != 0
    opens |= np.diff(level[order], prepend=0) > gap
    group = np.full(len(node), -1)
    group[order] = np.cumsum(opens) - 1
    counted = np.flatnonzero(_arms(vertices, node, group)[: opens.sum()] >= least_arms)
    rank = np.zeros(len(node) + 1, dtype=np.int64)
    rank[counted] = pd.Series(counted).groupby(node[order][opens][counted]).cumcount()
    shift = rank[group][:, None] * (0, _SHIFT_DEGREES)
    return vertices._replace(lonlat=vertices.lonlat + shift), int((rank == 1).sum())
