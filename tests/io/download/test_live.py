"""One small request to each live service. These run only on request, and need a connection:

PMCD_LIVE_TESTS=1 pytest tests/io/download/test_live.py
"""

import os

import numpy as np
import pytest

from pmcd_core.io.download import fetch_facilities, fetch_groups, fetch_region, ghsl
from pmcd_core.io.download.download_progress import silent
from pmcd_core.io.download.geofabrik import ExtractSource
from pmcd_core.io.download.geonames import Cities
from tests.io.download.test_facilities import region_of

pytestmark = pytest.mark.skipif(
    os.environ.get("PMCD_LIVE_TESTS") != "1", reason="PMCD_LIVE_TESTS=1 calls the live services"
)
MONACO = (7.415, 43.728, 7.43, 43.74)


@pytest.fixture(autouse=True)
def services():
    """No local server stands in for the live ones."""


@pytest.fixture(autouse=True)
def pauses():
    """The pauses between attempts are real."""


def washington():
    return fetch_region("Washington, DC", kind="city", types=(), groups=False)


def test_the_census_bureau():
    assert washington().population == 689_545


def test_the_social_vulnerability_index():
    assert len(fetch_groups(washington()).groups) == 6


def test_geonames():
    city = Cities(silent).find("Nairobi, Kenya")
    assert (city.lon, city.lat) == pytest.approx((36.82, -1.28), abs=0.1)


def test_ghs_pop():
    around_moroni = ghsl.Tiles(silent).grid(4_270_000, -1_455_000, 4_290_000, -1_435_000)
    assert 50_000 < np.nansum(around_moroni.people) < 400_000


def test_geofabrik():
    source = ExtractSource(region_of(MONACO), silent)
    assert "Monaco" in source.name
    assert len(source.streets().features) > 500


def test_overpass():
    assert fetch_facilities(region_of(MONACO), ["pharmacy"]).types == ["pharmacy"]
