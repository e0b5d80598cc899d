"""Overture Maps' road segments, translated into OpenStreetMap's tags.

See https://docs.overturemaps.org/guides/transportation/ for the schema.
"""

import json
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from pmcd_core.io.formats.source_table import Table, tidy
from pmcd_core.io.line_parts import split_line
from pmcd_core.text import count

CREDIT = "Overture Maps Foundation, with data"

_RULE_COLUMNS = ("access_restrictions", "speed_limits", "road_flags")
_CAR_MODES = {"vehicle", "motor_vehicle", "car"}
_FLAG_TAGS = {
    "is_bridge": "bridge",
    "is_tunnel": "tunnel",
    "is_abandoned": "abandoned",
    "is_under_construction": "impassable",
}
_WITH_LINKS = {"motorway", "trunk", "primary", "secondary", "tertiary"}
_Rule = Mapping[str, Any]


def is_overture(table: Table) -> bool:
    """Whether the columns are those of Overture's segments."""
    columns = set(table.columns)
    if "class" not in columns:
        return False
    if not columns.isdisjoint(_RULE_COLUMNS):
        return True
    return "subtype" in columns and "road" in set(table.text("subtype", first=1000))


def overture_as_osm(table: Table) -> Table:
    """Return the roads with OpenStreetMap's tags, split wherever a rule begins or ends."""
    if "subtype" in table.columns:
        roads = np.array(table.text("subtype")) == "road"
        if not roads.any():
            raise table.reading.error("has only railways or ferries. Choose a file with roads.")
        if not roads.all():
            table.reading.note(f"left out {count((~roads).sum(), 'rail or ferry segment')}.")
        table = table.rows(roads)
    assert table.shapes is not None
    name = next((c for c in ("names.primary", "primary", "name") if c in table.columns), "name")
    cells = table.cells.reindex(columns=["class", "subclass", name, *_RULE_COLUMNS])
    rows, tags, lines = [], [], []
    for (row, kind, subclass, name, *nested), line in zip(
        cells.itertuples(), table.shapes, strict=True
    ):
        try:
            for piece, (access, limits, flags) in _pieces(line, [_rules(cell) for cell in nested]):
                found = _kind_tags(tidy(kind), tidy(subclass), flags)
                tags.append({"name": name} | found | _access_tags(access) | _speed_tags(limits))
                rows.append(row)
                lines.append(piece)
        except (AttributeError, LookupError, TypeError, ValueError) as error:
            problem = f"has rules that cannot be read in row {row}. Download it as GeoParquet."
            raise table.reading.error(problem) from error
    cells = pd.DataFrame(tags, index=rows, dtype=object)
    return replace(table, cells=cells, shapes=np.array(lines, dtype=object), osm="extract")


def _rules(cell: Any) -> list[_Rule]:
    """The rules in a cell, which some formats hold as JSON text."""
    return _items(json.loads(cell) if isinstance(cell, str) and cell else cell)


def _items(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | np.ndarray) else []


def _pieces(
    line: shapely.LineString, columns: list[list[_Rule]]
) -> Iterator[tuple[shapely.LineString, list[list[_Rule]]]]:
    """The pieces of a segment, each with the rules that apply along it."""

    def applies(rule: _Rule, fraction: float) -> bool:
        start, end = _items(rule.get("between")) or (0, 1)
        return bool(start <= fraction <= end)

    cuts = [cut for rules in columns for rule in rules for cut in _items(rule.get("between"))]
    if not cuts:
        yield line, columns
        return
    for piece, middle in split_line(shapely.get_coordinates(line), cuts):
        yield piece, [[rule for rule in rules if applies(rule, middle)] for rules in columns]


def _kind_tags(kind: str, subclass: str, rules: list[_Rule]) -> dict[str, str]:
    flags = {flag for rule in rules for flag in _items(rule.get("values"))}
    is_link = kind in _WITH_LINKS and (subclass == "link" or "is_link" in flags)
    tags = {tag: "yes" for flag, tag in _FLAG_TAGS.items() if flag in flags}
    return tags | {"highway": f"{kind}_link" if is_link else kind or "unknown"}


def _usual(rules: list[_Rule]) -> Iterator[tuple[_Rule, _Rule, set[str]]]:
    """The rules that hold at all hours and for all sizes of vehicle, with their scope and modes."""
    for rule in rules:
        when = rule.get("when") or {}
        if not when.get("during") and not _items(when.get("vehicle")):
            yield rule, when, set(_items(when.get("mode")))


def _access_tags(rules: list[_Rule]) -> dict[str, str]:
    """The last rule that applies has the last word. One-way rules bind vehicles only."""
    tags = {"oneway": "no"}
    for rule, when, modes in _usual(rules):
        purposes = {*_items(when.get("using")), *_items(when.get("recognized"))}
        is_public = not purposes or not purposes.isdisjoint({"at_destination", "as_customer"})
        is_denied = rule["access_type"] == "denied"
        if is_denied and purposes:
            continue
        # A road that is allowed to its owners, say, is closed to others.
        value = "no" if is_denied or not is_public else "yes"
        heading = when.get("heading")
        if not modes or modes & _CAR_MODES:
            tags[f"motorcar:{heading}" if heading else "motorcar"] = value
        if not heading and "foot" in modes:
            tags["foot"] = value
        elif not heading and not modes:
            tags["access"] = value
    return tags


def _speed_tags(rules: list[_Rule]) -> dict[str, str]:
    tags = {}
    for rule, when, modes in _usual(rules):
        if (limit := rule.get("max_speed")) and (not modes or modes & _CAR_MODES):
            tag = f"maxspeed:{when['heading']}" if when.get("heading") else "maxspeed"
            tags[tag] = f"{limit['value']:g} {limit['unit']}"
    return tags
