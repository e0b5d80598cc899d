"""Which tracts make up a place."""

import geopandas as gpd
import numpy as np
import shapely

from pmcd_core.arrays import Bools, Floats
from pmcd_core.data.download.gazetteer import Place

CITY_RULE = (
    "Tracts do not follow city limits. A tract is included, whole, if its centre of population "
    "or half of its area lies in the city, or if it holds a quarter of the city."
)


def tracts_in(place: Place, tracts: gpd.GeoDataFrame) -> Bools:
    """Which of the tracts of the place's states belong to it."""
    county = tracts["geoid"].str[:5]
    if place.kind == "county":
        return (county == place.geoid).to_numpy()
    if place.kind == "metro":
        # Metro areas are made of whole counties, so a vote overrules slivers along the shore.
        inside = tracts.geometry.dropna().representative_point().within(place.outline)
        votes = inside.groupby(county).mean()
        return county.isin(votes.index[votes > 0.5]).to_numpy()
    overlap = overlap_areas(place.outline, tracts)
    centred = shapely.contains_xy(place.outline, tracts["lon"], tracts["lat"])
    chosen = (
        (np.asarray(centred) & (tracts["population"] > 0).to_numpy())
        | (overlap >= shapely.area(tracts.geometry.to_numpy()) / 2)
        | (overlap >= place.outline.area / 4)
    )
    return chosen if chosen.any() else (overlap > 0) & (overlap == overlap.max())


def overlap_areas(outline: shapely.Geometry, tracts: gpd.GeoDataFrame) -> Floats:
    """Each tract's area inside the outline, in square degrees, which serve for ratios."""
    shapes = tracts.geometry.to_numpy()
    near = shapely.STRtree(shapes).query(outline, "intersects")
    areas = np.zeros(len(shapes))
    areas[near] = shapely.area(shapely.intersection(shapes[near], outline))
    return areas
