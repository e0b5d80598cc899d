"""Reading the values in a column of tags."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from pmcd_core.io.formats.source_table import tidy

_LIST_ITEM = re.compile(r"""'([^']*)'|"([^"]*)"|([^\s,\[\]]+)""")
_BLANK = ("", "nan", "null", "none")


def by_value(cells: pd.Series, read: Callable[[Any], Any]) -> Any:
    """Return an array of `read` of each cell. A million streets have few different values."""
    try:
        codes, values = pd.factorize(cells)
    except TypeError:  # Lists cannot be hashed.
        codes, values = pd.factorize(cells.map(_list_as_text))
    return np.array([read(value) for value in [*values, None]])[codes]


def texts(cell: Any) -> list[str]:
    """Return a cell's text, or one text for each way if OSMnx has merged several into a list."""
    text = tidy(_list_as_text(cell))
    if not (text.startswith("[") and text.endswith("]")):
        return [text]
    return ["".join(groups) for groups in _LIST_ITEM.findall(text)] or [""]


def words(cell: Any) -> list[str]:
    """Return the `texts` in lower case, each cut down to the first of several values.

    >>> words("['Primary', 'trunk']"), words("50;30"), words(1.0), words(None)
    (['primary', 'trunk'], ['50'], ['1'], [''])
    """
    return [re.split(r"[;|]|, ", text.casefold())[0].strip()[:40] for text in texts(cell)]


def word(cell: Any) -> str:
    """Return the first of a cell's `words`."""
    return words(cell)[0]


def is_filled(cells: pd.Series) -> Any:
    """Return which cells have a value."""
    return by_value(cells, lambda cell: word(cell) not in _BLANK)


def _list_as_text(cell: Any) -> Any:
    return str([tidy(item) for item in cell]) if isinstance(cell, list | np.ndarray) else cell
