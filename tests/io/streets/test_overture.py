"""Overture's segments, with their nested rules."""

import pytest

from tests.io.streets.test_files import lines, read


def rule(access, between=None, **when):
    return {"access_type": access, "when": when or None, "between": between}


def limit(value, unit="km/h", between=None, **when):
    return {"max_speed": {"value": value, "unit": unit}, "when": when or None, "between": between}


def segments(tmp_path, name="s.parquet", **columns):
    """The streets of one segment, after a plain road and a railway."""
    cells = {"subtype": ["road", "rail", "road"], "class": ["unknown", "unknown", "primary"]}
    cells |= {column: [None, None, value] for column, value in columns.items()}
    frame = lines(**cells)
    streets, _ = read(tmp_path / name, frame.to_json() if name.endswith("json") else frame)
    return streets[1:]


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ([rule("denied", heading="backward")], [(True, True, 1)]),
        ([rule("denied", heading="forward"), rule("allowed", mode=["car"])], [(True, True, -1)]),
        ([rule("denied", heading="forward", mode=["bus"])], [(True, True, 0)]),
        ([rule("denied", mode=["motor_vehicle"])], [(True, False, 0)]),
        ([rule("denied"), rule("designated", mode=["foot"])], [(True, False, 0)]),
        ([rule("denied"), rule("allowed", using=["at_destination"])], [(True, True, 0)]),
        ([rule("denied", during="Su 10:00-12:00")], [(True, True, 0)]),
        ([rule("allowed", recognized=["as_private"])], []),
        ([rule("denied", [0.5, 1.0], mode=["foot"])], [(True, True, 0), (False, True, 0)]),
    ],
)
def test_access(tmp_path, rules, expected):
    streets = segments(tmp_path, access_restrictions=rules)
    assert list(streets[["walk", "drive", "oneway"]].itertuples(index=False)) == expected


@pytest.mark.parametrize("name", ["s.parquet", "s.geojson"])
def test_speeds_and_flags_apply_to_their_part_of_the_line(tmp_path, name):
    limits = [limit(25, "mph", [0.0, 0.25]), limit(70, between=[0.25, 1.0])]
    flags = [{"values": ["is_tunnel"], "between": [0.0, 0.25]}]
    streets = segments(tmp_path, name, speed_limits=limits, road_flags=flags)
    assert streets["speed_kmh"].tolist() == [40.2336, 70]
    assert streets["attachable"].tolist() == [False, True]
    assert streets.bounds["maxx"].tolist() == pytest.approx([-118.375, -118.3])
