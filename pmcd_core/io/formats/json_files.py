"""JSON of every kind that holds places or rows.

It is parsed here to tell its kind. GDAL would follow links in it, so GDAL gets nothing but the
bare shapes of the two kinds whose shapes need putting together.
"""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry import shape

from pmcd_core.arrays import Geometries
from pmcd_core.errors import DataError
from pmcd_core.io.formats.decoding import decode
from pmcd_core.io.formats.gdal import choose_layer, layer_parts, refuse_linked_crs
from pmcd_core.io.formats.header_rows import table_from_rows
from pmcd_core.io.formats.portal_json import is_layer, mention_missing_pages, unwrapped
from pmcd_core.io.formats.reading import Reading
from pmcd_core.io.formats.records import table_of_records
from pmcd_core.io.formats.source_table import Table
from pmcd_core.io.osm.features import read_overpass

_BETWEEN_DOCUMENTS = re.compile(r"[\s\x1e]*")
_MOST_OBJECTS_PER_ROW = 8
_MALFORMED = (
    *(AttributeError, LookupError, TypeError, ValueError, OverflowError, RecursionError),
    shapely.errors.ShapelyError,
)
_ESRI_SHAPES = {"x": "Point", "points": "Multipoint", "paths": "Polyline", "rings": "Polygon"}


def read_json(path: Path, reading: Reading[Any], scratch: Path) -> Table:
    """Read GeoJSON, TopoJSON, Esri JSON, an Overpass reply or plain records."""
    text = decode(path.read_bytes(), reading)
    # Counted in the text, so that too large a file is refused before it is parsed.
    objects = text.count("{")
    reading.check_limit("vertices", max(text.count("["), objects))
    reading.check_limit("rows", text.count('"Feature"'))
    if '"elements"' not in text[:2000]:
        reading.check_limit("rows", objects // _MOST_OBJECTS_PER_ROW)
    try:
        documents = list(_documents(text))
    except (ValueError, RecursionError) as error:
        raise reading.error(f"is not valid JSON ({error}). Export it again.") from error
    if re.search(r'"exceededTransferLimit"\s*:\s*true', text):
        reading.note("says that its server left features out of it.", lasting=True)
    del text
    try:
        whole = len(documents) == 1 and not _is_record(documents[0])
        return _table(documents[0] if whole else documents, reading, scratch)
    except DataError:
        raise
    except _MALFORMED as error:
        raise reading.error("is JSON with missing or misplaced parts. Export it again.") from error


def _documents(text: str) -> Iterator[Any]:
    """The one document, or one for each line."""
    decoder, end = json.JSONDecoder(strict=False), 0
    while (gap := _BETWEEN_DOCUMENTS.match(text, end)) and gap.end() < len(text):
        document, end = decoder.raw_decode(text, gap.end())
        yield document


def _is_record(document: Any) -> bool:
    """Whether it is the only line of a file with one row on each."""
    flat = isinstance(document, dict) and not {dict, list} & set(map(type, document.values()))
    return flat and len(document) > 1 and "error" not in document


def _table(document: Any, reading: Reading[Any], scratch: Path) -> Table:
    match document:
        case {"type": "Topology"}:
            return _topojson(document, reading, scratch)
        case {"features": [{"attributes": _}, *_]} | {"features": _, "geometryType": _}:
            return _esri_json(document, reading, scratch)
        case {"features": list(features)} if is_layer(document):
            mention_missing_pages(document, len(features), reading)
            return _geojson(features, _crs(document), reading)
        case {"elements": [] | [{"type": "node" | "way" | "relation" | "area" | "count"}, *_]}:
            return read_overpass(document, reading)
        case {"type": "Feature" | "GeometryCollection"} | {"type": str(), "coordinates": _}:
            return _geojson([document], _crs(document), reading)
        case [
            {"type": "Feature"} | {"type": "Point" | "Polygon" | "MultiPolygon", "coordinates": _},
            *_,
        ]:
            return _geojson(document, _crs(document[0]), reading)
        case [{"type": "FeatureCollection"}, *_]:
            features = [feature for part in document for feature in part["features"]]
            return _geojson(features, _crs(document[0]), reading)
        case [dict(), *_]:
            return table_of_records(document, reading)
        case [list(), *_]:
            reading.check_limit("rows", len(document) - 1)
            reading.check_limit("cells", len(document) * max(map(len, document)))
            return table_from_rows(document, reading)
        case dict() if inner := unwrapped(document, reading):
            return _table(inner, reading, scratch)
    raise reading.error("is JSON, but has no places or rows. Export it as GeoJSON or CSV.")


def _geojson(features: list[Any], crs: str | None, reading: Reading[Any]) -> Table:
    reading.check_limit("rows", len(features))
    shapes, rows = np.full(len(features), None), []
    for index, feature in enumerate(features):
        try:
            bare = "coordinates" in feature or "geometries" in feature
            geometry = feature if bare else feature.get("geometry")
            shapes[index] = shape(geometry) if geometry else None
            rows.append(_properties(feature))
        except _MALFORMED as error:
            raise reading.error(f"feature {index + 1} is not valid GeoJSON. Correct it.") from error
    return table_of_records(rows, reading, shapes, crs)


def _properties(feature: dict[str, Any]) -> dict[str, Any]:
    own_id = {"id": feature["id"]} if "id" in feature else {}
    return own_id | (feature.get("properties") or {})


def _crs(document: dict[str, Any]) -> str | None:
    """Longitude and latitude, unless the file names another system as older GeoJSON could."""
    declared = json.dumps(document.get("crs"))
    if code := re.search(r"(EPSG|ESRI)(?:[:/][\d.]*(?=[:/]))?\D{1,30}(\d{4,6})", declared, re.I):
        return f"{code[1]}:{code[2]}"
    return "EPSG:4326" if declared == "null" or "CRS84" in declared else None


def _topojson(document: dict[str, Any], reading: Reading[Any], scratch: Path) -> Table:
    layers = {name: layer.get("geometries", [layer]) for name, layer in document["objects"].items()}
    kinds = {n: next((g["type"] for g in layer if g["type"]), None) for n, layer in layers.items()}
    features = layers[choose_layer(kinds, reading)]
    reading.check_limit("rows", len(features))
    lengths = [len(arc) for arc in document.get("arcs", [])]

    def vertices(arcs: Any) -> int:
        """An arc counts each time that it is used."""
        return sum(map(vertices, arcs)) if isinstance(arcs, list) else lengths[max(arcs, ~arcs)]

    reading.check_limit("vertices", sum(vertices(f.get("arcs", [])) for f in features))
    bare = [
        _only(feature, "type", "arcs")
        | _numeric(feature, "coordinates")
        | {"properties": {"row": row}}
        for row, feature in enumerate(features)
    ]
    layer = {"layer": {"type": "GeometryCollection", "geometries": bare}}
    topology = {"type": "Topology", "objects": layer, "arcs": []}
    topology |= _only(document, "transform") | _numeric(document, "arcs")
    shapes = _built("TopoJSON", topology, len(features), reading, scratch)
    return table_of_records(list(map(_properties, features)), reading, shapes, _crs(document))


def _esri_json(document: dict[str, Any], reading: Reading[Any], scratch: Path) -> Table:
    features = document["features"]
    reading.check_limit("rows", len(features))
    rows = [feature.get("attributes") or {} for feature in features]
    geometries = [feature.get("geometry") or {} for feature in features]
    if any("curveRings" in geometry or "curvePaths" in geometry for geometry in geometries):
        raise reading.error("has true curves. Ask its server for GeoJSON, or for no curves.")
    first = next(filter(None, geometries), None)
    if first is None:
        return table_of_records(rows, reading)
    bare = {
        "geometryType": "esriGeometry" + _ESRI_SHAPES[min(first.keys() & _ESRI_SHAPES.keys())],
        "fields": [{"name": "row", "type": "esriFieldTypeInteger"}],
        "features": [
            {"attributes": {"row": row}, "geometry": _numeric(geometry, "y", *_ESRI_SHAPES)}
            for row, geometry in enumerate(geometries)
            if geometry and not {geometry.get("x", 0), geometry.get("y", 0)} & {None, "NaN", ""}
        ],
    }
    shapes = _built("ESRIJSON", bare, len(features), reading, scratch)
    system = document.get("spatialReference") or first.get("spatialReference") or {}
    return table_of_records(rows, reading, shapes, _esri_crs(system, reading))


def _esri_crs(system: dict[str, Any], reading: Reading[Any]) -> str | None:
    if code := system.get("latestWkid") or system.get("wkid"):
        return f"{'EPSG' if int(code) < 32768 else 'ESRI'}:{int(code)}"
    refuse_linked_crs(json.dumps(system.get("wkt")).encode(), reading)
    return system.get("wkt")


def _only(members: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {key: members[key] for key in keys if key in members}


def _numeric(members: dict[str, Any], *keys: str) -> dict[str, Any]:
    """Coordinates as numbers, or an error: GDAL skips any that is text, without a word."""

    def numbers(value: Any) -> Any:
        if not isinstance(value, list):
            return float(value)
        is_position = value and not isinstance(value[0], list)
        return [float(value[0]), float(value[1])] if is_position else list(map(numbers, value))

    return {key: numbers(value) for key, value in _only(members, *keys).items()}


def _built(
    driver: str, document: dict[str, Any], rows: int, reading: Reading[Any], scratch: Path
) -> Geometries:
    """The shape of each row, of a document whose features say their row."""
    (copy := scratch / "copy.json").write_text(json.dumps(document))
    cells, built, _ = layer_parts(f"{driver}:{copy}", reading, weigh=False)
    shapes = np.full(rows, None)
    if len(cells):
        shapes[cells["row"].to_numpy(int)] = built
    return shapes
