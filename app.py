"""The list of pages, and the sidebar that they share."""

from pathlib import Path

import streamlit as st

st.set_page_config(page_title="pmcd", page_icon="📍", layout="wide")
shell = Path(__file__).parent / "pages" / "shell"
st.html(shell / "page.css")
st.container(key="unseen").html(shell / "history.html", unsafe_allow_javascript=True)
page = st.navigation(
    [
        st.Page("pages/maps.py", title="Maps", icon=":material/map:", default=True),
        st.Page("pages/people.py", title="People", icon=":material/groups:"),
        st.Page("pages/live.py", title="Live", icon=":material/play_circle:"),
        st.Page("pages/compare.py", title="Compare", icon=":material/bar_chart:"),
        st.Page("pages/plan.py", title="Plan", icon=":material/add_location_alt:"),
        st.Page("pages/data.py", title="Data", icon=":material/database:"),
        st.Page("pages/about.py", title="About", icon=":material/info:"),
    ]
)

# The libraries are imported late, so that the navigation and a message show while they load.
with st.container(key="busy-starting").spinner("Starting…", show_time=True):
    from pages.sidebar.sentence import sidebar

sidebar(comparing=page.title == "Compare", planning=page.title == "Plan")
page.run()
