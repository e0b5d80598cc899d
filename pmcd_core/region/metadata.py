"""region.json: what a region folder says of itself."""

import json
from pathlib import Path
from typing import Any, NamedTuple

from pmcd_core.errors import DataError
from pmcd_core.region.name_variants import name_key
from pmcd_core.region.region import Region, title_from_name
from pmcd_core.region.sites import OPTIONAL_COLUMNS

FORMAT_VERSION = 3
TRACTS, FACILITIES, ABOUT = "tracts.parquet", "facilities.csv", "region.json"
# The file for each field of Region that has one. The names avoid those, such as streets.parquet,
# that a user may well keep in the folder.
LAYER_FILES = {
    "streets": "street_layer.parquet",
    "matrix": "matrix_layer.parquet",
    "candidates": "candidate_layer.parquet",
    "avoid": "avoid_layer.parquet",
}
FILE_NAMES = (TRACTS, FACILITIES, ABOUT, *LAYER_FILES.values())
DISTRICT_COLUMN = "district"


class About(NamedTuple):
    """`fields` are keywords of Region. The rest say which layers there are, and where."""

    fields: dict[str, Any]
    groups: tuple[dict[str, str], ...] = ()
    district_column: str = ""
    layers: tuple[str, ...] = ()
    version: int = 1


def group_columns(region: Region) -> list[str]:
    """The columns of the tracts' file that hold the groups' counts."""
    return [f"group_{name_key(group.name)}" for group in region.groups]


def about_bytes(region: Region) -> bytes:
    """The file for a region, in the oldest version that holds it, so that more can read it."""
    since_2 = {
        "tract_name": region.tract_name != "tract" and region.tract_name,
        "groups": [
            {"name": g.name, "title": g.title, "counted": g.counted, "column": column}
            for g, column in zip(region.groups, group_columns(region), strict=True)
        ],
        "district_column": bool(region.districts) and DISTRICT_COLUMN,
        "streets": region.streets is not None,
    }
    since_3 = {
        "capacity_units": region.capacity_units,
        "matrix": region.matrix is not None,
        "candidates": region.candidates is not None,
        "avoid": region.avoid is not None,
        "length_unit": region.length_unit,
    }
    needs_3 = any(since_3.values()) or any(c in region.facilities for c in OPTIONAL_COLUMNS)
    about = {
        "format_version": 3 if needs_3 else 2 if any(since_2.values()) else 1,
        "title": region.title,
        "weight_name": region.weight_name,
        "caution": region.caution,
        "credits": region.credits,
        "notes": region.notes,
        **{key: value for key, value in (since_2 | since_3).items() if value},
    }
    return _encoded(about)


def with_title(path: Path, title: str) -> bytes:
    """The content of an existing or missing file, with only its title changed."""
    read_about(path)
    return _encoded((json.loads(path.read_bytes()) if path.exists() else {}) | {"title": title})


def read_about(path: Path) -> About:
    """The file's content, checked. A folder need not have one."""
    try:
        about = json.loads(path.read_bytes())
    except FileNotFoundError:
        return About({})
    except (OSError, ValueError, RecursionError) as error:
        raise DataError(f"{path} is damaged ({error}). Correct or delete it.") from error
    version = about.get("format_version", 1) if isinstance(about, dict) else None
    if not isinstance(version, int) or version < 1:
        raise DataError(f"{path} has no valid format_version. Correct or delete it.")
    if version > FORMAT_VERSION:
        raise DataError(
            f"{path} has format version {version}, but this pmcd reads up to {FORMAT_VERSION}. "
            "Upgrade pmcd."
        )
    fields: dict[str, Any] = _texts(about, ("title", "weight_name", "caution"), path)
    for key in ("credits", "notes"):
        if value := about.get(key):
            if not isinstance(value, list) or not all(isinstance(line, str) for line in value):
                raise DataError(f'{path}: {key} must be a list of texts. Write it as ["..."].')
            fields[key] = tuple(value)
    if version == 1:
        return About(fields)
    fields |= _texts(about, ("tract_name",), path)
    if version >= 3:
        fields |= _texts(about, ("length_unit",), path)
        fields["capacity_units"] = about.get("capacity_units") or {}
    layers = {key: about.get(key, False) for key in (LAYER_FILES if version >= 3 else ["streets"])}
    for key, value in layers.items():
        if not isinstance(value, bool):
            raise DataError(f"{path}: {key} must be true or false. Write it without quotes.")
    return About(
        fields,
        _groups(about.get("groups") or [], path),
        _texts(about, ("district_column",), path).get("district_column", ""),
        tuple(key for key, present in layers.items() if present),
        version,
    )


def folder_title(folder: Path, *, default: str = "") -> str:
    """The title of a region, without reading its tracts. Never raises."""
    try:
        title = read_about(folder / ABOUT).fields.get("title")
    except DataError:
        title = None
    return title or default or title_from_name(folder.name) or folder.name


def _encoded(about: dict[str, Any]) -> bytes:
    return (json.dumps(about, indent=2, ensure_ascii=False) + "\n").encode()


def _texts(about: dict[str, Any], keys: tuple[str, ...], path: Path) -> dict[str, str]:
    given = {key: about[key] for key in keys if about.get(key)}
    for key, value in given.items():
        if not isinstance(value, str):
            raise DataError(f"{path}: {key} must be text. Put it in quotes.")
    return given


def _groups(entries: Any, path: Path) -> tuple[dict[str, str], ...]:
    if not isinstance(entries, list) or not all(
        isinstance(entry, dict) and entry.get("name") for entry in entries
    ):
        raise DataError(
            f'{path}: groups must be a list with a name for each. Write [{{"name": "..."}}].'
        )
    groups = (_texts(entry, ("name", "title", "counted", "column"), path) for entry in entries)
    return tuple({"column": group["name"]} | group for group in groups)
