"""OpenStreetMap's nodes, ways and relations as features, from Overpass JSON or from XML."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np
import shapely

from pmcd_core.errors import DataError
from pmcd_core.io.formats.reading import Reading

Element = Mapping[str, Any]
"""A node, way or relation in the form that the Overpass API gives it."""
LonLat = tuple[float, float]


class Feature(NamedTuple):
    """A tagged node, way or relation. An outline is its lines, and `shape` is None if unknown."""

    key: tuple[str, int]
    tags: Mapping[str, str]
    shape: shapely.Geometry | None


class Selection(NamedTuple):
    """The features to read: those with one of `keys` that pass `accepts(element_type, tags)`.

    If `needed` is given, a reader may drop all other tags to save memory.
    """

    keys: Sequence[str]
    accepts: Callable[[str, Any], bool]
    needed: frozenset[str] | None = None

    def of(self, features: Iterable[Feature]) -> list[Feature]:
        """Return the features that are accepted."""
        return [feature for feature in features if self.accepts(feature.key[0], feature.tags)]


def features_of(elements: Iterable[Element]) -> list[Feature]:
    """Return the tagged elements with their shapes, whatever their order and their ids."""
    known: dict[tuple[str, int], Element] = {}
    for number, element in enumerate(elements):
        key = (element["type"], element.get("id", -number))
        # A reply may list an element twice: with its tags, and bare as the part of another.
        known[key] = {**known[key], **element} if key in known else element
    return [
        Feature(key, element["tags"], _shape(element, known))
        for key, element in known.items()
        if element.get("tags") and key[0] in ("node", "way", "relation")
    ]


def line_through(points: Iterable[LonLat | None]) -> shapely.Geometry | None:
    """Return the line through a way's nodes. A missing node leaves a gap, and no short cut."""
    runs = [list(run) for present, run in groupby(points, key=bool) if present]
    if lines := [run for run in runs if len(run) > 1]:
        return shapely.linestrings(lines[0]) if len(lines) == 1 else shapely.MultiLineString(lines)
    return shapely.Point(runs[0][0]) if runs else None


def combined(members: Iterable[shapely.Geometry | None]) -> shapely.Geometry | None:
    """Return a relation's shape: the lines of its members, or else their points."""
    parts = shapely.get_parts([member for member in members if member is not None])
    if not len(parts):
        return None
    lines = parts[shapely.get_dimensions(parts) == 1]
    return shapely.multilinestrings(lines) if len(lines) else shapely.multipoints(parts)


def _shape(element: Element, known: Mapping[tuple[str, int], Element]) -> shapely.Geometry | None:
    """The element's own geometry, or else the box or the centre that the reply gives for it."""
    if "lon" in element:
        return shapely.Point(element["lon"], element["lat"])
    if "members" in element:
        parts = ({**known.get((m["type"], m.get("ref")), {}), **m} for m in element["members"])
        shape = combined(_shape(part, known) for part in parts if part["type"] != "relation")
    else:
        nodes = element.get("geometry") or [
            known.get(("node", node)) for node in element.get("nodes", ())
        ]
        shape = line_through((n["lon"], n["lat"]) if n and "lon" in n else None for n in nodes)
    if (box := element.get("bounds")) and "geometry" not in element:
        corners = [(box["minlon"], box["minlat"]), (box["maxlon"], box["maxlat"])]
        # The reply may happen to hold a few of the element's parts, such as an entrance.
        if shape is None or not np.allclose(shape.bounds, np.ravel(corners), rtol=0, atol=1e-6):
            return shapely.MultiPoint(corners)
    return _shape(element["center"], known) if shape is None and "center" in element else shape


def reply_features(document: Element, reading: Reading[Any]) -> list[Feature]:
    """Return the features of an Overpass reply, unless the server says that it is incomplete."""
    if re.search(r"error|timed out|out of memory", str(document.get("remark")), re.IGNORECASE):
        raise reading.error("was cut short by Overpass. Download it again, for a smaller area.")
    try:
        reading.check_limit("vertices", _vertices(document["elements"]))
        return features_of(document["elements"])
    except DataError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise reading.error("has elements that cannot be read. Download it again.") from error


def _vertices(elements: Sequence[Element]) -> int:
    """Count the vertices of all shapes, since many relations may refer to one long way."""

    def size(part: Element) -> int:
        return len(part.get("geometry") or part.get("nodes") or ())

    ways = {e.get("id"): size(e) for e in elements if e["type"] == "way"}
    members = (member for element in elements for member in element.get("members", ()))
    return sum(map(size, elements)) + sum(size(m) or ways.get(m.get("ref"), 1) for m in members)


def is_xml(start: bytes) -> bool:
    """Whether a file that begins with these bytes is OpenStreetMap's XML."""
    return bool(re.match(rb"\W*(<[?!].*)?<osm\b", start, re.DOTALL))


def xml_features(path: Path, reading: Reading[Any]) -> list[Feature]:
    """Return the features of an .osm file, without those that an editor has marked as deleted.

    pyosmium would ignore those marks, and the centres that Overpass writes.
    """
    document: dict[str, Any] = {"elements": []}
    try:
        for item in _top_level(path):
            if item.tag == "remark":
                document["remark"] = item.text
            elif item.tag in ("node", "way", "relation") and not _is_deleted(item):
                document["elements"].append({"id": int(item.attrib["id"]), **_element(item)})
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise reading.error("is damaged or cut short. Download it again.") from error
    return reply_features(document, reading)


def _top_level(path: Path) -> Iterator[ElementTree.Element]:
    """The children of the root, each of which is dropped from memory once it has been read."""
    ancestors = []
    with path.open("rb") as file:
        for event, item in ElementTree.iterparse(file, events=("start", "end")):
            if event == "start":
                ancestors.append(item)
                continue
            ancestors.pop()
            if len(ancestors) == 1:
                yield item
                ancestors[0].clear()


def _is_deleted(item: ElementTree.Element) -> bool:
    return item.get("action") == "delete" or item.get("visible") == "false"


def _element(item: ElementTree.Element) -> dict[str, Any]:
    element: dict[str, Any] = {"type": item.get("type", item.tag), **_numbers(item)}
    if not len(item):
        return element
    element["tags"] = {tag.attrib["k"]: tag.attrib["v"] for tag in item.findall("tag")}
    if nodes := [_numbers(node) for node in item.findall("nd")]:
        if any("lon" in node for node in nodes):
            element["geometry"] = nodes
        else:
            element["nodes"] = [node.get("ref") for node in nodes]
    if members := item.findall("member"):
        element["members"] = list(map(_element, members))
    for summary in (*item.findall("center"), *item.findall("bounds")):
        element[summary.tag] = _numbers(summary)
    return element


def _numbers(item: ElementTree.Element) -> dict[str, Any]:
    """The reference and the coordinates among an XML element's attributes."""
    return {
        name: int(value) if name == "ref" else float(value)
        for name, value in item.attrib.items()
        if name.endswith(("lon", "lat")) or name == "ref"
    }
