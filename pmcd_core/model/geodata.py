"""Tables of a result joined to their geometry, as GeoDataFrames in WGS 84."""

import geopandas as gpd
import numpy as np
import pandas as pd

from pmcd_core.model.case import Case
from pmcd_core.model.result_tables import Sides
from pmcd_core.region.longitudes import cut_at_180


def site_points(sites: pd.DataFrame) -> gpd.GeoDataFrame:
    """A table that has `lon` and `lat`, as points."""
    points = gpd.points_from_xy(sites["lon"], sites["lat"])
    return gpd.GeoDataFrame(sites, geometry=points, crs=4326)


def service_areas(case: Case, sides: Sides, sites: pd.DataFrame) -> gpd.GeoDataFrame:
    """The table of sites, with the part of the region that each one serves."""
    areas = np.concatenate([side.trips.service_areas(side.sites) for side in sides.values()])
    shapes = cut_at_180(case.study_area.projection.shapes_to_degrees(areas))
    # Columns keep their places from one release to the next, so later ones follow the area.
    table, earlier = (
        sites.copy(),
        sites.columns.isin(["mean_distance_m", "mean_time_min", "district"]),
    )
    table.insert(int(np.flatnonzero(earlier)[-1]) + 1, "area_m2", [area.area for area in areas])
    return gpd.GeoDataFrame(table, geometry=shapes, crs=4326)


def tract_polygons(case: Case, tracts: pd.DataFrame) -> gpd.GeoDataFrame:
    """A table that has a row for each tract, with the tracts' shapes."""
    shapes = cut_at_180(case.region.tracts.geometry.to_numpy())
    return gpd.GeoDataFrame(tracts, geometry=shapes, crs=4326)
