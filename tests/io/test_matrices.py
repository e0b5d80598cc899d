"""Travel matrices as routers write them."""

import gzip
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pmcd_core.errors import DataError
from pmcd_core.io.importing import (
    LIMITS,
    AmbiguityError,
    MatrixFile,
    Report,
    read_candidates,
    with_matrix,
)
from pmcd_core.io.importing.matrices import chunks
from tests.io.samples import GEOIDS, said, town, tracts, write

MINUTES = np.array([[0 if i == j else 10 * i + j + 0.5 for j in range(5)] for i in range(5)])
WIDE = pd.DataFrame(MINUTES, GEOIDS, GEOIDS)
LONG = WIDE.stack().rename_axis(["from_id", "to_id"]).rename("travel_time").reset_index()
TOWN = town()
SITES = pd.DataFrame(
    {"type": "clinic", "name": ["Ash", "Elm"], "lon": [-118.45, -118.15], "lat": 34.05}
)


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    monkeypatch.setattr(chunks, "_CHUNK_CELLS", 12)


def read(file, region=TOWN, **options):
    return with_matrix(region, MatrixFile(file, **options), report=Report())


def renamed(*names, factor=1):
    return LONG.assign(travel_time=LONG["travel_time"] * factor).set_axis(names, axis=1)


def csv(frame, **options):
    return frame.to_csv(**{"index": False} | options)


ARCGIS = renamed("o", "d", "Total_Minutes")
ARCGIS = ARCGIS.assign(Name=ARCGIS.pop("o") + " - " + ARCGIS.pop("d"), DestinationRank=1)
ARCGIS = ARCGIS.assign(OriginID=np.arange(25) // 5 + 1, DestinationID=np.arange(25) % 5 + 6)
FILES = {
    "r5r": (csv(renamed("from_id", "to_id", "travel_time_p50")), {}),
    "r5r with row names": (csv(renamed("fromId", "toId", "travel_time"), index=True), {}),
    "ids as numbers": (csv(LONG.astype({"from_id": float, "to_id": int})[::-1]), {}),
    "osrm": (csv(renamed("source", "destination", "duration", factor=60)), {"matrix_unit": "s"}),
    "hours": (csv(renamed("FROM_ID", "TO_ID", "DURATION_H", factor=1 / 60)), {}),
    "pgrouting has no own trips": (
        csv(renamed("start_vid", "end_vid", "agg_cost").query("agg_cost > 0")),
        {"matrix_unit": "min"},
    ),
    "arcgis lines": (csv(ARCGIS), {}),
    "arcgis names": (
        csv(
            renamed("OriginName", "DestinationName", "Total_Time").assign(
                OriginOID=1, Total_Distance=3
            )
        ),
        {"matrix_unit": "min"},
    ),
    "titles and totals": ("Times\nMade on,Monday\n\n" + csv(LONG) + "Total,,9\n", {}),
    "german excel": (csv(LONG, sep=";", decimal=",").encode("utf-16"), {}),
    "own names": (
        csv(renamed("a", "b", "c")),
        {"origin_column": "a", "destination_column": "b", "matrix_unit": "min"},
    ),
    "wide": (csv(WIDE, index=True), {"matrix_unit": "min"}),
    "wide from R": (
        csv(WIDE.add_prefix("X"), index=True, index_label=False),
        {"matrix_unit": "min"},
    ),
    "wide with row numbers": (
        csv(WIDE.reset_index(names="zone"), index=True),
        {"matrix_unit": "min"},
    ),
}


@pytest.mark.parametrize(("content", "options"), FILES.values(), ids=FILES)
def test_each_tools_columns(tmp_path, content, options):
    matrix = read(write(tmp_path / "m.csv", content), **options).matrix
    np.testing.assert_allclose(matrix.values, MINUTES, rtol=1e-6)
    assert (matrix.destinations, matrix.unit) == (tuple(GEOIDS), "min")
    assert matrix.destination_tracts.tolist() == [0, 1, 2, 3, 4]


def test_other_containers(tmp_path):
    WIDE.to_parquet(tmp_path / "wide.parquet")
    files = [
        LONG,
        WIDE,
        LONG.set_index(["from_id", "to_id"])["travel_time"],
        tmp_path / "wide.parquet",
    ]
    files += [
        write(tmp_path / "m.parquet", LONG),
        write(tmp_path / "m.json", LONG.to_json(orient="records")),
    ]
    files += [write(tmp_path / "m.csv.gz", gzip.compress(csv(LONG).encode()))]
    for file in files:
        np.testing.assert_array_equal(read(file, matrix_unit="min").matrix.values, MINUTES)


def test_lengths_are_kept_in_metres():
    matrix = read(renamed("origin", "dest", "Total_Miles")).matrix
    np.testing.assert_allclose(matrix.values, MINUTES * 1609.344, rtol=1e-6)
    assert matrix.unit == "m"


@pytest.mark.parametrize("code", ["", "NA", "-1", "Infinity", "99999", "2147483647"])
def test_a_code_for_no_route_is_not_a_time(tmp_path, code):
    matrix = read(write(tmp_path / "m.csv", csv(LONG).replace(",12.5", f",{code}"))).matrix
    assert np.argwhere(np.isnan(matrix.values)).tolist() == [[1, 2]]
    assert matrix.longest == 43.5


def test_origins_that_are_missing_or_foreign_are_named():
    report, other = Report(), LONG.replace({"from_id": {GEOIDS[1]: "17031010100"}})
    values = with_matrix(TOWN, other, report=report).matrix.values
    np.testing.assert_array_equal(values, np.where(np.arange(5)[:, None] == 1, np.nan, MINUTES))
    assert f"no row for 1 tract ({GEOIDS[1]}), with 986 residents" in said(report)
    assert "left out 1 origin without a matching tract (17031010100)" in said(report)


def rows_for(column, values):
    later = LONG.assign(travel_time=LONG["travel_time"] * 3)
    return pd.concat([LONG.assign(**{column: values[0]}), later.assign(**{column: values[1]})])


@pytest.mark.parametrize(
    ("table", "answer", "factor"),
    [
        (rows_for("percentile", [50, 90]), {"where": "percentile=90"}, 3),
        (rows_for("departure_time", ["08:00", "08:01"]), {"repeated_pairs": "median"}, 2),
        (
            LONG.assign(travel_time_p75=LONG["travel_time"] * 2),
            {"cost_column": "travel_time_p75"},
            2,
        ),
        (renamed("origin", "dest", "cost"), {"matrix_unit": "h"}, 60),
        (renamed("from_id", "to_id", "travel_time", factor=60), {"matrix_unit": "s"}, 1),
    ],
)
def test_questions_and_their_answers(tmp_path, table, answer, factor):
    path = write(tmp_path / "m.csv", csv(table))
    with pytest.raises(AmbiguityError) as asked:
        read(path)
    assert answer[asked.value.option] in asked.value.choices
    np.testing.assert_allclose(read(path, **answer).matrix.values, MINUTES * factor, rtol=1e-6)


@pytest.mark.parametrize("labels", [["007", "8"], ["Ash", "Elm"]])
@pytest.mark.parametrize("turned", [False, True])
def test_destinations_by_a_sites_id_or_name(labels, turned):
    table = WIDE.iloc[:, :2].set_axis(labels[::-1], axis=1)
    region = replace(TOWN, facilities=SITES.assign(id=["7", "08"]))
    region = read(table.T if turned else table, region, matrix_unit="min")
    columns = region.matrix.columns_of(region.facilities["id"], [0, 3])
    np.testing.assert_array_equal(region.matrix.values[:, columns], MINUTES[:, [1, 0]])


def test_ids_that_fit_both_tracts_and_sites_are_a_question():
    numbered = tracts(geoid=list("12345"), population=[9] * 5)
    region = replace(TOWN, tracts=numbered, facilities=SITES.assign(id=["2", "1"]))
    table = pd.DataFrame(MINUTES[:, :2], list("12345"), ["1", "2"])
    with pytest.raises(AmbiguityError, match="fit both tracts and facilities"):
        read(table, region, matrix_unit="min")
    for answer, rows in (("tracts", [0, 1]), ("sites", [-1, -1])):
        matrix = read(table, region, matrix_unit="min", destinations=answer).matrix
        assert matrix.destination_tracts.tolist() == rows


def test_a_later_site_cannot_take_anothers_trips_by_its_id():
    region = replace(TOWN, facilities=SITES.assign(id=["1", "2"]))
    region = read(WIDE.iloc[:, :3].set_axis(["1", "2", "03"], axis=1), region, matrix_unit="min")
    lots = pd.DataFrame({"id": [1, 3], "lon": -118.3, "lat": [34.01, 34.02]})
    assert read_candidates(lots, region, report=Report())["id"].tolist() == ["", "03"]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (LONG.assign(from_id=[f"x{n}y" for n in range(25)]), "none of its origins"),
        (LONG.assign(to_id=[f"far{n}" for n in range(25)]), "none of its destinations"),
        (LONG.assign(travel_time="soon"), "not numbers"),
        (LONG.assign(travel_time=np.nan), "has no trip"),
        (LONG[:0], "no rows"),
    ],
)
def test_what_is_no_matrix_of_the_region_is_refused(tmp_path, table, message):
    with pytest.raises(DataError, match=message):
        read(write(tmp_path / "m.csv", csv(table)))


@pytest.mark.parametrize("what", ["pairs in a matrix", "cells in a matrix"])
def test_the_limits(monkeypatch, what):
    monkeypatch.setitem(LIMITS, what, 24)
    with pytest.raises(DataError, match=f"limit of 24 {what}"):
        read(LONG)


@pytest.mark.parametrize(
    "costs", [{"duration_s": [0, 600]}, {"travel_time": pd.to_timedelta([0, 600], unit="s")}]
)
def test_ten_minutes_in_another_unit_are_exactly_ten(costs):
    table = pd.DataFrame({"GEOID_o": GEOIDS[0], "GEOID_d": GEOIDS[:2], **costs})
    assert with_matrix(TOWN, table, report=Report()).matrix.values[0].tolist() == [0, 10]


def test_osrms_own_reply_gets_a_cure(tmp_path):
    path = write(tmp_path / "t.json", '{"sources": [{}], "durations": [[0, 1.5]]}')
    with pytest.raises(DataError, match="OSRM's table service, which has no ids"):
        with_matrix(TOWN, path, report=Report())
