"""Uploaded files, kept on disk, each with the user's answers about it.

Streamlit's uploader forgets its files once it is off screen, so they are moved from it into a slot.
"""

import gzip
import re
import tempfile
import uuid
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import streamlit as st

from pages.shell.wording import as_text
from pmcd_core.errors import DataError
from pmcd_core.io.formats.archives import SHAPEFILE_PARTS
from pmcd_core.io.formats.reading import Source, listing
from pmcd_core.io.importing import UPLOAD_SUFFIXES, store_uploads
from pmcd_core.io.osm.features import is_osm_file

SourceT = TypeVar("SourceT", bound=Source)

_COLUMN_OPTIONS = (
    "id_columns",
    "weight_column",
    "type_column",
    "name_column",
    "lon_column",
    "lat_column",
    "location_column",
    "county",
    "group_columns",
    "district_column",
    "kind_column",
    "oneway_column",
    "oneway_along",
    "oneway_against",
    "speed_column",
    "subtypes",
    "capacity_column",
    "capacity_unit",
    "site_id_column",
    "origin_column",
    "destination_column",
    "cost_column",
    "where",
)
_TABLE_OPTIONS = (*_COLUMN_OPTIONS, "header_row", "decimal", "crs", "swap_axes", "repeated_ids")
# The answers that no longer hold once an option has changed.
_OUTDATED_BY = {
    "member": (*_TABLE_OPTIONS, "layer", "encoding", "delimiter"),
    "layer": _TABLE_OPTIONS,
    "encoding": _COLUMN_OPTIONS,
    "delimiter": _COLUMN_OPTIONS,
    "header_row": _COLUMN_OPTIONS,
    "id_columns": ("repeated_ids",),
    "location_column": ("lon_column", "lat_column"),
    "lon_column": ("location_column",),
    "lat_column": ("location_column",),
    "oneway_column": ("oneway_along", "oneway_against"),
    "speed_column": ("speed_unit",),
    "default_type": ("subtypes",),
    "type_column": ("subtypes",),
    "capacity_column": ("capacity_unit",),
    "weight_column": ("weight_unit",),
    "group_columns": ("group_unit",),
    "cost_column": ("matrix_unit",),
}
# What a file counts for at least, so that a limit on bytes also bounds the number of files.
_SMALLEST_SIZE = 1_000_000
_OVERPASS_REPLY = re.compile(rb'"elements"\s*:\s*\[\s*\{\s*"type"\s*:\s*"(node|way|relation)"')


class Filter(NamedTuple):
    """A condition on a column. Without values it is not complete, and keeps every row."""

    column: str
    sign: str = "="
    values: tuple[str, ...] = ()


class Upload:
    """One file, or the parts of one shapefile. Without a `path`, `problem` says what is wrong."""

    def __init__(self, parts: dict[str, bytes]) -> None:
        self.key = uuid.uuid4().hex
        self.answers: dict[str, Any] = {}
        self.path: Path | None = None
        self.problem = ""
        # Whether an extract gives both facilities and streets; None until the user says.
        self.gives_both: bool | None = None
        self.size = _size_of(parts)
        # Deleted with this object, which is when the file is removed or saved.
        self._folder = tempfile.TemporaryDirectory(prefix="pmcd-upload-")
        try:
            self.path = store_uploads(parts.items(), Path(self._folder.name))[0]
        except DataError as error:
            self.problem = str(error)
        except OSError as error:
            self.problem = f"The file cannot be stored ({error.strerror}). Free some disk space."
        self.name = self.path.name if self.path else next(iter(parts))

    @property
    def filters(self) -> list[Filter]:
        """The user's filters, complete or not."""
        return self.answers.get("where", [])

    @cached_property
    def is_openstreetmap(self) -> bool:
        """Whether it is an extract or an Overpass reply, whose tags say what its places are."""
        if self.path is None:
            return False
        try:
            with (gzip.open if self.path.suffix == ".gz" else open)(self.path, "rb") as file:
                start = file.read(2048)
        except (OSError, EOFError, zlib.error):
            return False
        return is_osm_file(start) or bool(_OVERPASS_REPLY.search(start))

    def parts(self) -> dict[str, bytes]:
        """The stored files by name."""
        return {path.name: path.read_bytes() for path in Path(self._folder.name).iterdir()}

    def delete(self) -> None:
        """Delete the files now, though a session that was left open still knows of them."""
        self._folder.cleanup()

    def answer(self, option: str, value: Any) -> None:
        """Set an option, or with None have it guessed again."""
        for outdated in (option, *_OUTDATED_BY.get(option, ())):
            self.answers.pop(outdated, None)
        if value is not None:
            self.answers[option] = value

    def source(self, kind: type[SourceT], **more: Any) -> SourceT:
        """The file for the readers. A list that is still empty is no answer yet."""
        assert self.path is not None
        options = {option: value for option, value in self.answers.items() if value != []}
        where = [f"{f.column}{f.sign}{value}" for f in self.filters for value in f.values]
        options["where"] = where or None
        return kind(self.path, **options | more)


class Slot:
    """The uploads that have one role, such as the tracts. `admit` may refuse more bytes."""

    def __init__(self, admit: Callable[[int], str], *, many: bool) -> None:
        self._admit, self._many = admit, many
        self._uploads: dict[str, Upload] = {}
        self._refusal = ""
        self._box = uuid.uuid4().hex

    @property
    def uploads(self) -> list[Upload]:
        """The files, in the order in which they came."""
        return list(self._uploads.values())

    @property
    def only(self) -> Upload | None:
        """The file of a slot that takes one."""
        return next(iter(self._uploads.values()), None)

    @property
    def is_readable(self) -> bool:
        """Whether every file has been stored whole."""
        return all(upload.path for upload in self.uploads)

    def uploader(self, label: str, **settings: Any) -> None:
        """The place to drop files."""
        uncollected = st.file_uploader(
            label,
            UPLOAD_SUFFIXES,
            accept_multiple_files=True,
            key=self._box,
            on_change=self._collect,
            args=(self._box,),
            **settings,
        )
        if uncollected:
            # Streamlit drops a callback if the visitor does something else at that moment.
            self._collect(self._box)
            st.rerun()
        if self._refusal:
            st.error(as_text(self._refusal))

    def remove(self, upload: Upload) -> None:
        """Forget a file and the answers about it."""
        self._uploads = {name: kept for name, kept in self._uploads.items() if kept is not upload}
        self._refusal = ""

    def clear(self) -> None:
        """Forget every file."""
        self._uploads, self._refusal = {}, ""

    def _collect(self, box: str) -> None:
        files = [(file.name, file.getvalue()) for file in st.session_state[box]]
        groups = _grouped(files, self._uploads)
        if not groups:
            return
        self._box, self._refusal = uuid.uuid4().hex, ""
        if len(groups) > 1 and not self._many:
            names = listing(next(iter(parts)) for parts in groups.values())
            self._refusal = f"These are several files: {names}. Give only one of them here."
            return
        for name, parts in groups.items():
            earlier = self._uploads.get(name)
            # A shapefile may come part by part, but a second .shp starts afresh.
            had_main = earlier and earlier.path and earlier.name.casefold() == name
            if earlier and not (had_main and name in map(str.casefold, parts)):
                groups[name] = earlier.parts() | parts
        replaced = [old for name, old in self._uploads.items() if name in groups or not self._many]
        more = sum(map(_size_of, groups.values())) - sum(old.size for old in replaced)
        if refusal := self._admit(more):
            self._refusal = refusal
            return
        new = {name: Upload(parts) for name, parts in groups.items()}
        self._uploads = self._uploads | new if self._many else new


def _size_of(parts: dict[str, bytes]) -> int:
    return max(sum(map(len, parts.values())), _SMALLEST_SIZE)


def _grouped(files: list[tuple[str, bytes]], earlier: Iterable[str]) -> dict[str, dict[str, bytes]]:
    """Files by the name of the main one: a shapefile's .shp, or the ASCII grid beside a .prj."""
    names = {*earlier, *(name.casefold() for name, _ in files)}
    groups: dict[str, dict[str, bytes]] = defaultdict(dict)
    for name, data in files:
        stem, _, suffix = (main := name.casefold()).rpartition(".")
        if suffix == "prj" and f"{stem}.asc" in names:
            main = f"{stem}.asc"
        elif f".{suffix}" in SHAPEFILE_PARTS:
            main = f"{stem}.shp"
        groups[main][name] = data
    return groups
