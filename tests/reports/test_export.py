import io
import json
from dataclasses import replace

import geopandas as gpd
import pandas as pd
import pyogrio
import pytest
from PIL import Image

from pmcd_core import PmcdWarning, RequestError, evaluate, export, solve
from pmcd_core.region.credits import OSM_LICENCE_URL
from pmcd_core.reports.export import result_files
from pmcd_core.units import UNITS
from tests.regions import layered_town, town

NAME = '=HYPERLINK("x"), é'


def test_every_file_opens_and_agrees_with_the_result(tmp_path):
    region = replace(town(extra=[("clinic", NAME, 10.03, 50.03)]), title=r"$\frac$ town")
    solve(region)
    result = solve(region)
    assert sorted(export(result, tmp_path)) == sorted(tmp_path.glob("[!.]*"))
    for layer, rows in {"sites": 16, "service_areas": 16, "tracts": 36}.items():
        packaged = gpd.read_file(tmp_path / "result.gpkg", layer=layer)
        plain = gpd.read_file(tmp_path / f"{layer}.geojson")
        assert len(packaged) == len(plain) == len(pd.read_csv(tmp_path / f"{layer}.csv")) == rows
        assert packaged.crs == plain.crs == "EPSG:4326"
        assert packaged.is_valid.all()
    sites, areas = (
        gpd.read_file(tmp_path / f"{name}.geojson") for name in ("sites", "service_areas")
    )
    assert areas.contains(sites).all()
    assert sites.get_coordinates()[8:].to_numpy() == pytest.approx(result.sites)
    assert areas.groupby("allocation")["people"].sum().tolist() == pytest.approx(
        [region.population] * 2
    )
    assert sites["name"][7] == NAME
    assert (tmp_path / "sites.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    assert pd.read_csv(tmp_path / "sites.csv")["name"][7] == f"'{NAME}"
    assert (tmp_path / "figure.pdf").read_bytes().startswith(b"%PDF")
    with (
        Image.open(tmp_path / "figure.png") as figure,
        Image.open(tmp_path / "convergence.gif") as gif,
    ):
        assert figure.height > figure.width
        assert gif.n_frames > 3
    record = json.loads((tmp_path / "scenario.json").read_bytes())
    assert (record["region"]["digest"], record["result"]["optimal_m"]) == (
        region.digest,
        result.optimal_m,
    )


def test_an_earlier_export_is_replaced_without_leftovers(tmp_path):
    export(solve(town(), close=2), tmp_path)
    assert pd.read_csv(tmp_path / "changes.csv")["change"].tolist() == ["close", "close"]
    assert sorted(export(evaluate(town()), tmp_path)) == sorted(tmp_path.glob("[!.]*"))


def test_a_result_without_facilities_is_exported(tmp_path):
    export(solve(town(clinics=0), p=1), tmp_path, units="km")
    assert pd.read_csv(tmp_path / "tracts.csv").columns.tolist() == [
        "geoid",
        "population",
        "optimal_m",
        "optimal_beyond",
    ]


def test_the_users_own_files_are_never_overwritten(tmp_path):
    (tmp_path / "tracts.csv").write_text("mine")
    with pytest.raises(RequestError, match="not from pmcd"):
        export(evaluate(town()), tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_files_changed_or_added_after_an_export_are_kept(tmp_path):
    result = evaluate(town())
    export(result, tmp_path)
    (tmp_path / "changes.csv").write_text("mine")
    export(result, tmp_path)
    (tmp_path / "sites.csv").write_text("edited")
    with pytest.raises(RequestError, match=r"sites\.csv .* changed since"):
        export(result, tmp_path)
    assert (tmp_path / "changes.csv").read_text() == "mine"
    assert (tmp_path / "sites.csv").read_text() == "edited"


def test_every_file_that_can_hold_credits_has_them(tmp_path):
    result = solve(replace(town(), credits=("Clinics: OpenStreetMap, Київ",)), close=1)
    export(result, tmp_path)
    held = [(tmp_path / name).read_text("utf-8") for name in ("credits.txt", "report.html")]
    held += json.loads((tmp_path / "scenario.json").read_bytes())["credits"]
    for layer in ("sites", "service_areas", "tracts"):
        for name in ("result.gpkg", f"{layer}.geojson"):
            held.append(pyogrio.read_info(tmp_path / name, layer)["layer_metadata"]["DESCRIPTION"])
    with (
        Image.open(tmp_path / "figure.png") as png,
        Image.open(tmp_path / "convergence.gif") as gif,
    ):
        held += [png.info["Copyright"], gif.info["comment"].decode()]
    assert all(OSM_LICENCE_URL in text and "Київ" in text for text in held)
    assert OSM_LICENCE_URL.encode("utf-16-be") in (tmp_path / "figure.pdf").read_bytes()

    for name, make in result_files(result, UNITS["mi"], singly=True).items():
        if name.endswith(".csv"):
            single = pd.read_csv(io.BytesIO(make()))
            assert OSM_LICENCE_URL in single.iloc[0, -1]
            assert single.iloc[:, :-1].equals(pd.read_csv(tmp_path / name))


def test_the_tables_of_groups_districts_lots_and_reach_agree_with_the_result():
    lots = [(10.005 + x / 100, 50.005 + y / 100) for x in range(6) for y in range(6)]
    result = solve(layered_town(), reach=85, within="1km", candidates=lots)
    files, figures = result_files(result, UNITS["km"]), result.to_dict()
    groups, districts, runners_up, reach = (
        pd.read_csv(io.BytesIO(files[f"{name}.csv"]()))
        for name in ("groups", "districts", "runners_up", "reach")
    )
    assert groups["group"].tolist() == ["everyone", "older", "no_car"]
    overall = (districts["people"] * districts["optimal_m"]).sum() / result.population
    assert [overall, groups["optimal_m"][0]] == pytest.approx([result.optimal_m] * 2)
    assert runners_up["chosen"].nunique() == reach["added"].max() == result.p - 7 > 0
    ends = reach.iloc[[0, -1]]
    assert ends["mean_m"].tolist() == pytest.approx([result.actual_m, result.optimal_m])
    assert (1 - ends["share_within"]).tolist() == pytest.approx(
        [figures["actual_beyond"], figures["optimal_beyond"]]
    )
    assert "groups.csv" not in result_files(evaluate(town()), UNITS["km"])


def test_a_scenario_too_large_to_load_again_gets_a_notice(tmp_path, monkeypatch):
    monkeypatch.setattr("pmcd_core.reports.export.MOST_BYTES", 100)
    with pytest.warns(PmcdWarning, match="too large to be loaded again"):
        export(evaluate(town()), tmp_path)
