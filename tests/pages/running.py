"""Pages run through app.py, without a browser."""

from pathlib import Path

import streamlit as st
from streamlit.testing.v1 import AppTest


def first_run(page, **address):
    # Components are registered with the runtime, and each AppTest has a new one.
    st.cache_resource.clear()
    app = AppTest.from_file(str(Path(__file__).parents[2] / "app.py"), default_timeout=120)
    app.switch_page(f"pages/{page}.py").query_params.update(address)
    return rerun(app)


def rerun(app):
    # AppTest goes straight to a page's script, which runs app.py only if it has no selection.
    if "selection" in app.session_state:
        del app.session_state["selection"]
    app.run()
    assert not app.exception
    return app
