"""A file's filters: a row of widgets for each, and an empty row for the next."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import Any

import streamlit as st

from pages.data_forms.option_widgets import bound
from pages.data_forms.outcomes import remembered
from pages.data_forms.uploads import Filter, Upload
from pmcd_core.io.formats.source_table import tidy
from pmcd_core.io.importing import Reading

_SIGNS = {"=": "is", "!=": "is not", "<": "below", "<=": "at most", ">": "above", ">=": "at least"}
_MOST_VALUES = 1000


def filter_rows(upload: Upload, reading: Reading[Any]) -> None:
    """A row must pass every filter."""
    filters = upload.filters
    for index in range(len(filters) + 1):
        _row(upload, reading, index, filters[index] if index < len(filters) else Filter(""))


def filter_question(upload: Upload, reading: Reading[Any], choices: Sequence[str]) -> None:
    """A choice among the filters that a reader offers as COLUMN=VALUE."""
    offered = {}
    for choice in choices:
        if names := [column for column in reading.columns if choice.startswith(f"{column}=")]:
            column = max(names, key=len)
            offered[choice] = Filter(column, "=", (choice[len(column) + 1 :],))
    if not offered:
        return

    def take(choice: str | None) -> None:
        if new := offered.get(choice or ""):
            others = [old for old in upload.filters if old[:2] != new[:2]]
            upload.answer("where", [*others, new])

    labels = {choice: f"{f.column} is {f.values[0] or 'empty'}" for choice, f in offered.items()}
    st.selectbox(
        "Rows to keep",
        list(offered),
        index=None,
        format_func=lambda choice: labels.get(choice, choice),
        placeholder="Choose",
        **bound(f"{upload.key} offered filter", None, take),
    )


def _row(upload: Upload, reading: Reading[Any], index: int, current: Filter) -> None:
    column, sign, values = current
    key, put = f"{upload.key} filter {index}", partial(_put, upload, index)
    left, middle, right = st.columns([7, 6, 8], gap="xsmall")
    left.selectbox(
        "And by" if index else "Filter rows by",
        list(dict.fromkeys([*reading.columns, *filter(None, [column])])),
        index=None,
        placeholder="No filter",
        **bound(key, column or None, lambda name: put(Filter(name or "", sign))),
    )
    if not column:
        return

    def change_sign(new: str) -> None:
        same_kind = (new in ("=", "!=")) == (sign in ("=", "!="))
        put(Filter(column, new, values if same_kind else ()))

    middle.selectbox(
        "Test",
        list(_SIGNS),
        format_func=_SIGNS.__getitem__,
        label_visibility="hidden",
        **bound(f"{key} sign", sign, change_sign),
    )
    if sign not in ("=", "!="):
        right.text_input(
            "Number or date",
            placeholder="100 or 2020-01-31",
            **bound(
                f"{key} bound",
                "".join(values),
                lambda text: put(Filter(column, sign, tuple(filter(None, [tidy(text)])))),
            ),
        )
        return
    tally = remembered(
        f"values in {key}",
        (reading, column),
        lambda: Counter(map(tidy, reading.cells.get(column, ()))),
    )
    common = [value for value, _ in tally.most_common(_MOST_VALUES)]
    right.multiselect(
        "Values to keep" if sign == "=" else "Values to leave out",
        list(dict.fromkeys([*common, *values])),
        format_func=lambda value: f"{value or '(empty)'} ({tally[value]:,})",
        placeholder="All" if sign == "=" else "None",
        select_all=False,
        wrap=True,
        accept_new_options=len(tally) > len(common),
        **bound(
            f"{key} of {column}", list(values), lambda kept: put(Filter(column, sign, tuple(kept)))
        ),
    )


def _put(upload: Upload, index: int, new: Filter) -> None:
    """Replace or add a filter. One without a column is taken away."""
    filters = upload.filters
    upload.answer("where", [*filters[:index], *[new] * bool(new.column), *filters[index + 1 :]])
