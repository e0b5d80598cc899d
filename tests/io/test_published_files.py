"""Real files as their publishers give them."""

import pytest

import pmcd_core
from pmcd_core.io.importing import (
    AmbiguityError,
    FacilityFile,
    Report,
    read_region,
    with_facilities,
)
from pmcd_core.region.catalog import load_region

METRES_PER_MILE = 1609.344
CURRENT = {"crs": "EPSG:2240", "where": {"Status": "Current Fire Station"}}


@pytest.mark.parametrize(
    ("file", "options", "city", "inside", "spots", "miles"),
    [
        ("Fire_Stations.csv", {}, "chicago_city", 92, 92, 0.6109),
        ("chicago_sup_updated.shp", {}, "chicago_city", 148, 148, 0.6598),
        ("Grocery_Stores_-_2013.csv", {}, "chicago_city", 506, 503, 0.3279),
        ("Atlanta_Fire_Stations.csv", CURRENT, "atlanta_city", 32, 32, 0.9683),
    ],
)
def test_facilities(shared, file, options, city, inside, spots, miles):
    source = FacilityFile(shared / "inputs" / file, as_type="site", **options)
    region = with_facilities(load_region(shared / "regions" / city), source, report=Report())
    sites = region.facilities_of("site")
    assert (len(sites), len(sites.drop_duplicates(["lon", "lat"]))) == (inside, spots)
    actual_m = pmcd_core.evaluate(region, "site").actual_m
    assert actual_m / METRES_PER_MILE == pytest.approx(miles, abs=1e-4)


def test_atlanta_asks_for_its_crs(shared):
    region = load_region(shared / "regions" / "atlanta_city")
    with pytest.raises(AmbiguityError, match="Set crs: 'EPSG:2240'"):
        with_facilities(region, shared / "inputs" / "Atlanta_Fire_Stations.csv")


def test_illinois(shared):
    region = read_region(
        shared / "inputs" / "cb_2018_17_tract_500k.shp",
        population=shared / "inputs" / "illinois_tract_population_2010.csv",
        report=Report(),
    )
    assert (len(region.tracts), region.population) == (3121, 12_830_632)
    assert "(17031990000, 17097990000), with a total of 0" in region.notes[0]
