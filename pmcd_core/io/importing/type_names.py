"""The names of types: which spellings are one, and how a cell holds several."""

import re
from difflib import SequenceMatcher

from pmcd_core.io.formats.column_names import plain
from pmcd_core.io.formats.source_table import Table
from pmcd_core.region.name_variants import name_key
from pmcd_core.text import singular

# Exports have columns called "type" that say what kind of shape a row is.
KINDS_OF_SHAPE = {"", "node", "way", "relation", "multipolygon", "feature", "point", "polygon"}
YES = {"yes", "y", "true", "t", "1", "1.0", "x", "ja", "oui", "si", "sí", "sim"}
NO = {"no", "n", "false", "f", "0", "0.0", "", "nein", "nee", "non", "não", "unknown"}
# As JSON, Python and PostgreSQL write a list into a cell.
_LIST = re.compile(r"[\[{]([^\[\]{}:]*)[\]}]")
# With one of these words, a type is plainly not what its other words name.
_OTHER_PURPOSE = re.compile(
    r"\b(animal|pet|vet|veterinar\w+|wildlife|driving|dance|flight|non|not|former|closed|disused|"
    r"abandoned|proposed|planned)\b"
)
# After the wanted type, these name something that merely belongs to one.
_OTHER_PLACE = re.compile(
    r"\b(pharmacy|parking|park|bus|stop|depot|office|shop|store|supply|cafe|cafeteria|helipad|"
    r"heliport|entrance|laundry|warehouse|administration|board|playground) $"
)


def type_key(name: str) -> str:
    """What the spellings of one type have in common.

    >>> type_key("Fire Station."), type_key("fire_station")
    ('firestation', 'firestation')
    """
    return name_key(re.sub(r"^(\d+)\.0+$", r"\1", name)).replace("_", "").rstrip(".")


def stem_key(name: str) -> str:
    """What a type has in common with its plural too, with or without accents."""
    key = type_key(singular(name.casefold()))
    return plain(key) or key


def types_in_cell(text: str, wanted: str) -> list[str]:
    """The types in a cell. Commas and slashes also occur within one, as in "Fire/EMS"."""
    key = type_key(wanted)
    if key and type_key(text) == key:
        return [text]
    if listed := _LIST.fullmatch(text):
        text = ";".join(item.strip(" '\"") for item in listed[1].split(","))
    parts = []
    for part in re.split("[;|\uff1b]", text):
        pieces = re.split("[,/、\uff0c]| [&+] ", part)
        parts += pieces if key and key in map(type_key, pieces) else [part]
    return [part.strip() for part in parts if part.strip()]


def is_subtype(name: str, wanted: str) -> bool:
    """Whether a type has the wanted one among its words, and may be a kind of it.

    >>> is_subtype("District Hospitals", "hospital"), is_subtype("Hospitality", "hospital")
    (True, False)
    >>> is_subtype("Animal Hospital", "hospital"), is_subtype("Hospital Pharmacy", "hospital")
    (False, False)
    """
    own, sought = (" ".join(map(stem_key, re.findall(r"[^\W_]+", t))) for t in (name, wanted))
    before, found, after = f" {own} ".partition(f" {sought} ")
    is_other = _OTHER_PURPOSE.search(f"{before} {after}") or _OTHER_PLACE.search(after)
    return bool(found) and own != sought and not is_other


def resembles(name: str, wanted: str) -> bool:
    """Whether a type is spelled much like the wanted one, or holds it."""
    stem, wanted_stem = stem_key(name), stem_key(wanted)
    if len(wanted_stem) < 4:
        return stem == wanted_stem
    return wanted_stem in stem or SequenceMatcher(None, stem, wanted_stem).ratio() >= 0.85


def holds_types(table: Table, column: str) -> bool:
    """Whether a column called "type" has more than blanks and kinds of shape."""
    texts = table.text(column)
    return sum(text.casefold() not in KINDS_OF_SHAPE for text in texts) > len(texts) / 10
