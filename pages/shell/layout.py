"""The pieces that pages are laid out with."""

from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING, NamedTuple

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.shell.wording import as_text
from pmcd_core.text import count, slug
from pmcd_core.travel.modes import Travel

if TYPE_CHECKING:
    import pandas as pd

# The value and the explanation of each figure, by its label.
Figures = dict[str, tuple[str, str]]


class MapsPage(NamedTuple):
    """The containers of a page that is mostly maps, from the top down. `options` is a menu."""

    buttons: DeltaGenerator
    finding: DeltaGenerator
    figures: DeltaGenerator
    cautions: DeltaGenerator
    options: DeltaGenerator
    toolbar: DeltaGenerator
    maps: DeltaGenerator


def maps_page(title: str, *, has_figures: bool = True) -> MapsPage:
    """Lay out a page with maps. Maps that stay in the same container are not drawn afresh."""
    buttons, finding = title_row(title), st.container()
    figures = st.container(key="row" if has_figures else None)
    with st.container(horizontal=True, vertical_alignment="center", wrap=False, key="cautions-row"):
        cautions = st.container()
        options = st.popover("Options", icon=":material/tune:", type="tertiary")
    toolbar = st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="views")
    return MapsPage(buttons, finding, figures, cautions, options, toolbar, st.container())


def title_row(title: str) -> DeltaGenerator:
    """A page's title, and the place beside it for buttons."""
    row = st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="title")
    row.title(as_text(title), anchor=False)
    return row.container(horizontal=True, wrap=False, width="content", gap="xsmall")


def headline(sentence: str) -> None:
    """The finding, in a space that does not change as it is completed."""
    st.container(key="headline").markdown(as_text(sentence))


def notes(lines: Iterable[str], icon: str = "info") -> None:
    """What the reader should know, in small print."""
    if text := " ".join(lines):
        st.caption(f":material/{icon}: {as_text(text)}")


def caution_line(line: str, icon: str, cautions: Sequence[str]) -> None:
    """One line of small print, and a button that opens it in full with the cautions."""
    with st.container(horizontal=True, vertical_alignment="center", wrap=False, key="cautions"):
        st.caption(f":material/{icon}: {as_text(line)}", wrap=False, width="content")
        label = count(len(cautions), "caution") if cautions else "More"
        with st.popover(label, type="tertiary", key="cautions menu"), st.container(width=560):
            st.markdown("\n".join(f"- {as_text(each)}" for each in (*cautions, line)))


def figure_row(figures: Figures) -> None:
    """Figures side by side, each as wide as it needs. They wrap on a narrow screen."""
    with st.container(horizontal=True, key="figures"):
        for label, (value, meaning) in figures.items():
            st.metric(label, value, help=meaning, width="content")


def busy(task: str) -> AbstractContextManager[object]:
    """A spinner with the time spent, for work that holds the page up. It floats over the page."""
    return st.container(key=f"busy-{slug(task)}").spinner(task, show_time=True)


def measuring(travel: Travel) -> AbstractContextManager[object]:
    """The spinner for a page's first figures, which says what is slow only once."""
    is_first = "has measured" not in st.session_state
    st.session_state["has measured"] = True
    once = " A first start also compiles the code, which happens once." * is_first
    if not travel.is_euclidean:
        once += " A region's network or matrix is prepared only once."
    return busy(f"Measuring trips{travel.manner}…{once}")


def text_table(table: "pd.DataFrame") -> None:
    """A table whose cells and headings show as they are."""
    st.table(
        table.map(as_text).rename(columns=as_text),
        hide_index=True,
        border="horizontal",
        height=440 if len(table) > 20 else "content",
    )
