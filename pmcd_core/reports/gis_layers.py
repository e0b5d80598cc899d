"""A result as map layers, for GIS programs."""

import json
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pyogrio
import shapely
from contourpy import contour_generator

from pmcd_core.model.result import Result, allocations_of, parts_of
from pmcd_core.polygons import valid_polygons
from pmcd_core.region.longitudes import cut_at_180
from pmcd_core.reports.qgis_styles import style_table
from pmcd_core.viz.fields import impedance_image
from pmcd_core.viz.pixel_grid import Image, PixelGrid, pixel_grid_of

LAYERS = {
    "sites": Result.sites_gdf,
    "service_areas": Result.service_areas_gdf,
    "tracts": Result.tracts_gdf,
}


def within_standard_layer(result: Result) -> gpd.GeoDataFrame:
    """For each allocation, the area within the standard, traced on the maps' pixel grid."""
    case, sides = parts_of(result)[0], allocations_of(result)
    grid, standard = pixel_grid_of(case.study_area), case.request.standard
    areas = [_area_below(grid, impedance_image(grid, s), standard.size) for s in sides.values()]
    columns = {
        "allocation": list(sides),
        "standard": str(standard),
        "share_within": [1 - side.beyond for side in sides.values()],
    }
    return gpd.GeoDataFrame(columns, geometry=cut_at_180(np.array(areas)), crs=4326)


def _area_below(grid: PixelGrid, image: Image, level: float) -> shapely.MultiPolygon:
    # Outside the region, and where there is no route, the image stands well above the level.
    filled = np.where(np.isfinite(image), np.minimum(image, 2 * level), 2 * level)
    contours: Any = contour_generator(z=filled, fill_type="OuterOffset").filled(-1, level)
    polygons = []
    for points, offsets in zip(*contours, strict=True):
        shell, *holes = np.split(points + 0.5, offsets[1:-1])
        polygons.append(shapely.Polygon(shell, holes))
    in_pixels = shapely.simplify(shapely.MultiPolygon(polygons), 0.25)
    return shapely.transform(valid_polygons(np.array([in_pixels]))[0], grid.pixels_to_degrees)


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


def geopackage_bytes(
    layers: dict[str, gpd.GeoDataFrame], styles: dict[str, str], credits: Sequence[str]
) -> bytes:
    """Several layers as one GeoPackage, each described by the credits and with a QGIS style."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "result.gpkg")
        for name, layer in layers.items():
            # Older QGIS warns about the newest version of the format.
            options = {"VERSION": "1.2", "DESCRIPTION": " ".join(credits)}
            layer.to_file(path, layer=name, driver="GPKG", **options)
        pyogrio.write_dataframe(style_table(styles), path, layer="layer_styles")
        return path.read_bytes()
