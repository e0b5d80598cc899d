"""GeoJSON, read without GDAL, which would follow links and other formats' commands in it."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from shapely.geometry import shape

from pmcd_core.data.tables.decoding import decode
from pmcd_core.data.tables.limits import check_limit
from pmcd_core.data.tables.reading import Reading
from pmcd_core.data.tables.table import Table, numbered_table


def read_geojson(path: Path, reading: Reading[Any]) -> Table:
    text = decode(path.read_bytes(), reading)
    # Counted in the text, so that too large a file is refused before it is parsed.
    check_limit("vertices", text.count("["), reading.file_name)
    check_limit("rows", text.count('"Feature"'), reading.file_name)
    try:
        document = json.loads(text, strict=False)
    except (ValueError, RecursionError) as error:
        raise reading.error(f"is not valid JSON ({error}). Export it again.") from error
    features = _features(document, reading)
    shapes = np.empty(len(features), dtype=object)
    rows = []
    for index, feature in enumerate(features):
        try:
            shapes[index] = shape(feature["geometry"]) if feature.get("geometry") else None
            own_id = {"id": feature["id"]} if "id" in feature else {}
            rows.append(own_id | (feature.get("properties") or {}))
        except (
            AttributeError,
            LookupError,
            TypeError,
            ValueError,
            OverflowError,
            RecursionError,
            shapely.errors.ShapelyError,
        ) as error:
            raise reading.error(f"feature {index + 1} is not valid GeoJSON. Correct it.") from error
    check_limit("cells", len(rows) * len(set().union(*rows)), reading.file_name)
    cells = pd.DataFrame(rows, index=range(len(rows)), dtype=object)
    return numbered_table(reading, cells, shapes, _crs(document))


def _features(document: Any, reading: Reading[Any]) -> list[Any]:
    match document:
        case {"type": "FeatureCollection", "features": list(features)}:
            if '"exceededTransferLimit": true' in json.dumps(document | {"features": None}):
                reading.note("says that its server left features out of it.", lasting=True)
            return features
        case {"type": "Feature"}:
            return [document]
        case {"type": str(), "coordinates": _} | {"type": "GeometryCollection"}:
            return [{"geometry": document}]
    raise reading.error("is JSON, but not GeoJSON. Export it as GeoJSON, GeoPackage or CSV.")


def _crs(document: dict[str, Any]) -> str | None:
    """Longitude and latitude, unless the file names another system as older GeoJSON could."""
    declared = json.dumps(document.get("crs"))
    if code := re.search(r"(EPSG|ESRI)(?:[:/][\d.]*(?=[:/]))?\D{1,30}(\d{4,6})", declared, re.I):
        return f"{code[1]}:{code[2]}"
    return "EPSG:4326" if declared == "null" or "CRS84" in declared else None
