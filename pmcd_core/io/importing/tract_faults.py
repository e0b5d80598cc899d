"""Tracts without a shape or a weight, repeated ones, and those that overlap."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from pmcd_core.arrays import Floats
from pmcd_core.io.formats.numbers import holds_numbers
from pmcd_core.io.formats.reading import Reading, listing
from pmcd_core.io.formats.source_table import Table
from pmcd_core.io.importing.file_options import TractFile
from pmcd_core.io.importing.ids import counts_rows
from pmcd_core.text import count

# Less than this share of the smaller tract is a sliver from rounding or generalising.
_SMALLEST_OVERLAP = 0.01
_ABOVE_CHANCE = 20


def with_parts_as_one(table: Table, ids: list[str], weights: Floats) -> list[str]:
    """Give one id to rows that seem to be parts of a tract, in a file with no ids of its own.

    Splitting multipolygons copies each tract's row. The copies have the same name and population
    or, in a file without names, they follow each other more often than chance would have it.
    """
    assert table.shapes is not None
    if (any(ids) and not counts_rows(ids)) or len(table) < 2:
        return ids
    texts = {c: table.text(c) for c in table.columns if not holds_numbers(table, c)}
    rows = pd.DataFrame({**texts, "": weights})
    # Round numbers are estimates, which different tracts share as a matter of course.
    rows["round"] = np.where(weights % 10 == 0, np.arange(len(rows)), -1)
    number = rows.groupby(list(rows), sort=False, dropna=False).ngroup().to_numpy()
    if not any(len(set(names)) > len(set(weights)) / 2 + 1 for names in texts.values()):
        repeats = (number[1:] == number[:-1]) & (weights[1:] > 0)
        repeats[repeats] = shapely.disjoint(table.shapes[1:][repeats], table.shapes[:-1][repeats])
        number = np.append(0, np.cumsum(~repeats))
        tally = pd.Series(weights[weights > 0]).value_counts()
        pairs = (tally * (tally - 1)).sum() - 2 * repeats.sum()
        chance = max(pairs / max(tally.sum(), 1) ** 2, 1 / (np.nan_to_num(weights).max() + 1))
        if repeats.sum() <= _ABOVE_CHANCE * chance * len(table):
            return ids
    elif len(set(weights)) < (number.max() + 1) / 2:
        return ids
    firsts = np.unique(number, return_index=True)[1][number]
    return [ids[first] or f"row {table.cells.index[first]}" for first in firsts]


def without_faults(tracts: pd.DataFrame, reading: Reading[TractFile], noun: str) -> pd.DataFrame:
    """The usable rows of a table of geoid, population and shape. `noun` is "tract" or "cell"."""
    for step in (_with_shapes, _without_repeats, _with_weights):
        tracts = step(tracts, reading, noun)
    # A grid's cells overlap only by being listed twice, which is much quicker to find.
    doubled = pd.DataFrame(shapely.bounds(tracts["shape"].to_numpy())).duplicated(keep=False)
    _mention_overlaps(tracts[doubled.to_numpy()] if noun == "cell" else tracts, reading, noun)
    return tracts


def _with_shapes(tracts: pd.DataFrame, reading: Reading[Any], noun: str) -> pd.DataFrame:
    lost = tracts[shapely.is_empty(tracts["shape"].to_numpy())]
    if len(lost) == len(tracts):
        raise reading.error("has no polygon with an area. Choose a file, or a layer, of areas.")
    if len(lost):
        reading.note(
            f"left out {count(len(lost), noun)} without an area ({listing(lost['geoid'])}), "
            f"with a population of {lost['population'].sum():,.0f}.",
            lasting=True,
        )
    return tracts.drop(lost.index)


def _without_repeats(tracts: pd.DataFrame, reading: Reading[TractFile], noun: str) -> pd.DataFrame:
    if not tracts["geoid"].duplicated().any():
        return tracts
    outlines = shapely.to_wkb(shapely.normalize(tracts["shape"].to_numpy()))
    if (copies := tracts.assign(shape=outlines).duplicated()).any():
        reading.note(
            f"left out {count(copies.sum(), 'row')} repeating another's id, shape and population "
            f"({listing(tracts['geoid'][copies])}).",
            lasting=True,
        )
        tracts = tracts[~copies]
    parts = tracts.duplicated(["geoid", "population"], keep=False) & (tracts["population"] > 0)
    if parts.any() and reading.source.repeated_ids != "keep":
        repeated = listing(tracts["geoid"][parts].unique())
        if reading.source.repeated_ids != "merge":
            problem = (
                f"has several shapes with the same id and population ({repeated}). They may be "
                f"parts of one {noun}, to merge, or {noun}s that each keep that population."
            )
            raise reading.question("repeated_ids", problem, ["merge", "keep"])
        wholes = tracts[parts].reset_index().groupby(["geoid", "population"], sort=False)
        merged = wholes.agg({"index": "first", "shape": lambda s: shapely.union_all(s.to_numpy())})
        tracts = pd.concat([tracts[~parts], merged.reset_index().set_index("index")])
        reading.note(f"merged the shapes that share an id ({repeated}).", lasting=True)
    if len(shared := tracts["geoid"][tracts["geoid"].duplicated()].unique()):
        reading.note(
            f"has repeated ids, kept as separate {noun}s ({listing(shared)}).", lasting=True
        )
    return tracts


def _with_weights(tracts: pd.DataFrame, reading: Reading[TractFile], noun: str) -> pd.DataFrame:
    missing = tracts["population"].isna()
    if missing.all():
        raise reading.error(f"has no population for any {noun}. Choose another column or table.")
    if not missing.any():
        return tracts
    which = f"{missing.sum():,} of {count(len(tracts), noun)}"
    examples = listing(tracts["geoid"][missing])
    choice = reading.source.missing_weights or ("zero" if missing.mean() <= 0.5 else None)
    if choice not in ("zero", "drop"):
        problem = f"there is no population for {which} ({examples})."
        raise reading.question("missing_weights", problem, ["drop", "zero"])
    reading.guess(missing_weights=choice)
    fate = "counted as empty" if choice == "zero" else "left out"
    reading.note(f"the population is missing for {which} ({examples}), {fate}.", lasting=True)
    return tracts.fillna({"population": 0}) if choice == "zero" else tracts[~missing].copy()


def _mention_overlaps(tracts: pd.DataFrame, reading: Reading[Any], noun: str) -> None:
    shapes, geoids = tracts["shape"].to_numpy(), tracts["geoid"].to_numpy()
    tree, areas, bounds = shapely.STRtree(shapes), shapely.area(shapes), shapely.bounds(shapes)
    pairs: list[str] = []
    for index, shape in enumerate(shapes):
        others = tree.query(shape)
        others = others[others > index]
        least = _SMALLEST_OVERLAP * np.minimum(areas[others], areas[index])
        # Boxes that barely meet rule most neighbours out cheaply.
        sides = np.minimum(bounds[others, 2:], bounds[index, 2:]) - np.maximum(
            bounds[others, :2], bounds[index, :2]
        )
        likely = sides.prod(axis=1) > least
        shared = shapely.area(shapely.intersection(shape, shapes[others[likely]]))
        pairs += [
            f"{geoids[index]} with {g}" for g in geoids[others[likely][shared > least[likely]]]
        ]
        if len(pairs) > 1000:
            break
    if pairs:
        number = "over 1,000 pairs" if len(pairs) > 1000 else count(len(pairs), "pair")
        reading.note(
            f"has {number} of overlapping {noun}s ({listing(pairs)}). Each keeps its population, "
            "so people may be counted twice.",
            lasting=True,
        )
