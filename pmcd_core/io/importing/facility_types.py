"""Which types each row of a facilities file has."""

import re
from collections import Counter
from functools import partial

import numpy as np

from pmcd_core.io.formats.column_names import plain, usual_columns
from pmcd_core.io.formats.reading import Reading, listing
from pmcd_core.io.formats.source_table import Table, tidy
from pmcd_core.io.importing.count_columns import mention_counts
from pmcd_core.io.importing.file_options import FacilityFile
from pmcd_core.io.importing.type_names import (
    KINDS_OF_SHAPE,
    NO,
    YES,
    holds_types,
    is_subtype,
    resembles,
    stem_key,
    type_key,
    types_in_cell,
)
from pmcd_core.io.osm.features import KIND_TAGS, with_other_tags
from pmcd_core.text import count, slug, undo_spreadsheet_safe

_NO_TYPE = "unspecified"
_CATEGORY = re.compile(r".*(type|category|class|kategorie|categorie|categoria)|shop|typ|tipo")
_FEW_VALUES = 30


def read_types(table: Table, name_column: str | None, counted: str | None) -> list[list[str]]:
    """The one or more types of each row. `counted` is the column from `rows_with_a_count`."""
    reading: Reading[FacilityFile] = table.reading
    source = reading.source
    if source.as_type:
        return [[tidy(source.as_type)]] * len(table)
    wanted = source.default_type or ""
    if counted:
        return [[wanted or slug(reading.stem)]] * len(table)
    if source.type_column is None:
        unpacked = with_other_tags(table, KIND_TAGS)
        if column := _column_holding(unpacked, wanted, name_column):
            table = unpacked
        elif ticked := _ticked_types(table, wanted):
            return ticked
        column = column or _usual_column(table) or _column_of_subtypes(table, wanted, name_column)
    else:
        column = table.column(source.type_column, "type_column") if source.type_column else None
    if column is None:
        only_type = wanted or slug(reading.stem or "facility")
        reading.guess(type_column="", as_type=only_type)
        reading.note(f"has no type column, so its facilities have the type {only_type!r}.")
        if source.type_column is None and not source.where:
            mention_counts(table, only_type)
            _mention_categories(table, only_type, name_column)
        return [[only_type]] * len(table)
    types = _types_in(table, column, wanted)
    if source.type_column is None:
        if column in reading.columns:
            reading.guess(type_column=column)
        tally = Counter(name for names in types for name in names)
        names = sorted(tally, key=lambda name: (name != wanted, name))
        reading.note(
            f"took the types from {column!r}: {listing((f'{tally[n]:,} {n}' for n in names), 6)}."
        )
    return types


def _column_of_subtypes(table: Table, wanted: str, name_column: str | None) -> str | None:
    """A column in which some rows, but not all, have a type such as "District Hospital"."""
    if not wanted or resembles(table.reading.stem, wanted):
        return None
    for column in table.columns:
        values = set(table.text(column)) - {""}
        subtypes = [text for text in values if is_subtype(text, wanted)]
        if not 0 < len(subtypes) < len(values):
            continue
        # Under any other heading, the values must recur and end in the type, as classes do.
        if _CATEGORY.fullmatch(plain(column)) or (
            column != name_column
            and len(values) <= min(_FEW_VALUES, sum(map(bool, table.text(column))) - 1)
            and any(stem_key(text).endswith(stem_key(wanted)) for text in subtypes)
        ):
            return column
    return None


def _subtypes(reading: Reading[FacilityFile], tally: Counter[str], wanted: str) -> list[str]:
    """The other types that count as the wanted one. Only the user can tell which do."""
    # In a vocabulary such as OpenStreetMap's, driving_school is not a kind of school.
    offered = [
        name
        for name, _ in tally.most_common()
        if name != wanted and is_subtype(name, wanted) and ("_" not in name or wanted not in tally)
    ]
    reading.choices["subtypes"] = ["all", "none", *offered] if offered else []
    if (given := reading.source.subtypes) is None:
        if not offered:
            return []
        rows = listing((f"{count(tally[name], 'row')} of {name!r}" for name in offered), 6)
        problem = (
            f"has {rows}, which may or may not count as {wanted!r}. If every row of the file "
            "does, give that as its one type (as-type)."
        )
        raise reading.question("subtypes", problem, reading.choices["subtypes"])
    meanings = {"all": offered, "none": []} | {type_key(name): [name] for name in tally}
    texts = [given] if isinstance(given, str) else given
    names = [n for t in texts for n in ([t] if type_key(t) in meanings else t.split(","))]
    if unknown := [name for name in names if type_key(name) not in meanings]:
        raise reading.question("subtypes", f"has no type {unknown[0]!r}.", ["all", "none", *tally])
    return [found for name in names for found in meanings[type_key(name)] if found != wanted]


def _categories(table: Table, name_column: str | None) -> dict[str, list[str]]:
    """The columns that could sort the rows into kinds, as names and free text could not."""
    found = {}
    for column in table.columns:
        if column != name_column or not plain(column).endswith("name"):
            texts = table.text(column)
            values = {part for text in set(texts) for part in types_in_cell(text, "")}
            few = len(values) <= max(_FEW_VALUES, sum(map(bool, texts)) / 2)
            if few or _CATEGORY.fullmatch(plain(column)):
                found[column] = texts
    return found | {column: table.text(column) for column in usual_columns("type", table.columns)}


def _column_holding(table: Table, wanted: str, name_column: str | None) -> str | None:
    """The column that has the type among its values, or failing that its plural or singular."""
    if not wanted:
        return None
    categories = _categories(table, name_column)
    for key in (type_key, stem_key):
        rows = {}
        for column, texts in categories.items():
            values = {t for t in set(texts) if key(wanted) in map(key, types_in_cell(t, wanted))}
            if values:
                rows[column] = {row for row, text in enumerate(texts) if text in values}
        if not rows:
            continue
        every = set().union(*rows.values())
        whole = [column for column in rows if rows[column] == every]
        if usual := usual_columns("type", whole):
            return usual[0]
        if len(whole) == len(rows):
            return whole[0]
        tally = listing((f"{count(len(r), 'row')} in {c!r}" for c, r in rows.items()), 5)
        problem = f"has {wanted!r} in several columns ({tally})."
        raise table.reading.question("type_column", problem, rows)
    return None


def _ticked_types(table: Table, wanted: str) -> list[list[str]]:
    """Each row's type, if a column of yes and no is named after the wanted one."""
    for column in table.columns if wanted else []:
        if stem_key(re.sub(r"(?i)^(is|has)[ _]", "", column)) == stem_key(wanted):
            answers = [text.casefold() for text in table.text(column)]
            if set(answers) <= YES | NO and (ticks := sum(a in YES for a in answers)):
                table.reading.note(
                    f"counted as {wanted!r} the {ticks:,} of {count(len(table), 'row')} that say "
                    f"so in {column!r}.",
                    lasting=True,
                )
                return [[wanted if answer in YES else _NO_TYPE] for answer in answers]
    return []


def _usual_column(table: Table) -> str | None:
    named = [column for column in table.columns if usual_columns("type", [column])]
    columns = usual_columns("type", filter(partial(holds_types, table), named))
    if len(columns) > 1:
        raise table.reading.question("type_column", "has several columns of types.", columns)
    return columns[0] if columns else None


def _types_in(table: Table, column: str, wanted: str) -> list[list[str]]:
    reading = table.reading
    texts = [undo_spreadsheet_safe(text) for text in table.text(column)]
    parts = {text: types_in_cell(text, wanted) for text in set(texts)}
    spelling = _one_spelling(Counter(part for text in texts for part in parts[text]), wanted)
    if changes := [f"{old!r} as {new!r}" for old, new in spelling.items() if old != new]:
        reading.note(f"read the type {listing(changes)}.")
    tally = Counter(spelling[part] for text in texts for part in parts[text])
    if wanted and (subtypes := _subtypes(reading, tally, wanted)):
        spelling = {old: wanted if new in subtypes else new for old, new in spelling.items()}
        reading.note(f"counted {listing(map(repr, subtypes), 6)} as {wanted!r}.", lasting=True)
    types = [list(dict.fromkeys(spelling[part] for part in parts[text])) for text in texts]
    if (blank := np.array([not names for names in types])).any():
        reading.note(
            f"gave the type {_NO_TYPE!r} to {count(blank.sum(), 'row')} without one "
            f"({table.naming(blank)}).",
            lasting=True,
        )
    if (several := np.array([len(names) > 1 for names in types])).any():
        reading.note(
            f"counted {count(several.sum(), 'row')} with several types under each of them "
            f"({table.naming(several, column)})."
        )
    _mention_near_misses(reading, Counter(name for names in types for name in names), wanted)
    return [names or [_NO_TYPE] for names in types]


def _one_spelling(counts: Counter[str], wanted: str) -> dict[str, str]:
    """Spell each type as asked or as most rows do, so that "Hospital" is not a second kind."""
    usual = {type_key(wanted): wanted} if wanted else {}
    if wanted and type_key(wanted) not in map(type_key, counts):
        usual |= {type_key(name): wanted for name in counts if stem_key(name) == stem_key(wanted)}
    names = sorted(counts, key=lambda n: (-counts[n], len(n), not n.islower(), n))
    return {name: usual.setdefault(type_key(name), name) for name in names}


def _mention_near_misses(reading: Reading[FacilityFile], tally: Counter[str], wanted: str) -> None:
    if wanted:
        misses = {wanted: [name for name in tally if name != wanted and resembles(name, wanted)]}
    else:
        alike: dict[str, list[str]] = {}
        for name, _ in tally.most_common():
            alike.setdefault(stem_key(name), []).append(name)
        misses = {first: others for first, *others in alike.values()}
    for name, others in misses.items():
        if others:
            rows = listing(f"{count(tally[other], 'row')} of {other!r}" for other in others)
            cure = "name them as subtypes" if wanted else "spell them alike"
            reading.note(f"did not count {rows} as {name!r}. If they are, {cure}.", lasting=True)


def _mention_categories(table: Table, only_type: str, name_column: str | None) -> None:
    """A list of all shops must not pass in silence for one of supermarkets."""
    for column, texts in _categories(table, name_column).items():
        values = Counter(texts)
        alike = [value for value in values if resembles(value, only_type)]
        telling = 0 < len(alike) < len(values) or _CATEGORY.fullmatch(plain(column))
        if telling and len({value.casefold() for value in values} - KINDS_OF_SHAPE) > 1:
            tally = listing(f"{number:,} {value!r}" for value, number in values.most_common())
            table.reading.note(
                f"all rows count as {only_type!r}, whatever their {column} ({tally}), unless "
                "filtered or made the type column."
            )
