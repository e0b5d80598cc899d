"""The time and memory that a city takes from a made-up extract of a country.

    python -m benchmarks.large_extract [MEGABYTES]

The country is a square of blocks, each with a street, six buildings and now and then a school. Ids
are sparse, as OpenStreetMap's are. The city is a square of 30 km in its middle, and holds a tenth
of the blocks.
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
import zlib
from collections.abc import Iterator
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from pmcd_core.arrays import Ints
from pmcd_core.io.osm.boundaries import OUTLINES
from pmcd_core.io.osm.elements import Selection
from pmcd_core.io.osm.nearby_places import nearby_places
from pmcd_core.io.osm.pbf import Extract
from pmcd_core.io.osm.pbf_blocks import block_sizes
from pmcd_core.io.osm.ways import STREETS
from pmcd_core.io.streets import wanted_area, with_osm_streets
from pmcd_core.region.region import FACILITY_COLUMNS, Region

_STREET_NODES, _BUILDINGS, _BLOCKS_A_BATCH = 12, 6, 200
_NODES_A_BLOCK = _STREET_NODES + 4 * _BUILDINGS
_BYTES_A_BLOCK = 292
_TEXTS = ["", "highway", "residential", "building", "yes", "amenity", "school"]
_CITY = (36.865, -1.135, 37.135, -0.865)


def main() -> None:
    parser = argparse.ArgumentParser(description="Read a city from a made-up extract.")
    parser.add_argument("megabytes", nargs="?", type=int, default=400)
    parser.add_argument("--read", type=Path, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.read:
        read_city(args.read)
        return
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "country.osm.pbf")
        with path.open("wb") as file:
            file.writelines(country(args.megabytes * 10**6 // _BYTES_A_BLOCK // _BLOCKS_A_BATCH))
        # A process of its own, so that the peak of memory is that of the reading alone.
        subprocess.run([sys.executable, "-m", __spec__.name, "--read", path], check=True)


def read_city(path: Path) -> None:
    """Do what `pmcd fetch --streets` does once an extract has arrived."""
    start = time.process_time()
    tracts = gpd.GeoDataFrame({"geoid": [1], "population": 1}, geometry=[shapely.box(*_CITY)])
    region = Region("city", tracts.set_crs(4326), pd.DataFrame(columns=FACILITY_COLUMNS))
    area = wanted_area(region)
    unpacked = sum(block_sizes(path))
    extract = Extract(path, path.name)
    schools = Selection(["amenity"], lambda _, tags: tags["amenity"] == "school")
    places = nearby_places(region, extract.features(schools, area)).table
    streets = with_osm_streets(region, extract.features(STREETS, area)).streets
    extract.features(OUTLINES, area)
    assert streets is not None
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(
        f"{path.stat().st_size / 1e6:.0f} MB ({unpacked / 1e6:.0f} unpacked): {len(streets):,} "
        f"streets and {len(places):,} schools in {time.process_time() - start:.0f} CPU seconds, "
        f"with a peak of {peak / (1e9 if sys.platform == 'darwin' else 1e6):.1f} GB"
    )


def country(batches: int) -> Iterator[bytes]:
    """Yield the blocks of an .osm.pbf. pyosmium's writer would take many minutes over them."""
    random = np.random.default_rng(0)
    yield _blob(b"OSMHeader", _field(4, b"OsmSchema-V0.6") + _field(4, b"DenseNodes"))
    ids = np.cumsum(random.integers(1, 300, (batches * _BLOCKS_A_BATCH * _NODES_A_BLOCK)))
    ids = ids.reshape(batches, _BLOCKS_A_BATCH, _NODES_A_BLOCK)
    for batch in range(batches):
        half_width = 0.135 if batch % 10 == 0 else 3.0
        corners = random.uniform(-half_width, half_width, (_BLOCKS_A_BATCH, 1, 2)) + np.r_[37, -1]
        xy = corners + random.uniform(0, 0.0004, (_BLOCKS_A_BATCH, _NODES_A_BLOCK, 2))
        lon, lat = np.round(xy.reshape(-1, 2).T * 1e7).astype(np.int64)
        dense = _deltas(1, ids[batch].ravel()) + _deltas(8, lat) + _deltas(9, lon)
        yield _data(_field(2, dense))
    for batch in range(batches):
        yield _data(b"".join(_ways(ids[batch], batch * _BLOCKS_A_BATCH * (_BUILDINGS + 1))))


def _ways(ids: Ints, number: int) -> Iterator[bytes]:
    for nodes in ids.tolist():
        rings = [nodes[start : start + 4] for start in range(_STREET_NODES, _NODES_A_BLOCK, 4)]
        for refs in [nodes[:_STREET_NODES], *([*ring, ring[0]] for ring in rings)]:
            number += 1
            key = 1 if len(refs) == _STREET_NODES else 5 if number % 500 == 0 else 3
            steps = (after - before for before, after in zip([0, *refs], refs, strict=False))
            packed = b"".join(_varint(2 * step if step >= 0 else -2 * step - 1) for step in steps)
            tags = _field(2, bytes([key])) + _field(3, bytes([key + 1]))
            yield _field(3, b"\x08" + _varint(number) + tags + _field(8, packed))


def _data(group: bytes) -> bytes:
    texts = b"".join(_field(1, text.encode()) for text in _TEXTS)
    return _blob(b"OSMData", _field(1, texts) + _field(2, group))


def _blob(kind: bytes, content: bytes) -> bytes:
    blob = b"\x10" + _varint(len(content)) + _field(3, zlib.compress(content, 1))
    header = _field(1, kind) + b"\x18" + _varint(len(blob))
    return len(header).to_bytes(4, "big") + header + blob


def _deltas(number: int, values: Ints) -> bytes:
    steps = np.diff(values, prepend=0)
    groups = ((steps << 1) ^ (steps >> 63))[:, None] >> 7 * np.arange(6)
    used = (groups > 0) | (np.arange(6) == 0)
    return _field(number, ((groups & 127) | 128 * (groups > 127))[used].astype(np.uint8).tobytes())


def _field(number: int, content: bytes) -> bytes:
    return bytes([number << 3 | 2]) + _varint(len(content)) + content


def _varint(number: int) -> bytes:
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + _varint(number >> 7)


if __name__ == "__main__":
    main()
