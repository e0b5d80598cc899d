"""KML, with all its folders as one table."""

import html
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pmcd_core.io.formats.decoding import decode
from pmcd_core.io.formats.gdal import layer_parts, layers_in
from pmcd_core.io.formats.reading import Reading, listing
from pmcd_core.io.formats.source_table import Table, distinct_names, numbered_table

_ROOT = re.compile(r"<(\w+:)?kml\b[^<>]*>")
_DECLARED_ENCODING = re.compile(rb"""<\?xml[^>]*encoding=["'](?!utf)([\w-]+)""", re.IGNORECASE)
# A new start, so long that no other driver finds its own signs in what GDAL looks at first.
_NEW_ROOT = '<?xml version="1.0" encoding="UTF-8"?><kml xmlns="http://www.opengis.net/kml/2.2">'
_PADDING = " " * 50_000
# Links, and the pictures that GDAL would take for places.
_UNREAD_TAG = re.compile(
    r"(?<=[</])(NetworkLink|Link|Url|href|styleUrl|(Ground|Photo|Screen)Overlay)(?=[\s/>])"
)
_NAME = r"""\bname\s*=\s*(?P<quote>["'])(?P<name>[^<]*?)(?P=quote)"""
_FIELD = re.compile(rf"<(?P<simple>Simple)?Data\s[^<>]*?{_NAME}[^<>]*>")
_DRAWING = ["altitudeMode", "tessellate", "extrude", "visibility", "drawOrder", "icon"]
# ArcGIS keeps the attributes only as a table in each description.
_ROW_OF_TWO = re.compile(
    r"<tr[^<>]*>\s*<t[dh][^<>]*>([^<]+)</t[dh]>\s*<td[^<>]*>([^<]*)</td>\s*</tr>", re.IGNORECASE
)
# GDAL parses the whole file again for each folder.
_MOST_FOLDERS = 25


def read_kml(path: Path, reading: Reading[Any], scratch: Path) -> Table:
    copy = scratch / "copy.kml"
    declared = _DECLARED_ENCODING.match(data := path.read_bytes())
    text = decode(data, reading, declared=declared[1].decode() if declared else None)
    rewritten, fields = _rewritten(text, reading)
    copy.write_text(rewritten, encoding="utf-8")
    numeric = _numeric_fields(text)
    names = distinct_names([name for name, _ in layers_in(copy, reading)])
    reading.choices["layer"] = names
    chosen = names if reading.source.layer is None else [reading.choose("layer", names)]
    frames, shapes = {}, []
    for name in chosen:
        cells, found, _ = layer_parts(copy, reading, weigh=False, layer=names.index(name))
        if len(cells) and found is not None:
            frames[name] = _attributes(cells, fields, numeric, reading)
            shapes.append(found)
    if not frames:
        raise reading.error("has no places of its own, and links are not followed. Export them.")
    if "<NetworkLink>" in text or "<NetworkLink " in text:
        reading.note("links to other files, whose places were not read.", lasting=True)
    if len(frames) > 1:
        reading.note(f"read all its folders ({listing(frames)}); the column 'folder' names them.")
        frames = {name: frame.assign(folder=name) for name, frame in frames.items()}
    columns = {column for frame in frames.values() for column in frame.columns}
    reading.check_limit("cells", sum(map(len, shapes)) * len(columns))
    return numbered_table(reading, pd.concat(frames.values()), np.concatenate(shapes), "EPSG:4326")


def _rewritten(text: str, reading: Reading[Any]) -> tuple[str, dict[str, str]]:
    """The document without links or what precedes its root, such as entities; and its fields."""
    if not (root := _ROOT.search(text)):
        raise reading.error("is not KML. Export it again.")
    text = re.sub(f"(?<=[</])({root[1] or 'kml:'}|kml:)", "", text[root.end() :])
    text = _UNREAD_TAG.sub("unread", text)
    rows = text.count("<Placemark")
    reading.check_limit("rows", rows)
    reading.check_limit("vertices", text.count(",") // 2)
    text, fields = _with_plain_fields(text)
    reading.check_limit("cells", rows * len(fields))
    if len(re.findall(r"<(?:Folder|Document)\b", text)) > _MOST_FOLDERS:
        inner = re.sub(r"</?(Folder|Document|kml)\b[^<>]*>", "", text)
        text = f"<Document>{inner}</Document></kml>"
    elif not re.search(r"<(Folder|Document)\b", text):
        text = f"<Document>{text.replace('</kml>', '</Document></kml>')}"
    return _NEW_ROOT + _PADDING + text, fields


def _with_plain_fields(text: str) -> tuple[str, dict[str, str]]:
    """Each value as Data under a code, and the name for each code.

    GDAL blanks the letters of other alphabets in names, and drops values that no schema describes.
    """
    codes: dict[str, str] = {}

    def coded(tag: re.Match[str]) -> str:
        code = codes.setdefault(html.unescape(tag["name"]), f"field_{len(codes)}")
        if tag[0].endswith("/>"):
            return ""
        return f'<Data name="{code}">' + ("<value>" if tag["simple"] else "")

    text = _FIELD.sub(coded, text).replace("</SimpleData>", "</value></Data>")
    text = re.sub(r"</?SchemaData\b[^<>]*>", "", text)
    return re.sub(r"(?<=[</])Schema(?=[\s/>])", "unread", text), {c: n for n, c in codes.items()}


def _numeric_fields(text: str) -> set[str]:
    fields = re.findall(r"<SimpleField\s[^<>]*>", text)
    numeric = (f for f in fields if re.search(r"type=.(xsd:)?(u?int|u?short|float|double)", f))
    return {html.unescape(name["name"]) for f in numeric if (name := re.search(_NAME, f))}


def _attributes(
    cells: pd.DataFrame, fields: dict[str, str], numeric: set[str], reading: Reading[Any]
) -> pd.DataFrame:
    cells = cells.drop(columns=_DRAWING, errors="ignore").dropna(axis=1, how="all")
    own = {name: code for code, name in fields.items() if code in cells.columns}
    cells = cells.drop(columns=own.keys() - fields.keys(), errors="ignore").rename(columns=fields)
    for name in numeric & own.keys():
        with suppress(ValueError):
            cells[name] = pd.to_numeric(cells[name])
    if "description" not in cells.columns:
        return cells
    rows = [
        {html.unescape(key): html.unescape(value) for key, value in _ROW_OF_TWO.findall(text)}
        for text in cells["description"].fillna("")
    ]
    reading.check_limit("cells", len(rows) * len(set().union(*rows)))
    described = pd.DataFrame(rows, index=cells.index).replace("<Null>", "")
    return cells.join(described.drop(columns=cells.columns, errors="ignore"))
