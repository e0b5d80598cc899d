"""A widget for each option of a file. It shows the user's answer, or else the reader's guess."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import pyproj
import streamlit as st

from pages.data_forms.option_labels import (
    FIXED_CHOICES,
    HELP,
    IN_A_RASTER,
    LABELS,
    MAY_HAVE_NO_COLUMN,
    SCRIPTS,
)
from pages.data_forms.uploads import Upload
from pages.shell.wording import as_text
from pmcd_core.io.formats.archives import RASTER_SUFFIXES
from pmcd_core.io.formats.decoding import COMMON_ENCODINGS
from pmcd_core.io.formats.source_table import tidy
from pmcd_core.io.importing import AmbiguityError, DistrictFile, Reading, TractFile
from pmcd_core.io.osm.profiles import DEFAULT_SPEED_KMH
from pmcd_core.text import spaced

_OPTIONAL = (
    "lon_column",
    "lat_column",
    "location_column",
    "district_column",
    "oneway_along",
    "oneway_against",
    "oneway_closed",
    "speed_unit",
)


@dataclass(frozen=True)
class Fields:
    """The widgets of one file."""

    upload: Upload
    reading: Reading[Any]
    question: AmbiguityError | None
    tract_name: str

    @property
    def is_raster(self) -> bool:
        """Whether the file is a raster of people, packed or not."""
        if self.reading.columns or not isinstance(self.reading.source, TractFile):
            return False
        settled = self.reading.settled.member or self.upload.name.removesuffix(".gz")
        return settled.lower().endswith(RASTER_SUFFIXES)

    def worded(self, text: str) -> str:
        """Words about tracts, for what this region has in their place."""
        noun = as_text(self.tract_name)
        return text.replace("tract", noun).replace("Tract", noun.capitalize())

    def value(self, option: str) -> Any:
        """The answer, or else the guess."""
        return self.upload.answers.get(option, self.reading.guesses.get(option))

    def draw(self, option: str) -> None:
        """The widget for an option."""
        if option == "default_type":
            self._type()
        elif option == "default_speed_kmh":
            self._speed()
        elif option == "capacity_unit":
            self._words(option)
        elif option in ("county", "subtypes") or option.endswith(("_columns", "_kinds")):
            self._several(option)
        else:
            self._one(option)

    def _suggested(self, option: str) -> tuple[Any, ...] | None:
        return self.question.choices if self.question and self.question.option == option else None

    def _one(self, option: str) -> None:
        value, suggested = self.value(option), self._suggested(option)
        is_open = option in ("crs", "encoding")
        meaning = IN_A_RASTER.get(option, option) if self.is_raster else option
        choices = [*(suggested or ()), *(FIXED_CHOICES.get(meaning) or self._choices(option))]
        if is_open and value:
            choices.append(value)
        labels = {
            choice: self.worded(FIXED_CHOICES.get(meaning, {}).get(choice, ""))
            or _label(option, choice)
            for choice in choices
        }
        optional = option in _OPTIONAL and not isinstance(self.reading.source, DistrictFile)
        unset = "Not used" if optional else "Automatic"
        st.selectbox(
            self.worded(LABELS[meaning]),
            list(labels),
            index=None,
            format_func=lambda choice: labels.get(choice, choice),
            placeholder=unset if suggested is None else "Choose or type" if is_open else "Choose",
            accept_new_options=is_open,
            help=HELP.get(meaning),
            **self._bound(option, value if value in labels else None),
        )

    def _choices(self, option: str) -> Iterable[Any]:
        if option.endswith("_column"):
            return [""] * (option in MAY_HAVE_NO_COLUMN) + self.reading.columns
        if option == "crs":
            return ["EPSG:4326", "EPSG:3857"]
        if option == "encoding":
            return ["utf-8", "utf-16", *COMMON_ENCODINGS]
        return self.reading.choices.get(option, [])

    def _several(self, option: str) -> None:
        is_column = option.endswith("_columns")
        offered = self.reading.columns if is_column else self.reading.choices.get(option, [])
        if option == "group_columns":
            offered = [
                column for column in offered if column not in (self.value("id_columns") or ())
            ]
        choices = list(dict.fromkeys([*(self._suggested(option) or ()), *offered]))
        st.multiselect(
            self.worded(LABELS[option]),
            choices,
            placeholder={"county": "All", "group_columns": "Choose", "subtypes": "Choose"}.get(
                option, "Automatic"
            ),
            format_func=lambda choice: FIXED_CHOICES.get(option, {}).get(choice, choice),
            select_all=False,
            wrap=True,
            help=HELP.get(option),
            **self._bound(option, [v for v in self.value(option) or () if v in choices]),
        )

    def _type(self) -> None:
        typed, shown = self.upload.answers.get("default_type"), self.reading.source.default_type
        from_column = bool(self.value("type_column"))
        tagged = self.upload.is_openstreetmap
        st.text_input(
            "Another type to look for" if tagged else LABELS["default_type"],
            max_chars=60,
            placeholder="Such as dentist" if tagged else "From the column",
            help=None if tagged else HELP["default_type"],
            **self._bound(
                "default_type",
                spaced(shown or "") if typed or not from_column else "",
                lambda text: tidy(text) or None,
            ),
        )

    def _words(self, option: str) -> None:
        shown = self.value(option) or ""
        binding = self._bound(option, shown, lambda text: tidy(text) or None)
        st.text_input(LABELS[option], max_chars=40, help=HELP.get(option), **binding)

    def _speed(self) -> None:
        option = "default_speed_kmh"
        st.number_input(
            LABELS[option],
            1,
            200,
            step=5,
            help=HELP[option],
            **self._bound(option, self.value(option) or round(DEFAULT_SPEED_KMH)),
        )

    def _bound(
        self, option: str, shown: Any, to_answer: Callable[[Any], Any] = lambda value: value
    ) -> dict[str, Any]:
        upload = self.upload
        return bound(
            f"{upload.key} {option}", shown, lambda new: upload.answer(option, to_answer(new))
        )


def bound(key: str, shown: Any, take: Callable[[Any], None]) -> dict[str, Any]:
    """The settings that make a widget show a value, and hand over a changed one."""
    state, last = st.session_state, f"{key} last shown"

    def hand_over() -> None:
        state[last] = state[key]
        take(state[key])

    if key in state and last in state and state[key] != state[last]:
        # Streamlit drops a callback if the visitor does something else at that moment.
        hand_over()
        st.rerun()
    if key not in state or state[key] != shown:
        state[key] = shown
    state[last] = shown
    return {"key": key, "on_change": hand_over}


def _label(option: str, choice: Any) -> str:
    if option == "encoding":
        return " · ".join([choice, *(name for name, codes in SCRIPTS.items() if choice in codes)])
    return _crs_label(choice) if option == "crs" else str(choice) or "None"


@lru_cache(maxsize=256)
def _crs_label(code: str) -> str:
    try:
        return f"{code} · {pyproj.CRS(code).name}"
    except pyproj.exceptions.CRSError:
        return code
