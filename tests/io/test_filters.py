import operator

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pmcd_core.errors import DataError
from pmcd_core.io.formats.reading import AmbiguityError, Reading, Source
from pmcd_core.io.formats.row_filters import filtered
from pmcd_core.io.formats.source_table import Table

HOSPITALS = {
    "name": list("ABCDE"),
    "STATUS": ["OPEN", "open", "CLOSED", "", "planned"],
    "beds": ["100.0", "1,250", "20", "-999", "n/a"],
    "band": ["<5", ">=5", "a=b", "01", "1"],
    "age<18": ["1", "2", "3", "4", "5"],
    "opened": ["1999-12-31", "2020-01-31 00:00:00", "2020-02-01", "", "2021-01-01"],
}
SIGNS = {"=": "eq", "!=": "ne", "<": "lt", "<=": "le", ">": "gt", ">=": "ge"}


def keep(where, columns=HOSPITALS):
    return filtered(Table(Reading(Source("h.csv")), pd.DataFrame(columns, dtype=object)), where)


@pytest.mark.parametrize(
    ("where", "names"),
    [
        ("status!=closed", "ABDE"),
        (["status != closed", "status!=planned", "status!="], "AB"),
        (["status=open", "status=planned"], "ABE"),
        ({"Status": ["open", "planned"], "name": "A"}, "A"),
        ("beds>=100", "AB"),
        ("beds=100", "A"),
        ("beds<100", "C"),
        (["beds>20", "beds<=1249.5", "status=open"], "A"),
        ("band=<5", "A"),
        ("band=>=5", "B"),
        ("band!=a=b", "ABDE"),
        ("band=1", "E"),
        ("age<18>=4", "DE"),
        ("opened>=2020-01-31", "BCE"),
    ],
)
def test_the_rows_that_are_kept(where, names):
    assert "".join(keep(where).text("name")) == names


@pytest.mark.parametrize("sign", ["==", "<>", "=>", "=<", "~=", "~", "!==", "!", ">>", "^=", ":"])
def test_an_unknown_operator_is_an_error(sign):
    with pytest.raises(DataError, match=r"operator.*one of = != < <= > >="):
        keep(f"beds{sign}20")


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ({"status!": "closed"}, "unknown operator"),
        ("beds>many", "plain number"),
        ("beds>1,000", "plain number"),
        ("status>3", "no row has a number"),
        ("beds>5000", "none of 5 rows is left"),
        ("size>5", "no column 'size'"),
    ],
)
def test_filters_that_cannot_be_meant(where, message):
    with pytest.raises(DataError, match=message):
        keep(where)


def test_a_value_that_no_row_has_is_never_passed_over():
    with pytest.raises(AmbiguityError, match="name=B"):
        keep({"name": ["B", "Z"]})
    assert "no row has 'clsoed'" in keep("status!=clsoed").reading.notices[0].text


def test_each_filter_says_what_it_kept():
    notices = keep(["status!=closed", "beds>100"]).reading.notices
    assert [notice.text.removeprefix("h.csv: ") for notice in notices] == [
        "kept 4 of 5 rows, where STATUS is not 'closed'.",
        "left out 2 rows with no number in 'beds' (row 3 '-999', row 4 'n/a').",
        "kept 1 of 4 rows, where beds is above 100.",
    ]


@settings(derandomize=True, max_examples=60)
@given(st.lists(st.integers(-50, 50), min_size=1), st.sampled_from(list(SIGNS)), st.data())
def test_comparisons_agree_with_pythons(values, sign, data):
    bound = data.draw(st.sampled_from(values))
    columns = {"n": [str(value / 4) for value in values], "value": values}
    if expected := [value for value in values if getattr(operator, SIGNS[sign])(value, bound)]:
        assert keep(f"n {sign} {bound / 4:g}", columns).cells["value"].tolist() == expected
    else:
        with pytest.raises(AmbiguityError, match="is left"):
            keep(f"n{sign}{bound / 4}", columns)


@settings(derandomize=True, max_examples=60)
@given(st.text("ab=<>!", min_size=1, max_size=5))
def test_a_value_may_hold_any_signs(value):
    columns = {"v": [value, "other"]}
    assert keep(f"v={value}", columns).text("v") == [value]
    assert keep(f"v!={value}", columns).text("v") == ["other"]
