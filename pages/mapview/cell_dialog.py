"""The paper's Figure 4, for a facility clicked on the Live page."""

import streamlit as st

from pages.mapview.playback import SiteClick
from pages.shell.wording import as_text
from pmcd_core.model.siting import FreeSiting
from pmcd_core.runs.jobs import Job
from pmcd_core.text import count
from pmcd_core.units import Unit
from pmcd_core.viz.cell_figure import cell_figure, view_cell
from pmcd_core.viz.drawing import image_of


def show_cell(job: Job, click: SiteClick, unit: Unit) -> None:
    """Show the clicked facility's Voronoi cell, at the step that was on the screen."""
    case, people = job.case, job.case.region.weight_name
    frame = min(job.frames, key=lambda frame: abs(frame.number - click.step))
    view = view_cell(
        case.study_area,
        FreeSiting(case, 1).problem,
        frame.xy,
        click.site,
        case.request.settings.samples,
    )
    name = f"**Facility {click.site + 1}, at step {frame.number:,}.**"
    if not len(view.points):
        st.markdown(f"{name} Nobody lives in its cell, so it has no median to move to.")
        return
    st.markdown(
        f"{name} Its cell holds {view.people:,.0f} {as_text(people)} in "
        f"{count(len(view.pieces), 'tract piece')}. The paper draws {len(view.points):,} points "
        "from them in proportion to population, and moves the facility to the points' median, "
        f"{unit.show(view.move_m)} away."
    )
    st.image(image_of(cell_figure(view, unit, people), "png", 130), width="stretch")
