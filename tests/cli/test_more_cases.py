"""Every row of the shared more_cases.csv: ordinary files that were once misread or refused."""

import csv
import shlex

import pytest

from tests.cli.test_cases import evaluate
from tests.conftest import SHARED

TABLE = SHARED / "cases" / "more_cases.csv"
CASES = list(csv.DictReader(TABLE.read_text("utf-8").splitlines())) if TABLE.exists() else []

# For a case that stops: a part of its question, and the answer, which begins with the flag named.
CURES = {
    "hospital_subtypes": ("District Hospital", "--subtypes all"),
}


@pytest.mark.skipif(not CASES, reason="the shared cases (../shared, or PMCD_SHARED) are not here")
@pytest.mark.parametrize("case", CASES or [{"folder": "none"}], ids=lambda case: case["folder"])
def test_case(case, capsys):
    words = shlex.split(case["arguments"])
    words += ["--pace", "posted"] * ("drive" in words)
    result, message = evaluate(case, words, capsys)
    if result is None:
        assert case["expect"] != "reads", message
        assert case["folder"] in CURES, message
        cause, cure = CURES[case["folder"]]
        assert cause in message
        assert cure.split()[0] in message
        result, message = evaluate(case, words + shlex.split(cure), capsys)
        assert result, message
    assert result["p"] == int(case["p"])
    assert result["population"] == pytest.approx(float(case["population"]), rel=0.001)
    if case["actual_m"]:
        assert result["actual_m"] == pytest.approx(float(case["actual_m"]), rel=0.003)
    if case["districts"]:
        assert len(result["districts"]) == int(case["districts"])
    if "--streets" in words:
        words[words.index("--streets") + 1] = "clean_streets.geojson"
        clean, _ = evaluate(case, words, capsys)
        for figure in ("actual_m", "actual_min"):
            assert (result.get(figure) or 0) == pytest.approx(clean.get(figure) or 0, rel=0.015)
