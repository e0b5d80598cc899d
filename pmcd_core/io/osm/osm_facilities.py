"""An OpenStreetMap file's facilities, by the same tags and rules as downloaded ones."""

from collections import Counter

import numpy as np
import pandas as pd
import shapely

from pmcd_core.arrays import Bools
from pmcd_core.io.formats.reading import listing
from pmcd_core.io.formats.source_table import Table, tidy
from pmcd_core.io.importing.type_names import stem_key
from pmcd_core.io.osm.elements import Feature
from pmcd_core.io.osm.facility_tags import FACILITY_TYPES
from pmcd_core.io.osm.features import KIND_TAGS
from pmcd_core.io.osm.nearby_places import CAUTION, CREDIT, SIZE_TAGS, nearby_places
from pmcd_core.region.region import FACILITY_COLUMNS, Region
from pmcd_core.text import count, plural, slug


def osm_facilities(table: Table, region: Region) -> pd.DataFrame:
    """Return one row for each place in or near the region, and each of its types."""
    reading, source = table.reading, table.reading.source
    name_column = table.column(source.name_column, "name_column") if source.name_column else "name"
    size_column = _size_column(table)
    sizes = {tag: tag for tag in SIZE_TAGS} if size_column is None else {"capacity": size_column}
    columns = {"name": name_column, **sizes}
    texts = pd.DataFrame({tag: _texts(table, column) for tag, column in columns.items()})
    assert table.shapes is not None
    features = [
        Feature(("row", row), tags, table.shapes[row])
        for row, tags in enumerate(texts.to_dict("records"))
    ]
    wanted = source.as_type or source.default_type
    found = []
    for name, rows in _rows_by_type(table).items():
        places = nearby_places(region, [features[row] for row in np.flatnonzero(rows)])
        found.append(places.table.assign(type=name))
        reading.capacity_units[name] = source.capacity_unit or size_column or places.capacity_unit
        if wanted in (None, name):
            reading.note(f"{plural(name)}: {'; '.join(places.findings)}.", lasting=True)
    facilities = pd.concat(found, ignore_index=True)[[*FACILITY_COLUMNS, "capacity"]]
    if not len(facilities):
        raise reading.error(
            "has no facilities in or near the region. Check that it is for this place."
        )
    reading.check_limit("facilities", len(facilities))
    reading.credits, reading.caution = (CREDIT,), CAUTION
    return facilities


def _size_column(table: Table) -> str | None:
    """The tag that the user has named for the sizes, or None for the usual tags."""
    source = table.reading.source
    if source.capacity_column:
        return table.column(source.capacity_column, "capacity_column")
    if source.default_capacity_column in table.columns:
        return source.default_capacity_column
    return source.capacity_column


def _texts(table: Table, tag: str) -> list[str]:
    return table.text(tag) if tag in table.columns else [""] * len(table)


def _tagged(table: Table, tag: str, value: str) -> Bools:
    texts = _texts(table, tag)
    fits = {text: stem_key(value) in map(stem_key, text.split(";")) for text in set(texts)}
    return np.array([fits[text] for text in texts], dtype=bool)


def _rows_by_type(table: Table) -> dict[str, Bools]:
    source = table.reading.source
    wanted = tidy(source.as_type or source.default_type)
    if source.type_column and not source.as_type:
        tag = table.column(source.type_column, "type_column")
        values = {tidy(value) for text in table.text(tag) for value in text.split(";")} - {""}
        types = {value: _tagged(table, tag, value) for value in sorted(values)}
    else:
        types = {
            name: np.all([_tagged(table, *tag.split("=")) for tag in tags], axis=0)
            for name, tags in FACILITY_TYPES.items()
        }
    if known := next((name for name in types if stem_key(name) == stem_key(wanted)), None):
        types[wanted] = types.pop(known)
    elif wanted:
        types[wanted] = np.any([_tagged(table, tag, wanted) for tag in KIND_TAGS], axis=0)
    types = {name: rows for name, rows in types.items() if rows.any()}
    if wanted in types or (types and not wanted):
        types = {wanted: types[wanted]} if source.as_type else types
        if _is_chosen(table) and (others := ~np.any(list(types.values()), axis=0)).any():
            _mention_others(table.rows(others))
        return types
    if _is_chosen(table) and (source.as_type or not types):
        name = wanted or slug(table.reading.stem)
        table.reading.note(
            f"gave the type {name!r} to its {count(len(table), 'place')}, whatever their tags.",
            lasting=True,
        )
        return {name: np.ones(len(table), dtype=bool)}
    raise table.reading.error(
        f"has no {plural(wanted or 'facility')}. "
        + (f"Choose from: {', '.join(types)}." if types else "Choose another file.")
    )


def _is_chosen(table: Table) -> bool:
    """Whether a query or a filter of the user's own has picked places, rather than streets."""
    if table.reading.source.where:
        return True
    highways = np.array(_texts(table, "highway")) != ""
    streets = highways & (shapely.get_dimensions(table.shapes) == 1)
    return table.osm == "reply" and len(table) > 0 and not streets.any()


def _mention_others(others: Table) -> None:
    tags = Counter(f"{tag}={text}" for tag in KIND_TAGS for text in _texts(others, tag) if text)
    if tags:
        tally = listing(f"{number:,} {tag}" for tag, number in tags.most_common())
        others.reading.note(f"left out places of other types ({tally}).", lasting=True)
