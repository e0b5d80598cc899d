"""OpenStreetMap's ways, from an extract or from Overpass, as lines with the tags that matter."""

import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from pmcd_core.arrays import Geometries
from pmcd_core.errors import DataError
from pmcd_core.io.formats.gdal import pyogrio_for
from pmcd_core.io.formats.reading import Reading
from pmcd_core.io.formats.source_table import Table, numbered_table
from pmcd_core.io.osm.features import refuse_cut_reply
from pmcd_core.io.osm.profiles import TAGS
from pmcd_core.io.streets.extent import check_segments, segments_in

Element = Mapping[str, Any]
_Point = tuple[float, float]


def overpass_ways(elements: Iterable[Element], name: str) -> tuple[pd.DataFrame, Geometries]:
    """The tags and lines of the ways with `highway`, each once. A missing node leaves a gap."""
    nodes: dict[Any, _Point] = {}
    ways: dict[Any, Element] = {}
    rows: list[list[Any]] = []
    points: list[_Point] = []
    sizes: list[int] = []
    try:
        for number, element in enumerate(elements):
            if element["type"] == "node" and "lon" in element:
                nodes[element["id"]] = (element["lon"], element["lat"])
            elif element["type"] == "way" and "highway" in element.get("tags", ()):
                ways[element.get("id", ("unnumbered", number))] = element
        for way in ways.values():
            for run in _runs(way, nodes):
                rows.append([way["tags"].get(tag) for tag in TAGS])
                points += run
                sizes.append(len(run))
        xy = np.array(points, dtype=float).reshape(-1, 2)
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise DataError(f"{name}: has ways that cannot be read. Download it again.") from error
    if not rows:
        lacking = "the places of its streets' nodes" if ways else "ways with the tag highway"
        raise DataError(f"{name}: lacks {lacking}. Ask Overpass for way[highway] with 'out geom'.")
    lines = shapely.linestrings(xy, indices=np.repeat(np.arange(len(sizes)), sizes))
    return pd.DataFrame(rows, columns=TAGS, dtype=object), lines


def _runs(way: Element, nodes: dict[Any, _Point]) -> Iterator[list[_Point]]:
    if "geometry" in way:
        places = [(point["lon"], point["lat"]) if point else None for point in way["geometry"]]
    else:
        places = [nodes.get(node) for node in way.get("nodes", ())]
    for _, group in groupby(places, key=bool):
        if len(run := [place for place in group if place]) > 1:
            yield run


def overpass_table(document: Element, reading: Reading[Any]) -> Table:
    refuse_cut_reply(document, reading)
    return numbered_table(reading, *overpass_ways(document["elements"], reading.file_name), 4326)


def extract_table(path: Path, reading: Reading[Any], area: shapely.Polygon) -> Table:
    """The ways of an .osm.pbf near an area, read in batches so that too many stop the work."""
    west, _, east, _ = area.bounds
    batches, lines, segments = [], [], 0
    with tempfile.TemporaryDirectory(prefix="pmcd-") as scratch:
        # GDAL gives some paths special meanings, so it sees a copy under a plain name.
        copy = shutil.copyfile(path, Path(scratch) / "copy.osm.pbf")
        sql = "SELECT highway, other_tags FROM lines WHERE highway IS NOT NULL"
        box = area.bounds if west >= -180 and east <= 180 else None
        with (
            pyogrio_for(reading) as pyogrio,
            pyogrio.open_arrow(copy, sql=sql, bbox=box, use_pyarrow=True) as (about, reader),
        ):
            geometry = about["geometry_name"] or "wkb_geometry"
            for batch in reader:
                lines.append(shapely.from_wkb(batch[geometry].to_numpy(zero_copy_only=False)))
                segments += segments_in(lines[-1])
                check_segments(segments, reading.file_name)
                batches.append(batch.select(["highway", "other_tags"]).to_pandas())
    if not segments:
        raise reading.error("has no streets near the region. Check that it is for this place.")
    return numbered_table(reading, pd.concat(batches), np.concatenate(lines), 4326)
