"""CSV and its relatives."""

import csv
import io
import re
from collections import Counter
from itertools import islice
from pathlib import Path
from typing import Any

from pmcd_core.data.tables.decoding import decode
from pmcd_core.data.tables.grid import table_from_rows
from pmcd_core.data.tables.limits import check_limit
from pmcd_core.data.tables.reading import Reading
from pmcd_core.data.tables.table import Table

# Commas come last because they lose ties: they are also decimal marks.
_DELIMITERS = ["\t", ";", "|", ","]
# One polygon as WKT can be longer than the module's default allows.
csv.field_size_limit(max(csv.field_size_limit(), 2**27))


def read_delimited(path: Path, reading: Reading[Any]) -> Table:
    text = decode(path.read_bytes(), reading)
    check_limit("rows", max(text.count("\n"), text.count("\r")) - 1, reading.file_name)
    if re.match(r"\s*<[?!a-zA-Z]", text):
        raise reading.error("is a web page or XML, not a table. Download or export it as CSV.")
    declared = re.match(r'"?sep=(.)"?(?=[\r\n])', text)
    text = text[declared.end() :] if declared else text
    delimiter = reading.source.delimiter or (declared[1] if declared else _delimiter_of(text))
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise reading.question("delimiter", f"{delimiter!r} cannot part columns.", _DELIMITERS)
    reading.guess(delimiter=delimiter)
    check_limit("cells", text.count(delimiter), reading.file_name)
    for attempt in (text, re.sub(rf'" +(?={re.escape(delimiter)}|[\r\n]|$)', '"', text)):
        rows: list[list[Any]] = []
        try:
            # Strict, or else one unclosed quote would swallow the rows after it.
            rows.extend(_rows(attempt, delimiter, strict=True))
        except csv.Error:
            continue
        return table_from_rows(rows, reading)
    raise reading.error(f"row {len(rows) + 1} has a stray or unclosed quotation mark. Correct it.")


def _rows(text: str, delimiter: str, *, strict: bool = False) -> Any:
    lines = io.StringIO(text, newline="")
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _delimiter_of(text: str) -> str:
    """The delimiter that gives the most rows one and the same width."""

    def agreeing_rows(delimiter: str) -> int:
        rows = islice(_rows(text[:1_000_000], delimiter), 200)
        return max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)

    best = max(_DELIMITERS, key=agreeing_rows)
    return best if agreeing_rows(best) else ","
