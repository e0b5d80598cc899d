"""A result as map layers, for GIS programs."""

import json
import tempfile
from collections.abc import Sequence
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from pmcd_core.model.result import Result

LAYERS = {
    "sites": Result.sites_gdf,
    "service_areas": Result.service_areas_gdf,
    "tracts": Result.tracts_gdf,
}


def geojson_bytes(layer: gpd.GeoDataFrame, credits: Sequence[str]) -> bytes:
    """One layer as GeoJSON, with its rings wound as RFC 7946 asks."""
    # GeoDataFrame.to_json takes several times as long over a large grid.
    shapes, table = (
        shapely.orient_polygons(layer.geometry.to_numpy()),
        layer.drop(columns="geometry"),
    )
    texts = np.where(shapely.is_empty(shapes), "null", shapely.to_geojson(shapes))
    rows = table.astype(object).where(table.notna(), None).to_numpy().tolist()
    names, encode = table.columns.tolist(), json.JSONEncoder(ensure_ascii=False).encode
    features = ",\n".join(
        f'{{"type": "Feature", "properties": {encode(dict(zip(names, row, strict=True)))}, '
        f'"geometry": {shape}}}'
        for row, shape in zip(rows, texts, strict=True)
    )
    # GDAL, and so QGIS, shows a "description" as the layer's own.
    about = f'"description": {encode(" ".join(credits))}, "credits": {encode(list(credits))}'
    return f'{{"type": "FeatureCollection", {about}, "features": [\n{features}\n]}}'.encode()


def geopackage_bytes(layers: dict[str, gpd.GeoDataFrame], credits: Sequence[str]) -> bytes:
    """Several layers as one GeoPackage, each described by the credits."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "result.gpkg")
        for name, layer in layers.items():
            # Older QGIS warns about the newest version of the format.
            options = {"VERSION": "1.2", "DESCRIPTION": " ".join(credits)}
            layer.to_file(path, layer=name, driver="GPKG", **options)
        return path.read_bytes()
