"""Which tracts make up a place."""

import geopandas as gpd
import numpy as np
import shapely

from pmcd_core.arrays import Bools, Floats
from pmcd_core.io.download.gazetteer import Place
from pmcd_core.io.download.presets import CityRule

# Generalised outlines overlap their neighbours by slivers, which are not intersections.
_LEAST_OVERLAP = 0.01
CITY_RULE = (
    "Tracts do not follow city limits. A tract is included, whole, if its centre of population "
    "or half of its area lies in the city, or if it holds a quarter of the city."
)


def tracts_in(place: Place, tracts: gpd.GeoDataFrame) -> Bools:
    """Return which of the tracts of the place's states belong to it."""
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


def tracts_by_rule(rule: CityRule, places: list[Place], tracts: gpd.GeoDataFrame) -> Bools:
    """Return which of a state's tracts belong to a city of the paper, or to its enclaves."""
    parts = shapely.get_parts(shapely.union_all([place.outline for place in places]))
    filled = shapely.union_all(shapely.polygons(shapely.get_exterior_ring(parts)))
    areas = shapely.area(tracts.geometry.to_numpy())
    middles = tracts.geometry.representative_point()
    chosen = (
        (overlap_areas(filled, tracts) > _LEAST_OVERLAP * areas)
        & (middles.x > rule.west_limit)
        & (middles.y > rule.south_limit)
        & tracts["geoid"].str.startswith(rule.counties or "")
        & ~tracts["geoid"].isin(rule.without_tracts)
    )
    return np.asarray(chosen)


def residents_in(place: Place, tracts: gpd.GeoDataFrame) -> float:
    """Estimate a place's residents, taking each tract's to be spread evenly."""
    overlap = overlap_areas(place.outline, tracts)
    near = tracts[overlap > 0]
    shares = overlap[overlap > 0] / shapely.area(near.geometry.to_numpy())
    return float(shares @ near["population"].to_numpy())


def overlap_areas(outline: shapely.Geometry, tracts: gpd.GeoDataFrame) -> Floats:
    """Return each tract's area inside an outline, in square degrees, which serve for ratios."""
    shapes = tracts.geometry.to_numpy()
    near = shapely.STRtree(shapes).query(outline, "intersects")
    areas = np.zeros(len(shapes))
    areas[near] = shapely.area(shapely.intersection(shapes[near], outline))
    return areas
