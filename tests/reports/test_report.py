import base64
import json
import re
import shlex
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
import shapely

from pmcd_core import Group, evaluate, load_region, save_region, solve
from pmcd_core.cli import main
from pmcd_core.region.credits import OSM_LICENCE_URL
from pmcd_core.reports.command import UNSAVED, region_word
from pmcd_core.reports.report import comparison_html, report_html
from pmcd_core.units import UNITS
from tests.regions import layered_town, town

KM = UNITS["km"]
SPOTS = np.random.default_rng(1).uniform((10.001, 50.001), (10.059, 50.059), (30, 2)).round(6)
LOTS = [(lon, lat, f"Lot {number}") for number, (lon, lat) in enumerate(SPOTS)]
SECTIONS = ["finding", "maps", "who", "sites", "sure", "method"]


class Page(HTMLParser):
    def __init__(self, content):
        super().__init__()
        self.tags, self.text, self._section = [], {}, None
        self.feed(content.decode())
        self.commands = re.findall(r"^\s*pmcd (.*)$", self.text["method"], re.M)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag in ("section", "dl"):
            self._section = dict(attributes).get("id")

    def handle_data(self, data):
        self.text[self._section] = self.text.get(self._section, "") + data + "\n"

    def values(self, attribute):
        return [attributes[attribute] for _, attributes in self.tags if attribute in attributes]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (None, {"sure": "No optimum was sought", "sites": "Clinic 6"}),
        ({"prove": True}, {"sure": "is proven to be", "who": "Older people"}),
        ({"p": 3, "serve": "no_car", "seed": 4}, {"sure": "no proof was made"}),
        ({"added": [(10.05, 50.05)]}, {"sure": "Nothing was searched for"}),
        ({"reach": 90, "within": "1km"}, {"finding": "target of 90%", "sites": "New site 1"}),
        ({"move": 2, "candidates": LOTS}, {"sites": "Runner-up", "sure": "no proof for this plan"}),
        ({"add": 1, "avoid": shapely.box(9, 49, 10.03, 51)}, {"method": "no-building"}),
        (
            {"travel": "drive", "trip": "from-site", "cost": "scarcity", "within": "1min"},
            {"finding": " min from", "sure": "not their accuracy", "who": "Beyond 1 min”"},
        ),
    ],
)
def test_a_report_is_in_order_and_its_command_gives_its_answer(
    options, words, tmp_path, monkeypatch, capsys
):
    save_region(layered_town())
    region = load_region("town")
    result = evaluate(region) if options is None else solve(region, effort="quick", **options)
    page = Page(report_html(result, KM))
    assert page.values("id") == SECTIONS
    assert len(re.findall(r"\.$", page.text["finding"], re.M)) == 3
    assert all(text in page.text[section] for section, text in words.items())
    assert all(name in page.text["who"] for name in ("North", "Middle", "South"))
    assert not re.search(r"\bnan\b|None", "".join(page.text.values()))
    assert ("proven to be" in page.text["sure"]) == (result.bound_m is not None)

    monkeypatch.chdir(tmp_path)
    for name, address in zip(page.values("download"), page.values("href"), strict=True):
        Path(name).write_bytes(base64.b64decode(address.partition(",")[2]))
    (command,) = page.commands
    assert main([*shlex.split(command), "--json", *["--no-cache"] * bool(options)]) == 0
    again, first = json.loads(capsys.readouterr().out), result.to_dict()
    for key in ("sites", "names", "actual_cost", "optimal_cost", "bound_m"):
        assert again[key] == first[key]


def test_the_command_line_is_given_as_it_was_typed(tmp_path):
    save_region(town())
    words = ["evaluate", "town", "--within", "2 km", "--out", str(tmp_path / "it's here")]
    assert main(words) == 0
    (command,) = Page((tmp_path / "it's here" / "report.html").read_bytes()).commands
    assert shlex.split(command) == words


def test_a_saved_region_is_not_named_for_other_data():
    assert region_word(town()) == UNSAVED
    save_region(town())
    assert [region_word(r) for r in (town(), town(seed=1), layered_town())] == [
        "town",
        *[UNSAVED] * 2,
    ]


def test_users_text_stays_text_and_nothing_is_fetched():
    text = r"<b>St. A & B's</b> {{ 7 }} $\frac$"
    region = layered_town(extra=[("clinic", text, 10.03, 50.03)])
    region = replace(
        region,
        title=text,
        caution=text,
        notes=(f"{text}!",),
        credits=(text, "OpenStreetMap"),
        districts=(text,) * 36,
        groups=(Group("some", region.groups[0].counts, text, text),),
    )
    result = evaluate(region, serve="some")
    for content in (report_html(result, KM), comparison_html([result], KM)):
        page = Page(content)
        assert b"<b>St." not in content
        assert all(text in page.text[part] for part in (None, "finding", "sure", "method"))
        assert not {"script", "link", "iframe"} & {tag for tag, _ in page.tags}
        assert {address[:11] for address in page.values("src")} == {"data:image/"}
        assert OSM_LICENCE_URL in page.values("href")
        assert any(OSM_LICENCE_URL in value for value in page.values("content"))


def test_a_comparison_covers_every_type_solved_or_not():
    region = town(extra=[("school", "A", 10.01, 50.03), ("school", "B", 10.05, 50.05)])
    results = [solve(region, "clinic", effort="quick"), evaluate(region, "school")]
    page = Page(comparison_html(results, KM))
    assert "Clinics and schools in Town" in page.text[None]
    assert all(KM.show(result.actual_m) in page.text["tables"] for result in results)
    assert [command.split()[0] for command in page.commands] == ["solve", "evaluate"]
    assert len(page.values("src")) == 2


def test_a_long_list_of_sites_follows_the_cautions():
    html = report_html(solve(town(), p=61, effort="quick"), UNITS["km"]).decode()
    assert html.index("How sure it is") < html.index("Site 61")


def test_each_scenario_of_a_comparison_has_its_own_file():
    region = town(extra=[("school", "A", 10.01, 50.03)])
    lots = [(10.01 + n / 200, 50.03) for n in range(8)]
    results = [solve(region, kind, effort="quick", candidates=lots) for kind in region.types]
    page = Page(comparison_html(results, KM))
    files = [command.split()[-3] for command in page.commands]
    assert files == page.values("download") == ["scenario_1.json", "scenario_2.json"]
