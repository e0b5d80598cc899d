"""Regions of the user's own: from her files, or downloaded by name."""

from pathlib import Path

import streamlit as st

from pages.common import controls, selection
from pages.common.data import add_facilities, by_name, own_files, saved

PARTS = {
    "files": "Upload my files",
    "download": "Download a US place",
    "facilities": "Add facilities",
    "saved": "My regions",
}

chosen = selection.current()
st.html(Path(__file__).parent / "common" / "data" / "data.css")
st.title("Bring your own city", anchor=False)
part = controls.choice("Task", PARTS, "task", buttons=True, label_visibility="collapsed")

if part == "files":
    own_files.show(chosen)
elif part == "download":
    by_name.show(chosen)
elif part == "facilities":
    add_facilities.show(chosen)
else:
    saved.show()
