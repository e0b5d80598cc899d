"""The rows in what data portals and data frames write as JSON."""

import re
from collections.abc import Iterator
from typing import Any

from pmcd_core.io.formats.reading import Reading

_TOTALS = ("total", "total_count", "totalCount", "nhits", "numberMatched", "totalFeatures")
_ABOUT_THE_ROWS = re.compile(r"(.*\.)?(fields|columns|links|facets|facet_groups)|meta(data)?\..*")


def unwrapped(document: dict[str, Any], reading: Reading[Any]) -> Any:
    """The part of a reply that has the rows: records, a header and arrays, or a layer."""
    match document:
        case {"error": {"message": str(message)} | str(message)}:
            raise reading.error(f"is a server's error ({message[:80]!r}). Download it again.")
        case {"layers": [{"featureSet": _}, *_] as layers}:
            sets = {layer["layerDefinition"]["name"]: layer["featureSet"] for layer in layers}
            return sets[reading.choose("layer", list(sets))]
        case (
            {"columns": list(header), "data": [list(), *_] as rows}
            | {"fields": list(header), "records": [list(), *_] as rows}
            | {"meta": {"view": {"columns": list(header)}}, "data": [list(), *_] as rows}
        ):
            return [
                [c.get("name", c.get("id")) if isinstance(c, dict) else c for c in header],
                *rows,
            ]
    if found := dict(_lists_of_records(document, "")):
        likely = [name for name in found if not _ABOUT_THE_ROWS.fullmatch(name)]
        holder, key = found[reading.choose("layer", list(found), likely)]
        mention_missing_pages(holder, len(holder[key]), reading)
        return holder if key == "features" and is_layer(holder) else holder[key]
    return _keyed_rows(document)


def is_layer(document: dict[str, Any]) -> bool:
    """Whether a list called "features" has shapes or attributes, rather than plain records."""
    parts = {"type", "geometry", "properties", "attributes"}
    return all(not isinstance(f, dict) or parts & f.keys() for f in document["features"][:1])


def mention_missing_pages(document: dict[str, Any], rows: int, reading: Reading[Any]) -> None:
    """A service gives its rows a page at a time, and the next page is never fetched."""
    total = max((n for key in _TOTALS if type(n := document.get(key)) is int), default=0)
    if total > rows:
        reading.note(f"has only {rows:,} of the {total:,} rows on its server.", lasting=True)
    elif not total and (document.get("next") or document.get("next_page_token")):
        reading.note("is one page of several on its server.", lasting=True)


def _lists_of_records(
    document: dict[str, Any], above: str
) -> Iterator[tuple[str, tuple[dict[str, Any], str]]]:
    for key, value in document.items():
        if isinstance(value, dict) and above.count(".") < 2:
            yield from _lists_of_records(value, f"{above}{key}.")
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            yield above + key, (document, key)


def _keyed_rows(document: dict[str, Any]) -> list[Any]:
    """Records from a list or an object for each column, or from an object for each row."""
    parts = list(document.values())
    if all(isinstance(part, list) for part in parts):
        return [dict(zip(document, row, strict=True)) for row in zip(*parts, strict=True)]
    if not all(isinstance(part, dict) for part in parts):
        return []
    if all(key.isdecimal() for key in parts[0]):
        keys = parts[0] if all(part.keys() == parts[0].keys() for part in parts) else {}
        return [{"index": key} | {name: document[name][key] for name in document} for key in keys]
    return [{"index": key} | part for key, part in document.items()]
