from dataclasses import replace

import numpy as np
import pytest

from pmcd_core.errors import DataError, PmcdWarning, RequestError
from pmcd_core.io.download import fetch_groups, fetch_region
from pmcd_core.region.layers import Group
from tests.io.download import services as faults


def place(name="Madison, WI", **options):
    return fetch_region(name, types=(), **options)


@pytest.mark.parametrize("name", ["Madison, WI", "Fairfield County, CT", "Chicago metro area, IL"])
def test_each_tract_gets_its_own_counts(name):
    region = place(name)
    group = region.group("households without a vehicle")
    assert group.counts.tolist() == (region.tracts["population"] - 900).tolist()
    assert [each.counted for each in region.groups] == ["households"] + ["residents"] * 5
    assert "Social Vulnerability Index 2022" in region.credits[-1]


def test_a_missing_value_is_not_summed(services):
    services.fail("Wisconsin.csv", lambda r: replace(r, body=r.body.replace(b",101,", b",-999,")))
    with pytest.warns(PmcdWarning, match="in 1 tract with 1,001 residents"):
        counts = place().group("households_no_vehicle").counts
    np.testing.assert_array_equal(counts, [100, np.nan, 110, 111])


def cut_inside_a_number(reply):
    return replace(reply, body=reply.body[: reply.body.index(b",111,") + 3])


@pytest.mark.parametrize(
    ("failure", "attempts"),
    [
        (faults.FORBIDDEN, 1),
        (faults.REJECTED_WITH_200, 3),
        (cut_inside_a_number, 3),
        (faults.cut_unannounced, 1),
    ],
)
def test_a_region_comes_without_its_groups_and_can_get_them_later(services, failure, attempts):
    services.fail("Wisconsin.csv", failure, times=attempts)
    with pytest.warns(PmcdWarning, match="groups: none"):
        region = place("Waukesha County, WI")
    assert (len(region.tracts), region.groups) == (8, ())
    later = fetch_groups(region)
    assert len(later.groups) == 6
    assert "groups: none" not in " ".join(later.notes)


def test_a_regions_own_groups_stay_unless_overwritten():
    mine = replace(
        place(groups=False), groups=(Group("pupils", [1] * 4), Group("Minority", [2] * 4))
    )
    with pytest.raises(RequestError, match="already has the groups Minority"):
        fetch_groups(mine)
    region = fetch_groups(mine, overwrite=True)
    assert (region.group("pupils").counts[0], region.group("minority").counts[0]) == (1, 300)


def test_other_tracts_are_refused_before_any_download(services):
    region = place(groups=False)
    services.requests.clear()
    with pytest.raises(DataError, match="only for US census tracts"):
        fetch_groups(replace(region, tracts=region.tracts.assign(geoid=list("abcd"))))
    assert services.requests == []
