"""A table that may be too large to read at once, as a sample of its rows and then in chunks."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from pmcd_core.io.formats.data_frames import with_index_as_columns
from pmcd_core.io.formats.decoding import decode
from pmcd_core.io.formats.delimited import TEXT_SUFFIXES, delimiter_of
from pmcd_core.io.formats.detection import read_table
from pmcd_core.io.formats.process_settings import long_csv_fields
from pmcd_core.io.formats.reading import InMemory, Reading
from pmcd_core.io.formats.source_table import Table, distinct_names

_SAMPLE_BYTES, _SAMPLE_CELLS = 4_000_000, 10_000
_CHUNK_CELLS = 3_000_000
_ROWS_SEARCHED = 60


class ChunkedTable(NamedTuple):
    """`chunks(labels, numbers)` yields every row, with at least those two lists of columns."""

    sample: Table
    chunks: Callable[[list[str], list[str]], Iterator[pd.DataFrame]]


def open_chunked(path: Path, reading: Reading[Any]) -> ChunkedTable:
    """Open an unpacked file. Only CSV and Parquet are streamed, and no filter is applied."""
    if isinstance(given := reading.source.path, InMemory):
        return _of_frame(with_index_as_columns(pd.DataFrame(given.frame)), reading)
    if path.is_file() and path.suffix.lower() in TEXT_SUFFIXES:
        return _of_text(path, reading)
    if path.is_file() and path.suffix.lower() == ".parquet":
        return _of_parquet(path, reading)
    if path.is_file() and path.suffix.lower() == ".json" and _is_osrm_reply(path):
        raise reading.error(
            "is a reply of OSRM's table service, which has no ids. Save its durations as a CSV, "
            "with the origins' ids in the first column and the destinations' as headings."
        )
    unfiltered = replace(reading, source=replace(reading.source, where=None))
    return _of_frame(read_table(unfiltered, path).cells, reading)


def _is_osrm_reply(path: Path) -> bool:
    return bool(re.search(rb'"(durations|distances)"\s*:\s*\[\s*\[', path.read_bytes()))


def _sample(frame: pd.DataFrame, reading: Reading[Any]) -> Table:
    if frame.empty:
        raise reading.error("has no rows. Export it again.")
    reading.cells = frame.head(_SAMPLE_CELLS // frame.shape[1] + 5)
    return Table(reading, reading.cells)


def _of_frame(frame: pd.DataFrame, reading: Reading[Any]) -> ChunkedTable:
    frame = frame.set_axis(distinct_names(list(frame.columns)), axis=1)
    for column in frame.select_dtypes("timedelta"):
        frame[f"{column} minutes"] = frame.pop(column) / pd.Timedelta(minutes=1)

    def chunks(*_: list[str]) -> Iterator[pd.DataFrame]:
        step = _CHUNK_CELLS // frame.shape[1] + 1
        for start in range(0, len(frame), step):
            reading.advance(start / len(frame))
            yield frame.iloc[start : start + step]

    return ChunkedTable(_sample(frame, reading), chunks)


def _of_parquet(path: Path, reading: Reading[Any]) -> ChunkedTable:
    def batches(wanted: set[str] | None, cells: int) -> Iterator[pd.DataFrame]:
        try:
            with path.open("rb") as stream:
                file, rows = pq.ParquetFile(stream), 0
                own = file.schema_arrow.names
                # pandas saves an index without a name under this one.
                names = distinct_names([n.replace("__index_level_0__", "id") for n in own])
                chosen = {
                    o: n for o, n in zip(own, names, strict=True) if not wanted or n in wanted
                }
                for batch in file.iter_batches(cells // len(chosen) + 5, columns=list(chosen)):
                    reading.advance(rows / file.metadata.num_rows)
                    rows += len(batch)
                    yield batch.to_pandas(ignore_metadata=True).rename(columns=chosen)
        except pa.ArrowException as error:
            raise reading.error("is damaged, or is not Parquet. Export it again.") from error

    sample = _sample(next(batches(None, _SAMPLE_CELLS), pd.DataFrame()), reading)
    return ChunkedTable(sample, lambda labels, numbers: batches({*labels, *numbers}, _CHUNK_CELLS))


def _header_row(rows: list[list[str]]) -> int:
    """Return the first full row, as titles have fewer cells. A wide table's corner may be empty."""
    filled = [sum(map(bool, row)) for row in rows]
    most = max(filled, default=0)
    for number, (row, cells) in enumerate(zip(rows, filled, strict=True), 1):
        if cells == most or (cells == most - 1 and (most > 3 or row[:1] == [""])):
            return number
    return 1


def _of_text(path: Path, reading: Reading[Any]) -> ChunkedTable:
    with path.open("rb") as file:
        start = file.read(_SAMPLE_BYTES)
    if len(start) == _SAMPLE_BYTES:
        end = start.rfind(b"\n") + 1 or len(start)
        # In UTF-16, the line feed may have a second byte.
        start = start[: end + (end % 2 and start[end : end + 1] == b"\0")]
    lines = io.StringIO(decode(start, reading), newline="").readlines()
    skipped = int(lines[0].lstrip('"').startswith("sep="))
    with long_csv_fields:
        delimiter = reading.source.delimiter or delimiter_of("".join(lines[skipped:]))
        top = list(csv.reader(lines[skipped : skipped + _ROWS_SEARCHED], delimiter=delimiter[0]))
    reading.guess(delimiter=delimiter, header_row=_header_row(top))
    above = max(reading.settled.header_row - 1, 0)
    top, skipped = top[above:], skipped + above
    if len(top) < 2:
        raise reading.error("has no rows. Export it again.")
    header = [""] * len(top[0]) if reading.source.header_row == 0 else top[0]
    # R's write.table gives the column of row names no heading.
    names = distinct_names([""] * (len(top[1]) == len(header) + 1) + header)
    options = {
        "sep": delimiter[0],
        "names": names,
        "skiprows": skipped + (reading.source.header_row != 0),
        "encoding": reading.settled.encoding,
        "skipinitialspace": True,
        "keep_default_na": False,
        "low_memory": False,
    }

    def read(cells: int, **more: Any) -> Iterator[pd.DataFrame]:
        try:
            with (
                path.open("rb") as file,
                pd.read_csv(file, chunksize=cells // len(names) + 5, **options, **more) as parts,
            ):
                for part in parts:
                    reading.advance(file.tell() / path.stat().st_size)
                    yield part
        except UnicodeError as error:
            raise reading.question("encoding", "has text in another encoding.") from error
        except pd.errors.ParserError as error:
            cause = str(error).rpartition(": ")[2].strip().rstrip(".")
            raise reading.error(f"is not a regular table ({cause}). Correct it.") from error

    def chunks(labels: list[str], numbers: list[str]) -> Iterator[pd.DataFrame]:
        return read(
            _CHUNK_CELLS,
            dtype=dict.fromkeys(labels, object),
            na_values={column: ["", "NA", "NaN", "nan"] for column in numbers},
            decimal=reading.settled.decimal or ".",
        )

    return ChunkedTable(_sample(next(read(_SAMPLE_CELLS, dtype=object)), reading), chunks)
