"""Columns that count the facilities in each row, such as "schools" in a table of places."""

import re
from functools import partial

from pmcd_core.io.formats.column_names import usual_columns
from pmcd_core.io.formats.numbers import holds_numbers, read_numbers
from pmcd_core.io.formats.reading import Reading
from pmcd_core.io.formats.source_table import Table
from pmcd_core.io.importing.file_options import FacilityFile
from pmcd_core.io.importing.quantities import words_of
from pmcd_core.io.importing.type_names import NO, YES, holds_types, is_subtype, stem_key
from pmcd_core.text import count, singular, slug

_COUNT_WORDS = r"(n|nb|nr|no|num|numb|number|count|cnt|total|tot|sum|qtd?|qty|anzahl|aantal|\d{4})"


def rows_with_a_count(table: Table) -> tuple[Table, str | None]:
    """Keep the rows above zero in a column of counts named after the type, and name the column."""
    reading: Reading[FacilityFile] = table.reading
    source = reading.source
    wanted = source.as_type or source.default_type or reading.stem
    if source.type_column is not None or not (column := _count_column(table, wanted)):
        return table, None
    # A column of types comes first if it has the type, or if only the file's name suggests one.
    is_file_name = stem_key(slug(reading.stem)) == stem_key(wanted)
    for types in filter(partial(holds_types, table), usual_columns("type", table.columns)):
        if is_file_name or stem_key(wanted) in map(stem_key, set(table.text(types))):
            return table, None
    counts, is_text = read_numbers(table, column)
    present = counts > 0
    if source.as_type and present.all():
        return table, None
    if (unknown := (counts < 0) | is_text).any():
        reading.note(
            f"left out {count(unknown.sum(), 'row')} with a code in {column!r} "
            f"({table.naming(unknown, column)}).",
            lasting=True,
        )
    reading.note(
        f"counted as one facility each the {present.sum():,} of {count(len(table), 'row')} with "
        f"{column!r} above 0.",
        lasting=True,
    )
    return table.rows(present), column


def _count_column(table: Table, wanted: str) -> str | None:
    for column in table.columns if wanted else []:
        name = words_of(column)
        if stem_key(wanted) in map(stem_key, _counted_in(name)) and holds_numbers(table, column):
            counts = read_numbers(table, column)[0]
            # A column "school" with a different number in every row holds ids.
            is_singular = singular(name) == name and stem_key(name) == stem_key(wanted)
            are_ids = is_singular and (counts > 0).all() and len(set(counts)) == len(counts)
            # One with only 0 and 1 says yes or no, and gives no sizes.
            are_ticks = is_singular and set(table.text(column)) <= YES | NO
            if (counts > 0).any() and not (are_ids or are_ticks):
                return column
    return None


def _counted_in(name: str) -> list[str]:
    """What a column may count, going by its name with and without words such as "number of"."""
    name = " ".join(re.findall(r"[^\W_]+", name))
    # After the type, "no" and "number" mark an id if the type is singular, as in "school no".
    is_id = re.fullmatch(r".*[^s] (no|nr|num|numb|number)", name)
    bare = re.sub(rf"^({_COUNT_WORDS}( of| de)? )+|( {_COUNT_WORDS})+$", "", name)
    return [] if is_id else [bare, *re.findall(r"^(?:n|num)(\w+s)$", name)]


def mention_counts(table: Table, only_type: str) -> None:
    """A column such as "primary_schools" may be what tells the rows with a school."""
    for column in table.columns:
        is_named = is_subtype(words_of(column), only_type) and holds_numbers(table, column)
        if is_named and (none := int((read_numbers(table, column)[0] == 0).sum())):
            table.reading.note(
                f"all rows count as {only_type!r}, though {column!r} is 0 in {none:,}. The filter "
                f"{column}>0 leaves those out.",
                lasting=True,
            )
