"""OpenStreetMap's places, from an extract or an Overpass reply, with a column for each tag."""

import json
import re
import shutil
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from pmcd_core.io.formats.gdal import pyogrio_for
from pmcd_core.io.formats.reading import Reading
from pmcd_core.io.formats.records import table_of_records
from pmcd_core.io.formats.row_filters import equalities
from pmcd_core.io.formats.source_table import Table
from pmcd_core.io.osm.pbf import check_extract
from pmcd_core.text import singular, slug

# The tags that say what kind of place something is.
KIND_TAGS = ("amenity", "shop", "healthcare", "leisure", "office", "tourism", "social_facility")
_LAYERS = ("points", "lines", "multipolygons", "other_relations")
_SETTINGS = f"closed_ways_are_polygons={','.join(KIND_TAGS)}\n" + "".join(
    f"[{layer}]\nosm_id=no\nattributes={','.join(KIND_TAGS)}\nall_tags=yes\n"
    for layer in (*_LAYERS, "multilinestrings")
)
_Element = dict[str, Any]


def read_extract(path: Path, reading: Reading[Any], scratch: Path) -> Table:
    if reading.source.needs_polygons or reading.source.needs_lines:
        raise reading.error(
            "is an OpenStreetMap extract, which has no areas to use. Give another file."
        )
    check_extract(path, reading)
    copy = shutil.copyfile(path, scratch / "copy.osm.pbf")
    (settings := scratch / "osmconf.ini").write_text(_SETTINGS)
    options = {"CONFIG_FILE": str(settings), "TAGS_FORMAT": "JSON", "use_pyarrow": True}
    rows: list[_Element] = []
    shapes, vertices = [np.full(0, None)], 0
    with pyogrio_for(reading) as pyogrio:
        for layer in _LAYERS:
            sql = f"SELECT all_tags FROM {layer} WHERE {_condition(reading)}"
            with pyogrio.open_arrow(copy, sql=sql, batch_size=4096, **options) as (about, batches):
                for batch in batches:
                    rows += map(json.loads, batch["all_tags"].to_pylist())
                    wkb = batch[about["geometry_name"] or "wkb_geometry"].to_pylist()
                    shapes.append(shapely.from_wkb(wkb, on_invalid="ignore"))
                    vertices += int(shapely.get_num_coordinates(shapes[-1]).sum())
                    reading.check_limit("rows", len(rows))
                    reading.check_limit("vertices", vertices)
    table = table_of_records(_columns(rows, reading), reading, np.concatenate(shapes), "EPSG:4326")
    return replace(table, osm="extract")


def _condition(reading: Reading[Any]) -> str:
    """Only what may be wanted: a country has far more benches and car parks than facilities."""
    from pmcd_core.io.osm.facility_tags import FACILITY_TYPES  # Loads the downloader.

    source = reading.source
    column = getattr(source, "type_column", None)
    if source.where or column:
        named = [*equalities(source.where or ()), *([(column, "%")] if column else [])]
        # Nothing but letters and digits of the user's reaches the query.
        tags = ['"{}":"{}"'.format(*(re.sub("[^a-zA-Z0-9]+", "%", t) for t in n)) for n in named]
        tests = [f"all_tags ILIKE '%{tag}%'" for tag in tags]
        return " OR ".join([*(f"{tag} IS NOT NULL" for tag in KIND_TAGS), *tests])
    pairs = {tuple(tags[0].split("=")) for tags in FACILITY_TYPES.values()}
    if wanted := getattr(source, "as_type", None) or getattr(source, "default_type", None):
        pairs |= {(tag, slug(name)) for tag in KIND_TAGS for name in (wanted, singular(wanted))}
    return " OR ".join(f"{tag} LIKE '%{value}%'" for tag, value in sorted(pairs))


def _columns(rows: list[_Element], reading: Reading[Any]) -> list[_Element]:
    """Without the thousands of tags such as name:fr, unless an option names them."""
    named = str(reading.source)
    return [{k: v for k, v in tags.items() if ":" not in k or k in named} for tags in rows]


def with_other_tags(table: Table, tags: Iterable[str]) -> Table:
    """Columns for some of the tags that GDAL, and so QGIS, packs into `other_tags`."""
    if "other_tags" not in table.columns:
        return table
    packed = table.cells["other_tags"].astype("string[pyarrow]")
    unpacked = {}
    for tag in (tag for tag in tags if tag not in table.columns):
        has = packed.str.contains(f'"{tag}"=>', regex=False, na=False)
        unpacked[tag] = packed[has].str.extract(f'"{tag}"=>"([^"]*)"', expand=False)
    return replace(table, cells=table.cells.assign(**unpacked))


def refuse_cut_reply(document: Mapping[str, Any], reading: Reading[Any]) -> None:
    if re.search(r"error|timed out|out of memory", str(document.get("remark")), re.IGNORECASE):
        raise reading.error("was cut short by Overpass. Download it again, for a smaller area.")


def read_overpass(document: _Element, reading: Reading[Any]) -> Table:
    refuse_cut_reply(document, reading)
    known: dict[tuple[str, Any], _Element] = {}
    for number, element in enumerate(document["elements"]):
        # A reply may list an element twice: with its tags, and bare as the part of another.
        known.setdefault((element["type"], element.get("id", -number)), {}).update(element)
    places = [e for e in known.values() if e.get("tags") and e["type"] not in ("count", "area")]
    if known and not places:
        raise reading.error("has no places with tags. End the query with 'out center'.")
    reading.check_limit("rows", len(places))
    parts = [_parts(element, known) for element in places]
    sizes = (len(part.get("geometry") or part.get("nodes", "1")) for p in parts for part in p)
    reading.check_limit("vertices", sum(sizes))
    shapes = np.full(len(places), None)
    for index, element in enumerate(places):
        shapes[index] = _shape(element, [_points(part, known) for part in parts[index]])
    rows = _columns([element["tags"] for element in places], reading)
    return replace(table_of_records(rows, reading, shapes, "EPSG:4326"), osm="reply")


def _parts(element: _Element, known: dict[tuple[str, Any], _Element]) -> list[_Element]:
    if "members" not in element:
        return [element]
    return [known.get((part["type"], part.get("ref")), {}) | part for part in element["members"]]


def _points(part: _Element, known: dict[tuple[str, Any], _Element]) -> list[tuple[float, float]]:
    nodes = part.get("geometry") or [known.get(("node", node)) for node in part.get("nodes", ())]
    return [(node["lon"], node["lat"]) for node in nodes or [part] if node and "lon" in node]


def _shape(element: _Element, runs: list[list[tuple[float, float]]]) -> shapely.Geometry | None:
    """The outline, or else the best that the reply has: loose points, a box or a centre."""
    if lines := [run for run in runs if len(run) > 1]:
        outline = shapely.MultiLineString(lines)
        return outline if (area := shapely.build_area(outline)).is_empty else area
    if points := [run[0] for run in runs if run]:
        return shapely.MultiPoint(points)
    if box := element.get("bounds"):
        return shapely.MultiPoint([(box["minlon"], box["minlat"]), (box["maxlon"], box["maxlat"])])
    centre = element.get("center")
    return shapely.Point(centre["lon"], centre["lat"]) if centre else None
