import argparse
import subprocess
import sys

import pytest

from pmcd_core.cli import fetch
from pmcd_core.errors import RequestError, ServiceError
from pmcd_core.region.catalog import load_region, saved_regions
from tests.io.download.services import NOT_ACCEPTABLE, running_services


@pytest.fixture(autouse=True)
def services(monkeypatch):
    with running_services() as running:
        for name, value in running.environment.items():
            monkeypatch.setenv(name, value)
        yield running


def pmcd_fetch(*arguments):
    parser = argparse.ArgumentParser()
    fetch.add_arguments(parser)
    fetch.run(parser.parse_args([str(argument) for argument in arguments]))


def test_a_place_is_saved_with_its_sources(capsys):
    pmcd_fetch("Madison, Wisconsin")
    printed = capsys.readouterr()
    assert "4 tracts, 4,022 residents, 1 fire station, 1 hospital, 2 supermarkets" in printed.out
    assert "Saved as madison_wi" in printed.out
    assert printed.err.count("Downloading the tracts of Wisconsin") == 1
    assert "© OpenStreetMap contributors" in load_region("madison_wi").credits[-1]


def test_a_preset_goes_to_a_folder(tmp_path):
    pmcd_fetch("chicago_msa", "--types", "library, Fire Station", "--out", tmp_path / "chi")
    assert load_region(tmp_path / "chi").types == ["fire_station", "library"]
    assert saved_regions() == {}


def test_clashes_are_found_before_downloading(services, tmp_path):
    pmcd_fetch("Madison, WI", "--tracts-only")
    (tmp_path / "thesis.txt").touch()
    services.requests.clear()
    for options, message in [
        ([], "already exists"),
        (["--name", "chicago", "--overwrite"], "that you did not save"),
        (["--out", tmp_path, "--overwrite"], "is not a region"),
    ]:
        with pytest.raises(RequestError, match=message):
            pmcd_fetch("Madison, WI", *options)
    assert services.requests == []
    pmcd_fetch("Madison, WI", "--overwrite")
    assert len(load_region("madison_wi").types) == 3


def test_facilities_are_added_to_a_saved_region_in_place():
    pmcd_fetch("Dane, WI", "--kind", "county", "--types", "hospital")
    pmcd_fetch("--add-to", "dane_county_wi", "--types", "library")
    assert load_region("dane_county_wi").types == ["hospital", "library"]
    with pytest.raises(RequestError, match="already has libraries"):
        pmcd_fetch("--add-to", "dane_county_wi", "--types", "library")
    pmcd_fetch("--add-to", "dane_county_wi", "--types", "library", "--overwrite")


def test_any_other_region_is_copied(tmp_path):
    pmcd_fetch("Madison, WI", "--tracts-only", "--out", tmp_path / "town")
    pmcd_fetch("--add-to", tmp_path / "town", "--types", "library")
    assert (load_region(tmp_path / "town").types, load_region("town").types) == ([], ["library"])


def test_streets_and_groups_come_with_a_place_or_later(capsys):
    pmcd_fetch("Madison, WI", "--streets", "--name", "at_once")
    pmcd_fetch("Madison, WI", "--tracts-only", "--no-groups", "--name", "later")
    assert (load_region("later").groups, load_region("later").streets) == ((), None)
    pmcd_fetch("--add-to", "later", "--streets", "--groups")
    assert capsys.readouterr().out.count("6 groups, 10 streets") == 2
    assert load_region("later").streets_digest == load_region("at_once").streets_digest
    assert load_region("later").types == []


@pytest.mark.filterwarnings("ignore::pmcd_core.PmcdWarning")
@pytest.mark.parametrize("source", [["--add-to", "madison_wi"], ["Madison, WI"]])
def test_an_empty_reply_erases_nothing(services, monkeypatch, tmp_path, source):
    pmcd_fetch("Madison, WI")
    services.elements = []
    monkeypatch.setenv("PMCD_CACHE_DIR", str(tmp_path))
    with pytest.raises(ServiceError, match="has no supermarkets"):
        pmcd_fetch(*source, "--overwrite")
    assert len(load_region("madison_wi").types) == 3


def test_the_options_need_no_heavy_library():
    code = "import sys, pmcd_core.cli.fetch; sys.exit(bool({'numpy', 'requests'} & {*sys.modules}))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_failure_saves_nothing(services):
    services.fail("hospital", NOT_ACCEPTABLE)
    with pytest.raises(ServiceError, match="406"):
        pmcd_fetch("Madison, WI")
    assert saved_regions() == {}


@pytest.mark.parametrize("arguments", [[], ["Madison, WI", "--add-to", "chicago"]])
def test_it_takes_a_place_or_a_region(arguments):
    with pytest.raises(SystemExit):
        pmcd_fetch(*arguments)
