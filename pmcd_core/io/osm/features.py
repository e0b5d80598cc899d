"""OpenStreetMap's places as a table with a column for each tag, from any of its files."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from pmcd_core.io.formats.column_names import plain
from pmcd_core.io.formats.reading import Reading
from pmcd_core.io.formats.records import table_of_records
from pmcd_core.io.formats.row_filters import equalities
from pmcd_core.io.formats.source_table import Table
from pmcd_core.io.osm.elements import (
    Element,
    Feature,
    Selection,
    is_xml,
    reply_features,
    xml_features,
)
from pmcd_core.io.osm.facility_tags import FACILITY_TYPES
from pmcd_core.io.osm.nearby_places import SIZE_TAGS
from pmcd_core.io.osm.pbf import is_extract, open_extract
from pmcd_core.text import singular, slug

# The tags that say what kind of place something is.
KIND_TAGS = ("amenity", "shop", "healthcare", "leisure", "office", "tourism", "social_facility")


def is_osm_file(start: bytes) -> bool:
    """Whether a file that begins with these bytes is an .osm.pbf or an .osm."""
    return is_extract(start) or is_xml(start)


def read_features(
    path: Path, reading: Reading[Any], selection: Selection, area: shapely.Geometry | None = None
) -> list[Feature]:
    """Return the selected features of an .osm.pbf or an .osm, with all those that reach `area`."""
    with path.open("rb") as file:
        if is_extract(file.read(16)):
            return open_extract(path, reading).features(selection, area)
    return selection.of(xml_features(path, reading))


def read_extract(path: Path, reading: Reading[Any]) -> Table:
    """Return the places in an .osm.pbf or an .osm that the file's options may ask for."""
    if reading.source.needs_polygons or reading.source.needs_lines:
        raise reading.error(
            "is an OpenStreetMap extract, which has no areas to use. Give another file."
        )
    return replace(_table(read_features(path, reading, _wanted(reading)), reading), osm="extract")


def read_overpass(document: Element, reading: Reading[Any]) -> Table:
    """Return every tagged element of an Overpass reply."""
    reading.check_limit("rows", sum("tags" in element for element in document["elements"]))
    features = reply_features(document, reading)
    if document["elements"] and not features:
        raise reading.error("has no places with tags. End the query with 'out center'.")
    return replace(_table(features, reading), osm="reply")


def _wanted(reading: Reading[Any]) -> Selection:
    """Select only what may be wanted: a country has far more benches than facilities."""
    source = reading.source
    column = getattr(source, "type_column", None)
    # Each is a key, and a text that its value must contain.
    if source.where or column:
        named = [*equalities(source.where or ()), *([(column, "")] if column else [])]
        pairs = {(tag, "") for tag in KIND_TAGS}
        pairs |= {(key, value) for tag, value in named for key in (tag, tag.lower())}
    else:
        pairs = {(k, v) for k, v in (tags[0].split("=") for tags in FACILITY_TYPES.values())}
        if wanted := getattr(source, "as_type", None) or getattr(source, "default_type", None):
            pairs |= {(tag, slug(name)) for tag in KIND_TAGS for name in (wanted, singular(wanted))}
    texts = {key: [plain(value) for tag, value in pairs if tag == key] for key, _ in pairs}

    def accepts(_: str, tags: Any) -> bool:
        values = ((key, plain(tags[key])) for key in texts if key in tags)
        return any(text in value for key, value in values for text in texts[key])

    return Selection(sorted(texts), accepts)


def _table(features: list[Feature], reading: Reading[Any]) -> Table:
    # There are thousands of tags such as name:fr, so they are left out unless an option names them.
    named = f"{reading.source} {SIZE_TAGS}"
    rows = [{k: v for k, v in f.tags.items() if ":" not in k or k in named} for f in features]
    outlines = np.array([feature.shape for feature in features], dtype=object)
    areas = shapely.build_area(outlines)
    shapes = np.where(shapely.is_empty(areas), outlines, areas)
    return table_of_records(rows, reading, shapes, "EPSG:4326")


def with_other_tags(table: Table, tags: Iterable[str]) -> Table:
    """Add columns for some of the tags that GDAL, and so QGIS, packs into `other_tags`."""
    if "other_tags" not in table.columns:
        return table
    packed = table.cells["other_tags"].astype("string[pyarrow]")
    unpacked = {}
    for tag in (tag for tag in tags if tag not in table.columns):
        has = packed.str.contains(f'"{tag}"=>', regex=False, na=False)
        if has.any():
            unpacked[tag] = packed[has].str.extract(f'"{tag}"=>"([^"]*)"', expand=False)
    return replace(table, cells=table.cells.assign(**unpacked))
