"""KML, with the placemarks of all its folders as one table.

The document is parsed here and never given to GDAL, which would follow its links.
"""

import html
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np
import pandas as pd
import shapely

from pmcd_core.arrays import Floats
from pmcd_core.io.formats.decoding import decode
from pmcd_core.io.formats.reading import Reading, listing
from pmcd_core.io.formats.source_table import Table, distinct_names, numbered_table

_DECLARED_ENCODING = re.compile(rb"""<\?xml[^>]*encoding=["'](?!utf)([\w-]+)""", re.IGNORECASE)
_NUMERIC_TYPE = re.compile(r"(xsd:)?(u?int|u?short|float|double)")
# ArcGIS keeps the attributes only as an HTML table in each description.
_ROW_OF_TWO = re.compile(
    r"<tr[^<>]*>\s*<t[dh][^<>]*>([^<]+)</t[dh]>\s*<td[^<>]*>([^<]*)</td>\s*</tr>", re.IGNORECASE
)
_TEXT_ELEMENTS = {"name": "Name", "description": "description", "address": "address"}
_COLLECTIONS = {
    frozenset(["Point"]): shapely.MultiPoint,
    frozenset(["LineString"]): shapely.MultiLineString,
    frozenset(["Polygon"]): shapely.MultiPolygon,
}


def read_kml(path: Path, reading: Reading[Any]) -> Table:
    """Read the placemarks of every folder, or of the one that the option `layer` names."""
    root = _parse(path.read_bytes(), reading)
    folders = _folders(root)
    reading.choices["layer"] = list(folders)
    if not folders:
        raise reading.error("has no places of its own, and links are not followed. Export them.")
    if reading.source.layer is not None:
        name = reading.choose("layer", list(folders))
        folders = {name: folders[name]}
    if root.find(".//NetworkLink") is not None:
        reading.note("links to other files, whose places were not read.", lasting=True)
    if len(folders) > 1:
        reading.note(f"read all its folders ({listing(folders)}); the column 'folder' names them.")
    rows, shapes = [], []
    for name, placemarks in folders.items():
        for placemark in placemarks:
            rows.append(_attributes(placemark) | ({"folder": name} if len(folders) > 1 else {}))
            try:
                shapes.append(_shape(placemark))
            except (ValueError, RecursionError, shapely.errors.ShapelyError) as error:
                problem = f"place {len(rows)} has coordinates that cannot be read. Correct them."
                raise reading.error(problem) from error
    reading.check_limit("cells", len(rows) * len(set().union(*rows)))
    cells = pd.DataFrame(rows, index=range(len(rows)), dtype=object)
    for field in root.iter("SimpleField"):
        if _NUMERIC_TYPE.match(field.get("type", "")) and field.get("name") in cells:
            with suppress(ValueError):
                cells[field.get("name")] = pd.to_numeric(cells[field.get("name")])
    return numbered_table(reading, cells, np.array(shapes, dtype=object), "EPSG:4326")


def _parse(data: bytes, reading: Reading[Any]) -> Element:
    """Parse the document, dropping namespace prefixes, which files often fail to declare."""
    declared = _DECLARED_ENCODING.match(data)
    text = decode(data, reading, declared=declared[1].decode() if declared else None)
    # The limits are checked on the text, so that too large a file is refused before it is parsed.
    reading.check_limit("rows", text.count("Placemark") // 2)
    reading.check_limit("vertices", text.count(",") // 2)
    reading.check_limit("cells", text.count("</") // 4)

    def refuse_entity(*_: object) -> None:
        raise reading.error("declares XML entities, which are not read. Export it again.")

    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = lambda tag, attrs: builder.start(tag.rpartition(":")[2], attrs)
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = refuse_entity
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        raise reading.error(f"is damaged or incomplete ({error}). Export it again.") from error
    return builder.close()


def _folders(root: Element) -> dict[str, list[Element]]:
    """Return the placemarks by the name of the folder or document that directly holds them."""
    holders = [element for element in root.iter() if element.find("Placemark") is not None]
    names = [(holder.findtext("name") or "").strip() or holder.tag for holder in holders]
    return {
        name: holder.findall("Placemark")
        for name, holder in zip(distinct_names(names), holders, strict=True)
    }


def _attributes(placemark: Element) -> dict[str, str]:
    row = {"id": placemark.attrib["id"]} if "id" in placemark.attrib else {}
    for tag, column in _TEXT_ELEMENTS.items():
        if (element := placemark.find(tag)) is not None:
            row[column] = "".join(element.itertext())
    for field in placemark.iterfind("ExtendedData//*[@name]"):
        if field.tag in ("Data", "SimpleData"):
            row[field.attrib["name"]] = field.findtext("value", field.text or "").strip()
    for key, value in _ROW_OF_TWO.findall(row.get("description", "")):
        text = html.unescape(value)
        row.setdefault(html.unescape(key), "" if text == "<Null>" else text)
    return row


def _shape(placemark: Element) -> shapely.Geometry | None:
    parts = list(_parts(placemark))
    if len(parts) < 2:
        return parts[0] if parts else None
    kinds = frozenset(part.geom_type for part in parts)
    return _COLLECTIONS.get(kinds, shapely.GeometryCollection)(parts)


def _parts(parent: Element) -> Iterator[shapely.Geometry]:
    for element in parent:
        if element.tag == "MultiGeometry":
            yield from _parts(element)
        elif element.tag == "Polygon":
            outer, inner = (
                [xy for ring in element.iterfind(f"{side}/LinearRing") if len(xy := _xy(ring)) > 2]
                for side in ("outerBoundaryIs", "innerBoundaryIs")
            )
            yield from (shapely.Polygon(ring, inner) for ring in outer)
        elif element.tag in ("Point", "LineString", "LinearRing") and len(xy := _xy(element)):
            is_point = element.tag == "Point" or len(xy) == 1
            yield shapely.Point(xy[0]) if is_point else shapely.LineString(xy)


def _xy(element: Element) -> Floats:
    """Read tuples of lon,lat[,height], which some programs write with spaces after the commas."""
    tuples = re.sub(r"\s*,\s*", ",", element.findtext("coordinates", "")).split()
    pairs = (each.split(",")[:2] for each in tuples)
    return np.array([(float(lon), float(lat)) for lon, lat in pairs]).reshape(-1, 2)
