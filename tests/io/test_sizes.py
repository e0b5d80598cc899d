"""Capacities, columns of counts, and types that hold another."""

import numpy as np
import pandas as pd
import pytest

from pmcd_core.errors import DataError
from pmcd_core.io.importing import (
    LIMITS,
    AmbiguityError,
    FacilityFile,
    Report,
    read_candidates,
    with_facilities,
)
from tests.io.samples import said, town, write

TOWN = town()
SITES = pd.DataFrame(
    {"name": list("ABCDEF"), "lon": np.linspace(-118.45, -118.05, 6), "lat": 34.05}
)


def read(columns, **options):
    report = Report()
    file = FacilityFile(SITES.assign(**columns), **options)
    return with_facilities(TOWN, file, report=report), said(report)


def test_missing_capacities_and_codes_are_named_and_never_count():
    beds = {"Total Beds": ["1,200", "-999", "", "99999", "n/a", "0"]}
    region, notices = read(beds, as_type="hospital", capacity_column="total beds", decimal=".")
    np.testing.assert_array_equal(region.capacities_of("hospital"), [1200, *[np.nan] * 4, 0])
    assert region.capacity_unit("hospital") == "beds"
    assert "for 4 rows (row 2 'B', row 3 'C', row 4 'D' and 1 more)" in notices
    assert "taking '-999', '99999' for unknown" in notices
    assert "capacity of 0 in 1 row (row 6 'F')" in notices


def test_other_types_keep_their_capacities_and_units():
    region, _ = read({"beds": 9}, as_type="hospital", capacity_column="beds")
    schools = FacilityFile(
        SITES.assign(n=30), as_type="school", capacity_column="n", capacity_unit="seats"
    )
    region = with_facilities(region, [schools, SITES], keep=True, report=Report())
    assert region.capacity_units == {"hospital": "beds", "school": "seats"}
    assert [np.nansum(region.capacities_of(kind)) for kind in region.types] == [0, 54, 180]


def test_two_units_for_one_type_are_a_question():
    sites = SITES.assign(beds=9, doctors=2)
    files = [FacilityFile(sites, capacity_column=column) for column in ("beds", "doctors")]
    with pytest.raises(AmbiguityError, match=r"capacities in 'doctors'.*in 'beds'"):
        with_facilities(TOWN, files, report=Report())


@pytest.mark.parametrize("column", ["clinics", "Clinic", "n_clinics", "clinic_count"])
def test_a_column_of_counts_gives_the_facilities_and_their_sizes(column):
    region, notices = read({column: [1, 0, 3, None, -999, 1]}, default_type="clinic")
    assert region.facilities[["name", "capacity"]].to_numpy().tolist() == [
        ["A", 1],
        ["C", 3],
        ["F", 1],
    ]
    assert "left out 1 row with a code" in notices


def test_a_file_named_after_its_sizes_keeps_its_types(tmp_path):
    path = write(tmp_path / "beds.csv", SITES.assign(type="hospital", beds=range(6)).to_csv())
    region = with_facilities(TOWN, path, report=Report())
    assert len(region.facilities_of("hospital")) == 6


def test_a_column_of_ids_named_after_the_type_gives_no_sizes():
    region, _ = read({"school": range(101, 107)}, default_type="school")
    assert (len(region.facilities), "capacity" in region.facilities) == (6, False)


@pytest.mark.parametrize("column", ["type", "Category"])
@pytest.mark.parametrize(
    ("answer", "names"), [("all", "ABC"), ("none", "A"), ("district hospital,Clinic", "ABF")]
)
def test_types_that_hold_the_wanted_one_are_a_question(column, answer, names):
    kinds = ["Hospital", "District Hospital", "Mission Hospital", "Hospitality", "Shop", "Clinic"]
    with pytest.raises(AmbiguityError, match="1 row of 'District Hospital', 1 row of 'Mission"):
        read({column: kinds}, default_type="hospital")
    region, _ = read({column: kinds}, default_type="hospital", subtypes=answer)
    assert "".join(region.facilities_of("hospital")["name"]) == names


def test_candidates_have_sizes_ids_and_a_limit_of_their_own(monkeypatch):
    monkeypatch.setitem(LIMITS, "facilities", 2)
    lots = read_candidates(SITES.assign(Capacity=40, id=range(6)), TOWN, report=Report())
    assert lots[["capacity", "id"]].iloc[-1].tolist() == [40, "5"]
    monkeypatch.setitem(LIMITS, "candidates", 5)
    with pytest.raises(DataError, match="limit of 5 candidates"):
        read_candidates(SITES, TOWN)


@pytest.mark.parametrize("column", ["schools_cnt", "nschools", "Schools (number)", "tot_schools"])
def test_counts_under_other_names(column):
    region, _ = read({column: [0, 2, 0, 1, 3, 0]}, default_type="school")
    assert region.capacities_of("school").tolist() == [2, 1, 3]


def test_columns_that_may_not_count_the_type_leave_every_row():
    columns = {"school_no": range(6), "primary_schools": [0, 2, 0, 1, 3, 0]}
    region, notices = read(columns, default_type="school")
    assert len(region.facilities_of("school")) == 6
    assert "primary_schools>0" in notices


def test_subtypes_are_found_under_any_heading():
    levels = ["District Hospital", "Dispensary", "Mission Hospital", *["Clinic"] * 3]
    with pytest.raises(AmbiguityError, match="District Hospital"):
        read({"Facility_t": levels}, default_type="hospital")
    region, _ = read({"Facility_t": levels}, default_type="hospital", subtypes="all")
    assert "".join(region.facilities_of("hospital")["name"]) == "AC"


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"type": ["Hospital", "Animal Hospital", "Hospital Pharmacy"] * 2}, 2),
        ({"owner": ["Hospital District", "State"] * 3}, 6),
    ],
)
def test_what_is_plainly_no_subtype_is_no_question(columns, expected):
    assert len(read(columns, default_type="hospital")[0].facilities_of("hospital")) == expected


def test_counts_are_used_where_the_type_is_given_outright():
    sites = SITES.assign(schools=[0, 2, 0, 1, 3, 0])
    region = with_facilities(TOWN, {"school": sites}, report=Report())
    assert region.capacities_of("school").tolist() == [2, 1, 3]
