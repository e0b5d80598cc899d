"""Reading the features of an .osm.pbf extract with pyosmium, in any order and with any ids."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import accumulate, chain
from pathlib import Path
from sys import intern
from typing import Any

import numpy as np
import shapely

from pmcd_core.errors import DataError
from pmcd_core.io.formats.limits import check_limit
from pmcd_core.io.formats.reading import Reading
from pmcd_core.io.osm.elements import Feature, LonLat, Selection, combined, line_through
from pmcd_core.io.osm.pbf_blocks import DamagedExtractError, block_sizes
from pmcd_core.region.longitudes import cut_at_180

_TYPES = {"n": "node", "w": "way", "r": "relation"}
_DAMAGED = "is damaged or cut short. Download it again."
# A sound extract unpacks to between two and three times its size.
_UNPACKED_ALLOWANCE = 2


def is_extract(start: bytes) -> bool:
    """Whether a file that begins with these bytes is an .osm.pbf."""
    return start[:2] == b"\0\0" and start[4:15] == b"\n\tOSMHeader"


def open_extract(path: Path, reading: Reading[Any]) -> "Extract":
    """Open a user's extract, unless it is damaged or too large when unpacked."""
    try:
        for size in accumulate(block_sizes(path)):
            check_limit("bytes unpacked", size, reading.file_name, times=_UNPACKED_ALLOWANCE)
    except DamagedExtractError as error:
        raise reading.error(_DAMAGED) from error
    return Extract(path, reading.file_name)


class Extract:
    """An extract whose nodes' locations are held in memory, at 16 bytes for each.

    The locations are read in a pass of their own, so ways may come before their nodes. Only the
    features that are asked for become Python objects.
    """

    def __init__(self, path: Path, name: str) -> None:
        import osmium  # Most commands never need it.

        self._osmium, self._name = osmium, name
        self._file = osmium.io.File(str(path.resolve()), "pbf")
        self._index = osmium.index.create_map("flex_mem")
        self._locator = osmium.NodeLocationsForWays(self._index)
        self._locator.ignore_errors()
        self._has_located_a_way = False
        self._wkb = osmium.geom.WKBFactory()
        with self._explaining_errors(), osmium.io.Reader(self._file, osmium.osm.NODE) as reader:
            self.timestamp: str = reader.header().get("osmosis_replication_timestamp")
            osmium.apply(reader, self._locator)

    def features(
        self,
        selection: Selection,
        area: shapely.Geometry | None = None,
        heartbeat: Callable[[], object] = lambda: None,
    ) -> list[Feature]:
        """Return the selected features that reach into an area, which is in degrees.

        `heartbeat` is called now and then, and may raise an error to stop the work.
        """
        if area is not None:
            area = cut_at_180(np.array([area]))[0]
            shapely.prepare(area)

        def is_near(shape: shapely.Geometry | None) -> bool:
            return area is None or (shape is not None and area.intersects(shape))

        def nearby() -> Iterator[Feature]:
            pending = []
            keyed = self._osmium.filter.KeyFilter(*selection.keys)
            osm = self._osmium.osm
            items = chain(self._scan(osm.NODE | osm.RELATION, keyed), self._scan(osm.WAY, keyed))
            for number, item in enumerate(items):
                if number % 20_000 == 0:
                    heartbeat()
                key = (_TYPES[item.type_str()], item.id)
                if not selection.accepts(key[0], item.tags):
                    continue
                if (shape := self._whole_shape(item)) is None:
                    pending.append((Feature(key, _tags(item, selection), None), _parts(item)))
                elif is_near(shape):
                    yield Feature(key, _tags(item, selection), shape)
            # An outline may surround the whole area without touching it.
            yield from (f for f in self._assembled(pending) if is_near(shapely.envelope(f.shape)))

        found, vertices = [], 0
        with self._explaining_errors():
            for feature in nearby():
                found.append(feature)
                vertices += int(shapely.get_num_coordinates(feature.shape))
                check_limit("vertices", vertices, self._name)
        return found

    def _scan(self, entities: Any, *filters: Any) -> Iterator[Any]:
        # The locator must not see the nodes again, or it would store them twice.
        locator = self._locator if entities == self._osmium.osm.WAY else None
        processor = self._osmium.FileProcessor(self._file, entities)
        for step in filter(None, (*filters, locator)):
            processor.with_filter(step)
        yield from processor

    def _whole_shape(self, item: Any) -> shapely.Geometry | None:
        """The shape of a node, or of a way whose nodes are all in the index."""
        if item.is_node():
            return shapely.Point(item.lon, item.lat) if item.location.valid() else None
        if not item.is_way():
            return None
        self._has_located_a_way = True
        try:
            return shapely.from_wkb(self._wkb.create_linestring(item))
        except (self._osmium.InvalidLocationError, RuntimeError):
            return None

    def _assembled(self, pending: list[tuple[Feature, "_Parts"]]) -> Iterator[Feature]:
        """Give shapes to relations, and to ways with nodes that are missing or newly drawn."""
        members = {ref for _, parts in pending for kind, ref in parts if kind == "w"}
        lines, broken = {}, {}
        for way in self._with_ids(self._osmium.osm.WAY, members):
            if (line := self._whole_shape(way)) is None:
                broken[way.id] = _parts(way)
            lines[way.id] = line
        every = [*(parts for _, parts in pending), *broken.values()]
        nodes = self._locations({ref for parts in every for kind, ref in parts if kind == "n"})

        def through(parts: _Parts) -> shapely.Geometry | None:
            return line_through(nodes.get(ref) for _, ref in parts)

        lines |= {ref: through(parts) for ref, parts in broken.items()}
        for feature, parts in pending:
            if feature.key[0] == "relation":
                shapes = [lines.get(r) if k == "w" else through([(k, r)]) for k, r in parts]
                check_limit("vertices", int(shapely.get_num_coordinates(shapes).sum()), self._name)
                yield feature._replace(shape=combined(shapes))
            else:
                yield feature._replace(shape=through(parts))

    def _locations(self, ids: set[int]) -> dict[int, LonLat]:
        """The index holds no negative ids, which editors give to new nodes."""
        drawn = self._with_ids(self._osmium.osm.NODE, {ref for ref in ids if ref < 0})
        places = {node.id: (node.lon, node.lat) for node in drawn if node.location.valid()}
        if ids and not self._has_located_a_way:
            # The index is sorted only when the locator meets its first way.
            next(self._scan(self._osmium.osm.WAY), None)
        for ref in (ref for ref in ids if ref >= 0):
            try:
                location = self._index.get(ref)
            except KeyError:
                continue
            places[ref] = (location.lon, location.lat)
        return places

    def _with_ids(self, entities: Any, ids: set[int]) -> Iterator[Any]:
        if not ids:
            return
        # pyosmium's own filter is a bit set, which takes neither negative nor huge ids.
        fits = min(ids) >= 0 and max(ids) < 2**34
        left = set(ids)
        for item in self._scan(entities, *([self._osmium.filter.IdFilter(ids)] if fits else [])):
            if item.id in left:
                yield item
                left.remove(item.id)
                if not left:
                    return

    @contextmanager
    def _explaining_errors(self) -> Iterator[None]:
        try:
            yield
        except (RuntimeError, UnicodeError) as error:
            raise DataError(f"{self._name}: {_DAMAGED}") from error


# The nodes of a way, or the members of a relation, each as "n" or "w" and an id.
_Parts = list[tuple[str, int]]


def _tags(item: Any, selection: Selection) -> dict[str, str]:
    # A million streets repeat the same few texts, so they are stored once.
    needed = selection.needed
    return {intern(k): intern(v) for k, v in item.tags if needed is None or k in needed}


def _parts(item: Any) -> _Parts:
    if item.is_relation():
        return [(member.type, member.ref) for member in item.members if member.type != "r"]
    return [("n", node.ref) for node in item.nodes] if item.is_way() else []
