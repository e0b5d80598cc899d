from dataclasses import replace

import pytest
import shapely

from pmcd_core import PmcdWarning, solve
from pmcd_core.locations import cache_dir
from pmcd_core.model import case
from pmcd_core.model.request import Request
from pmcd_core.model.result import parts_of
from pmcd_core.runs import cache
from tests.regions import layered_town, town


def was_cached(region, **options):
    return solve(region, effort="quick", **options).to_dict()["cached"]


def entries():
    return sorted((cache_dir() / "results").glob("*"))


def test_the_key_is_the_content_the_settings_and_the_solver(monkeypatch):
    region = town()
    assert not was_cached(region)
    assert was_cached(replace(region, name="renamed"))
    assert not was_cached(region, seed=1)
    assert not was_cached(replace(region, tracts=region.tracts.assign(population=1)))
    assert not was_cached(replace(region, facilities=region.facilities[1:]))
    monkeypatch.setattr(case, "SOLVER_VERSION", -1)
    assert not was_cached(region)


def test_a_cached_answer_is_the_same_answer():
    first, second = (solve(town(), move=2).to_dict() for _ in range(2))
    assert second == first | {"cached": True}


def test_the_cache_can_be_left_alone():
    assert not was_cached(town(), use_cache=False)
    assert not entries()


@pytest.mark.parametrize(
    "damage", [lambda b: b[:90], lambda b: b"", lambda b: b.replace(b"[[", b"[[1", 1)]
)
def test_a_damaged_entry_is_recomputed(damage):
    was_cached(town())
    (entry,) = entries()
    entry.write_bytes(damage(entry.read_bytes()))
    assert not was_cached(town())
    assert was_cached(town())


def test_an_unwritable_cache_is_a_warning(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("PMCD_CACHE_DIR", str(tmp_path / "file"))
    with pytest.warns(PmcdWarning, match="PMCD_CACHE_DIR"):
        assert solve(town()).optimal_m > 0


def test_the_least_recently_used_entry_goes_first(monkeypatch):
    monkeypatch.setattr(cache, "MOST_BYTES", 2 * 4096)
    assert [was_cached(town(), seed=seed) for seed in (1, 2, 1, 3)] == [False, False, True, False]
    assert len(entries()) == 2
    assert was_cached(town(), seed=1)


def test_what_candidates_cost_does_not_depend_on_what_was_asked_before():
    region, lots = town(), [(10.01, 50.02), (10.03, 50.04), (10.05, 50.03)]
    options = {"p": 2, "cost": "uncovered", "within": "1km", "effort": "quick"}
    alone = solve(region, candidates=lots, use_cache=False, **options)
    free, solution = parts_of(solve(region, **options))
    cache.store(free.key, replace(solution, xy=solution.xy + 900))
    after = solve(region, candidates=lots, **options)
    assert after.to_dict()["free_cost"] == alone.to_dict()["free_cost"]


def key_of(region, **options):
    return case.Case(region, Request.of(**options)).key


def test_every_input_is_in_the_key():
    region = layered_town()
    fewer_streets = replace(region, streets=region.streets[1:])
    slower = replace(region, streets=region.streets.assign(speed_kmh=9.0))
    here, there = [(10.01, 50.02, "A"), (10.03, 50.04, "B")], [(10.02, 50.02), (10.03, 50.04)]
    swapped = [(10.01, 50.02, "B"), (10.03, 50.04, "A")]
    keys = [
        key_of(region, p=1),
        key_of(region, p=1, serve="older"),
        *(key_of(each, p=1, travel="walk") for each in (region, fewer_streets)),
        *(key_of(each, p=1, travel="drive") for each in (region, slower)),
        *(key_of(region, p=1, candidates=each) for each in (here, there)),
        *(key_of(region, p=1, candidates=each, reject=["A"]) for each in (here, swapped)),
        *(key_of(region, p=1, avoid=shapely.box(9, 49, east, 51)) for east in (10.01, 10.02)),
        *(key_of(region, p=1, cost="uncovered", within=each) for each in ("1km", "2km")),
        *(key_of(region, p=1, cost="equitable", aversion=each) for each in (1, 2)),
    ]
    assert len(set(keys)) == len(keys)


def test_what_bears_on_no_site_is_not_in_the_key():
    region = layered_town()
    assert key_of(region) == key_of(replace(region, streets=None)) == key_of(region, within="2km")
