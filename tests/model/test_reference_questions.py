"""questions.csv and more_questions.csv: right values from an independent implementation."""

import csv
import json
import os

import pytest

from pmcd_core.cli import main
from tests.conftest import SHARED


def rows_of(name):
    path = SHARED / name
    return list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []


MORE = rows_of("more_questions.csv")
# These replace the earlier values, since a site's connector counts beyond 50 m.
WALKS = {row["type"]: row["actual"] for row in MORE if row["question"] == "--travel walk"}
ROWS = [
    row | {"actual": WALKS[row["type"]]} if row["actual"] and "walk" in row["question"] else row
    for row in rows_of("questions.csv")
]
ROWS += [row for row in MORE if "--travel matrix" in row["question"]]
STREETS = {"atlanta_city": "atlanta_city_streets", "porto_alegre": "porto_alegre_paths"}


def words_for(row, shared):
    layers, question = shared / "layers", row["question"].split()
    if "matrix" in question:
        cells, matrix = (
            layers / row["region"] / f"{n}.parquet" for n in ("hexagons", "travel_matrix")
        )
        words = [cells, "--facilities", cells, "--type", row["type"], "--matrix", matrix]
        return [*map(str, words + question)]
    region = shared / "regions" / row["region"]
    words = [region if region.exists() else layers / f"{row['region']}_hexagons.parquet"]
    words += ["--type", row["type"]] if row["type"] else ["-p", row["p"]]
    if "--serve" in question:
        words += ["--groups", layers / "svi_2018.csv"]
    if "--candidates" in question:
        question.insert(1, layers / "chicago_city_owned_land.csv")
    if "--travel" in question:
        words += ["--streets", layers / f"{STREETS[row['region']]}.parquet"]
    return [*map(str, words + question)]


@pytest.mark.parametrize("row", ROWS or [{}], ids=lambda row: " ".join(list(row.values())[:4]))
def test_the_actual_is_matched_and_the_best_known_reached(shared, row, capsys):
    # A search on streets takes long, so by default only one is made.
    is_slow = "walk" in row["question"] and row["p"] != "30"
    verb = "evaluate" if is_slow and not os.environ.get("PMCD_SLOW_TESTS") else "solve"
    if verb == "evaluate" and not row["actual"]:
        pytest.skip("set PMCD_SLOW_TESTS=1 for this search")
    assert main([verb, *words_for(row, shared), "--json"]) == 0
    answer = json.loads(capsys.readouterr().out)
    if row["actual"]:
        tolerance = 0.005 if "walk" in row["question"] else 0.001
        assert answer["actual_cost"] == pytest.approx(float(row["actual"]), rel=tolerance)
    assert answer["p"] == int(row["p"])
    assert verb == "evaluate" or answer["optimal_cost"] < 1.01 * float(row["best_known"])
