"""Overpass elements, written as an .osm.pbf or as OpenStreetMap's XML."""

import zlib
from itertools import pairwise
from xml.etree.ElementTree import Element, SubElement, tostring

KINDS = ["node", "way", "relation"]


def _varint(number):
    number %= 2**64
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + _varint(number >> 7)


def _signed(number):
    return 2 * number if number >= 0 else -2 * number - 1


def _field(number, value):
    if isinstance(value, int):
        return _varint(number << 3) + _varint(value)
    if isinstance(value, list):
        value = b"".join(map(_varint, value))
    return _varint(number << 3 | 2) + _varint(len(value)) + value


def _steps(ids):
    return [_signed(after - before) for before, after in pairwise([0, *ids])]


def block(kind, content):
    blob = _field(2, len(content)) + _field(3, zlib.compress(content))
    header = _field(1, kind) + _field(3, len(blob))
    return len(header).to_bytes(4, "big") + header + blob


def _group(element, texts):
    def coded(words):
        return [texts.setdefault(word, len(texts)) for word in words]

    tags = element.get("tags", {})
    body = _field(1, _signed(element["id"]) if element["type"] == "node" else element["id"])
    if tags:
        body += _field(2, coded(tags)) + _field(3, coded(tags.values()))
    if element["type"] == "node":
        lat, lon = (_signed(round(element[axis] * 1e7)) for axis in ("lat", "lon"))
        return _field(1, body + _field(8, lat) + _field(9, lon))
    if element["type"] == "way":
        return _field(3, body + _field(8, _steps(element["nodes"])))
    members = element["members"]
    body += _field(8, coded(member["role"] for member in members))
    body += _field(9, _steps([member["ref"] for member in members]))
    return _field(4, body + _field(10, [KINDS.index(member["type"]) for member in members]))


def extract(elements, *, in_order=True):
    blocks = [block(b"OSMHeader", _field(4, b"OsmSchema-V0.6"))]
    if in_order:
        elements = sorted(elements, key=lambda e: (KINDS.index(e["type"]), e["id"]))
    for element in elements:
        group = _group(element, texts := {"": 0})
        table = b"".join(_field(1, text.encode()) for text in texts)
        blocks.append(block(b"OSMData", _field(1, table) + _field(2, group)))
    return b"".join(blocks)


def xml(elements):
    root = Element("osm", version="0.6")
    for element in elements:
        plain = {key: str(element[key]) for key in ("id", "lon", "lat", "action") if key in element}
        item = SubElement(root, element["type"], plain)
        for ref in element.get("nodes", ()):
            SubElement(item, "nd", ref=str(ref))
        for member in element.get("members", ()):
            SubElement(item, "member", {key: str(value) for key, value in member.items()})
        for key, value in element.get("tags", {}).items():
            SubElement(item, "tag", k=key, v=value)
    return tostring(root, xml_declaration=True)
