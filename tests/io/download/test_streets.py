import json
from dataclasses import replace

import numpy as np
import pytest
import shapely

from pmcd_core.errors import PmcdWarning, RequestError, ServiceError
from pmcd_core.io.download import fetch_streets, overpass
from pmcd_core.io.osm.elements import features_of
from pmcd_core.io.streets import with_osm_streets
from tests.io.download import services as faults
from tests.io.download.country import street
from tests.io.download.test_facilities import region_of


def lines_of(region):
    return [shapely.get_coordinates(line).tolist() for line in region.streets.geometry]


def test_streets_reach_a_little_beyond_the_region_with_their_rules(services):
    services.elements = [
        street((0.01, 0.01), (0.09, 0.01), oneway="-1", maxspeed="20 mph"),
        street((0.13, 0.01), (0.13, 0.09), highway="footway"),
        street((0.16, 0.01), (0.16, 0.09)),
        street((0.02, 0.02), (0.03, 0.03), highway="proposed"),
    ]
    region = fetch_streets(region_of())
    assert region.streets[["drive", "oneway"]].to_numpy().tolist() == [[True, -1], [False, 0]]
    assert region.streets["speed_kmh"][0] == pytest.approx(32.187, abs=0.001)
    assert "© OpenStreetMap contributors" in region.credits[0]
    assert "as mapped on" in region.notes[-1]
    assert len(services.requests) == 1


@pytest.mark.parametrize("west", [0, 179.8])
def test_pieces_give_the_same_streets_as_one_reply(services, pauses, west):
    rng = np.random.default_rng(0)
    ends = rng.uniform(-0.1, 0.6, (300, 1, 2)) + rng.uniform(0, 0.05, (300, 2, 2)) + (west, 0)
    ends = ends[(ends[:, 0, 0] < 180) == (ends[:, 1, 0] < 180)]
    ends[..., 0] = (ends[..., 0] + 180) % 360 - 180
    services.elements = [street(*pair) for pair in ends.tolist()]
    east = (west + 0.4 + 180) % 360 - 180
    region = region_of((west, 0, west + 0.1, 0.5), (east, 0, east + 0.1, 0.1))
    assert lines_of(fetch_streets(region)) == lines_of(
        with_osm_streets(region, features_of(services.elements))
    )
    assert len(services.requests) == sum(pauses) + 1 > 4


def test_a_real_reply_is_read(services, shared):
    elements = json.loads((shared / "layers" / "chicago_downtown_overpass.json").read_bytes())
    nodes = {e["id"]: (e["lon"], e["lat"]) for e in elements["elements"] if e["type"] == "node"}
    ways = sorted((e for e in elements["elements"] if e["type"] == "way"), key=lambda e: e["id"])
    services.elements = [street(*map(nodes.get, way["nodes"]), **way["tags"]) for way in ways]
    region = region_of((-87.64, 41.87, -87.62, 41.89))
    bare = [{"type": "node", "id": n, "lon": x, "lat": y} for n, (x, y) in nodes.items()]
    expected = with_osm_streets(region, features_of([*ways, *bare]))
    assert sorted(lines_of(fetch_streets(region))) == sorted(lines_of(expected))


def test_crowded_places_and_replies_that_are_too_much_are_split(services):
    services.elements = [street((0.01, 0.01), (0.09, 0.09))]
    services.fail("highway", faults.with_remark)
    region = region_of()
    assert len(fetch_streets(region).streets) == 1
    assert len(services.requests) == 3
    services.requests.clear()
    fetch_streets(replace(region, tracts=region.tracts.assign(population=1e6)))
    assert len(services.requests) > 2


def test_past_the_limits_is_refused(services, monkeypatch):
    with pytest.raises(RequestError, match=r"more than 64 queries.*\.osm\.pbf"):
        fetch_streets(region_of((0, 0, 9, 9)))
    assert services.requests == []
    services.elements = [street((0.01, 0.01), (0.05, 0.05), (0.09, 0.01))]
    monkeypatch.setattr(overpass, "MOST_SEGMENTS", 1)
    with pytest.raises(RequestError, match="limit of 1 street segments"):
        fetch_streets(region_of())


def test_no_streets_never_replace_some(services):
    region = region_of((0, 0, 0.1, 0.1), (0.5, 0, 0.6, 0.1))
    with pytest.raises(ServiceError, match="no streets where 100% of the residents"):
        fetch_streets(region)
    services.elements = [street((0.01, 0.01), (0.09, 0.09))]
    with pytest.warns(PmcdWarning, match="no streets where 50% of the residents"):
        half = fetch_streets(region)
    with pytest.raises(RequestError, match="already has streets"):
        fetch_streets(half)
    with pytest.raises(ServiceError, match="Nothing was changed"):
        fetch_streets(half, overwrite=True)
