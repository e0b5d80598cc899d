import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pmcd_core.errors import DataError
from pmcd_core.io.formats.angles import degrees
from pmcd_core.io.formats.detection import read_table
from pmcd_core.io.formats.numbers import read_numbers
from pmcd_core.io.formats.reading import AmbiguityError, Reading, Source
from pmcd_core.io.formats.source_table import Table
from tests.io.samples import write

CLEAN = "name,population,lat\nCafé,4627,34.0512\nB,986,34.5\n"


def read(path, **options):
    return read_table(Reading(Source(path, **options)))


def numbers(cells, **options):
    table = Table(Reading(Source("t.csv", **options)), pd.DataFrame({"n": cells}, dtype=object))
    return read_numbers(table, "n")[0].tolist()


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((CLEAN, name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        (CLEAN.replace("\n", "\r"), "utf-8"),
        (CLEAN.replace(",", "\t"), "utf-16"),
        (CLEAN.replace("é", "e\u0301"), "utf-8"),
        ("sep=|\n" + CLEAN.replace(",", "|"), "utf-8"),
        ("name;population;lat\nCafé;4.627;34,0512\nB;986;34,5\n", "utf-8"),
        ('name,population,lat\nCafé,"4,627",34.0512\nB,986,34.5', "utf-8"),
        (' NAME , Population , LAT \n\n "Café" , 4 627 ,34.0512\n,,\nB,986,34.5\n\n', "utf-8"),
        ("People, by place\nExported:,2020\n\n" + CLEAN, "utf-8"),
        (CLEAN.replace("lat\n", "lat\nLabel,persons,degrees\n"), "utf-8"),
        (CLEAN.replace("B,", "name,population,lat\nB,"), "utf-8"),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, text, encoding):
    table = read(write(tmp_path / "t.CSV", text, encoding))
    assert table.text(table.column("name", "")) == ["Café", "B"]
    assert read_numbers(table, table.column("population", ""))[0].tolist() == [4627, 986]
    assert read_numbers(table, table.column("lat", ""))[0].tolist() == [34.0512, 34.5]


@pytest.mark.parametrize(("name", "encoding"), [("Москва", "cp1251"), ("東京病院", "cp932")])
def test_an_unclear_encoding_is_asked_for(tmp_path, name, encoding):
    path = write(tmp_path / "t.csv", CLEAN.replace("Café", name), encoding)
    with pytest.raises(AmbiguityError, match="line 2") as asked:
        read(path)
    assert asked.value.option == "encoding"
    assert read(path, encoding=encoding).text("name")[0] == name


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,population\nA,1,234\nB,5\nC,6", "row 2 has more cells"),
        ('name,population\n"A,1\n"B",2', "row 2 has a stray or unclosed"),
        ("<!DOCTYPE html><p>Not found", "web page"),
        ("\n\n", "empty"),
        ("1,2\n3,4", "header_row"),
    ],
)
def test_broken_tables_are_refused(tmp_path, text, message):
    with pytest.raises(DataError, match=message):
        read(write(tmp_path / "t.csv", text))


def test_a_table_without_a_header_keeps_its_first_row(tmp_path):
    assert read(write(tmp_path / "t.csv", "1,2\n3,4"), header_row=0).text("column 2") == ["2", "4"]


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234", "2,345,678"], [1234, 2345678]),
        (["1,234", "2,5"], [1.234, 2.5]),
        (["1.234", "2.500", "3.100", "987"], [1234, 2500, 3100, 987]),
        (["1.234,5", "−2", "(3)", "1e3", 1.234], [1234.5, -2, -3, 1000, 1.234]),
        (["0.125"], [0.125]),
    ],
)
def test_numbers(cells, values):
    assert numbers(cells) == values


@pytest.mark.parametrize("cells", [["1.234", "2.500"], ["1,234", "7"], ["1.234", "1.5", "2,5"]])
def test_an_unclear_decimal_mark_is_asked_for(cells):
    with pytest.raises(AmbiguityError, match="decimal"):
        numbers(cells)
    assert {numbers(cells, decimal=mark)[0] for mark in ".,"} == {1.234, 1234}


@given(st.lists(st.integers(0, 10**7), min_size=1), st.sampled_from(["", ",", ".", " ", "'"]))
def test_counts_are_read_rightly_or_asked_about(values, separator):
    try:
        assert numbers([f"{value:,}".replace(",", separator) for value in values]) == values
    except AmbiguityError:
        assert separator in (",", ".")


@settings(derandomize=True, max_examples=60)
@given(
    st.lists(st.integers(-(10**9), 10**9), min_size=1, max_size=8),
    st.sampled_from([1, 2, 4, 6]),
    st.sampled_from(["., ", ",. ", " , ", "'. ", "_, ", "_. "]),
)
def test_decimals_are_read_rightly_in_every_style(wholes, places, style):
    thousands, mark = style[0].strip("_"), style[1]
    values = [whole / 10**places for whole in wholes]
    marks = str.maketrans({",": thousands, ".": mark})
    assert numbers([f"{value:,.{places}f}".translate(marks) for value in values]) == values


ANGLES = [
    "{d}°{m}'{s}\"{c}",
    "{d}º {m}’ {s}” {c}",
    "{d}˚{m}\u2032{s}\u2033{c}",
    "{d}°{m}'{s}''{c}",
    "{c} {d} {m} {s}",
    "{c}{d}°{m}'{s}\"",
    "{d} {m} {s} {c}",
    "{d}-{m:02}-{s}{c}",
    "{d}:{m}:{s}{c}",
    "{minus}{d}:{m:02}:{s}",
    "{minus}{d}° {m}' {s}\"",
    "{minus}{d} {m} {s}",
    "{d}d{m}m{s}s{c}",
    "{minus}{d}d {m}m {s}s",
    "{d} deg {m}' {s}\" {c}",
    "{d:02}{m:02}{s:0>5}{c}",
    "{d}°{minutes}'{c}",
    "{c} {d} {minutes}",
    "{d}o{m}'{s}\" {c}.",
    "{d}_{m}_{s}_{c}",
    "{d} degrees {m} minutes {s} seconds {c}",
    "{minus}{d}度{m}分{s}秒",
]


@settings(derandomize=True, max_examples=40)
@given(st.integers(0, 180 * 360_000 - 1), st.sampled_from("NSEW"), st.sampled_from(".,"))
def test_angles_in_every_spelling(hundredths, compass, mark):
    sign = -1 if compass in "SW" else 1
    parts = {
        "d": hundredths // 360_000,
        "m": hundredths // 6000 % 60,
        "s": f"{hundredths % 6000 / 100:.2f}".replace(".", mark),
        "minutes": f"{hundredths % 360_000 / 6000:.6f}".replace(".", mark),
        "c": compass,
        "minus": "-" if sign < 0 else "",
    }
    cells = pd.DataFrame({"lon": [spelling.format(**parts) for spelling in ANGLES]})
    angles = read_numbers(Table(Reading(Source("t.csv")), cells), "lon", coordinates=True)[0]
    assert angles == pytest.approx(sign * hundredths / 360_000, abs=1e-7)


@pytest.mark.parametrize("text", ["41 75 10 N", "41.5 30 N", "-41 30 N", "12 Main", "2020-01-31"])
def test_what_is_not_an_angle(text):
    assert np.isnan(degrees(text))


def test_missing_values_are_not_numbers():
    assert np.isnan(numbers(["N/A", "", "-", "(X)", "#REF!", None, np.nan, "inf"])).all()


def test_workbook_sheets(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("2020")
    for row in (["People"], [], ["geoid", "population"], [6037101100, 12]):
        sheet.append(row)
    book.save(path := tmp_path / "t.xlsx")
    assert read(path).text("geoid") == ["6037101100"]
    book.copy_worksheet(sheet).title = "2010"
    book.save(path)
    with pytest.raises(AmbiguityError) as asked:
        read(path)
    assert (asked.value.option, asked.value.choices) == ("layer", ("Sheet", "2020", "2010"))
    assert read(path, layer="2010").reading.choices["layer"] == ["Sheet", "2020", "2010"]


def test_thousands_beside_hundreds_are_not_decimals_because_coordinates_are(tmp_path):
    table = read(write(tmp_path / "t.csv", "people,lat\n1.200,52.51234\n340,52.51234\n"))
    with pytest.raises(AmbiguityError, match="decimal mark"):
        read_numbers(table, "people")


def test_three_decimals_between_commas_are_a_question(tmp_path):
    table = read(write(tmp_path / "t.csv", "id,weight\na,1.125\nb,2.375\nc,3.625\nd,150\n"))
    with pytest.raises(AmbiguityError, match="decimal mark"):
        read_numbers(table, "weight")


@pytest.mark.parametrize(
    "text",
    [
        'name,lon,lat\n"A,1.5,2.5\nB,1.5,2.5\nC",1.5,2.5',
        'lon,lat,name\n1.5,2.5,"A\n,,B\n1.5,2.5,C"',
        'name,lon,lat,note\n"A,1.5,2.5\nB,1.5,2.5\nC",1.5,2.5,x',
        "name,lat,lon\n\"A,34°3'N,118°27'W\nC\",34°4'N,118°17'W",
        'name,where\n"A,POINT (1 2)\nB",POINT (1 2)',
    ],
)
def test_quotes_that_swallow_rows_are_noticed(tmp_path, text):
    with pytest.raises(DataError, match="row 2 has a stray quotation mark, which swallows"):
        read(write(tmp_path / "t.csv", text))


@pytest.mark.parametrize(
    "row",
    [
        '1.5,2.5,"1 Main St\n60601",41.8,-87.6',
        '1.5,2.5,A,B,"Open daily\nX-ray, labs, beds, births, surgery"',
        '1.5,2.5,A,"1 Main St\nChicago, IL\n(41.8, -87.6)",B',
    ],
)
def test_cells_of_several_lines_are_no_stray_quotes(tmp_path, row):
    assert len(read(write(tmp_path / "t.csv", f"x,y,a,b,c\n{row}\n{row}"))) == 2


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Čakovec Varaždin", "cp1250"),
        ("Győr Békéscsaba Gödöllő", "cp1250"),
        ("Přerov Náchod Děčín", "cp1250"),
        ("Kad\u0131köy Şişli", "cp1254"),
        ("Rīga Jēkabpils Ķekava Mārupe", "cp1257"),
    ],
)
def test_other_latin_code_pages_are_not_taken_for_western(tmp_path, name, encoding):
    with pytest.raises(AmbiguityError) as asked:
        read(write(tmp_path / "t.csv", CLEAN.replace("Café", name), encoding))
    assert encoding in asked.value.choices[:2]


@pytest.mark.parametrize("name", ["Ísafjörður", "Forlìmpopoli", "Crèche São Ñu", "Gävle Málaga"])
def test_western_text_needs_no_question(tmp_path, name):
    path = write(tmp_path / "t.csv", CLEAN.replace("Café", name), "cp1252")
    assert read(path).text("name")[0] == name


def test_a_stray_cell_far_from_the_table(tmp_path):
    sheet = (book := openpyxl.Workbook()).active
    sheet["B2"], sheet["C2"], sheet["B3"], sheet["C3"] = "name", "population", "A", 12
    sheet["B1048576"] = " "
    book.save(path := tmp_path / "t.xlsx")
    assert read(path).cells["population"].to_dict() == {3: 12}
    sheet["XFD1048576"] = " "
    book.save(path)
    assert read(path).cells["population"].to_dict() == {3: 12}
    for row in range(1048500, 1048576):
        sheet[f"XFD{row}"] = "too many to be strays"
    book.save(path)
    with pytest.raises(DataError, match="Delete stray cells"):
        read(path)
