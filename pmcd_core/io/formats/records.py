"""JSON objects as rows."""

import json
from collections import Counter
from collections.abc import Iterator
from typing import Any

import pandas as pd

from pmcd_core.arrays import Geometries
from pmcd_core.io.formats.reading import Reading
from pmcd_core.io.formats.source_table import Table, numbered_table

_DEEPEST = 3


def table_of_records(
    records: list[dict[str, Any]],
    reading: Reading[Any],
    shapes: Geometries | None = None,
    crs: Any = None,
) -> Table:
    """A column for each key. One in a nested object keeps its own name if it is the outermost."""
    reading.check_limit("rows", len(records))
    rows = [dict(_flat(record, ())) for record in records]
    paths = list(dict.fromkeys(path for row in rows for path in row))
    reading.check_limit("cells", len(rows) * len(paths))
    uses = Counter((path[-1].casefold(), len(path)) for path in paths)

    def name_of(path: tuple[str, ...]) -> str:
        rivals = sum(uses[path[-1].casefold(), depth + 1] for depth in range(len(path)))
        return path[-1] if rivals == 1 else ".".join(path)

    names = list(map(name_of, paths))
    cells = [[row.get(path) for path in paths] for row in rows]
    return numbered_table(reading, pd.DataFrame(cells, columns=names, dtype=object), shapes, crs)


def _flat(record: dict[str, Any], above: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
    for key, value in record.items():
        if not isinstance(value, dict):
            yield (*above, key), value
        elif {"type", "coordinates"} <= value.keys() or len(above) == _DEEPEST:
            yield (*above, key), json.dumps(value)
        else:
            yield from _flat(value, (*above, key))
