import io
import zipfile

import pytest

from pmcd_core.region.catalog import load_region
from pmcd_core.region.credits import OSM_LICENCE_URL, OSM_URL, credits_of, short_credit
from pmcd_core.region.folder import region_zip
from tests.io.samples import town

FIRST_RELEASE = (
    "Facilities: © OpenStreetMap contributors, under the Open Database License (ODbL), "
    "https://www.openstreetmap.org/copyright."
)


@pytest.mark.parametrize(
    "about",
    [
        {"credits": (FIRST_RELEASE,)},
        {"credits": ("Shops: from OSM",)},
        {"notes": ("Hospitals in OpenStreetMap (amenity=hospital; from a server): 1.",)},
        {"caution": "OpenStreetMap is mapped by volunteers: a missing facility overstates."},
    ],
)
def test_openstreetmap_is_credited_in_full_and_once(about):
    lines = credits_of(region := town(**about))
    for part in ("© OpenStreetMap contributors", OSM_URL, OSM_LICENCE_URL):
        assert " ".join(lines).count(part) == 1
    assert short_credit(region) == "© OpenStreetMap contributors"
    assert credits_of(town(**about | {"credits": tuple(lines)})) == lines


def test_other_regions_are_left_alone():
    region = town(credits=("Cosmos Ltd.",), notes=("OpenStreetMap was not used.",))
    assert (credits_of(region), short_credit(region)) == (["Cosmos Ltd."], "")


def test_a_downloaded_region_carries_the_licences():
    with zipfile.ZipFile(io.BytesIO(region_zip(load_region("chicago")))) as archive:
        about = archive.read("chicago/region.json").decode()
    assert OSM_LICENCE_URL in about
    assert "apache.org/licenses" in about
