"""Regions of the user's own: from her files, or downloaded by name."""

from pathlib import Path

import streamlit as st

from pages.data_forms import add_facilities, add_layers, by_name, own_files, upload_store
from pages.data_forms import saved_regions as saved
from pages.shell import controls, selection

PARTS = {
    "files": "Upload my files",
    "download": "Download a place",
    "facilities": "Add facilities",
    "layers": "Add layers",
    "saved": "My regions",
}

chosen = selection.current()
st.html(Path(__file__).parent / "data_forms" / "data.css")
upload_store.remember_visitor()
st.title("Bring your own city", anchor=False)
part = controls.choice("Task", PARTS, "task", buttons=True, label_visibility="collapsed")

if part == "files":
    own_files.show(chosen)
elif part == "download":
    by_name.show(chosen)
elif part == "facilities":
    add_facilities.show(chosen)
elif part == "layers":
    add_layers.show(chosen)
else:
    saved.show()
