"""The question as a sentence, with a row for each of its rows."""

from typing import Any

import streamlit as st

from pages.shell import controls
from pages.shell.selection import FIRST_REGION, FIRST_TYPE, Selection, open_region, region_titles
from pages.shell.wording import as_text
from pages.sidebar import constraint_row, rows, sizes_row
from pages.sidebar.customary_unit import customary_unit
from pmcd_core.errors import PmcdError
from pmcd_core.model.request import Request
from pmcd_core.region.region import Region
from pmcd_core.reports.summary import question_words
from pmcd_core.solvers.settings import MOST_SITES
from pmcd_core.text import capital, count, heading, names_or_count, plural
from pmcd_core.units import UNITS, Unit

_TYPES_AT_FIRST = 8


def sidebar(*, comparing: bool = False, planning: bool = False) -> None:
    """Draw the sidebar, and keep its selection for the page."""
    controls.apply_next_values()
    if "regions" in st.query_params:
        _translate_regions()
    if message := st.session_state.pop("toast", None):
        st.toast(message, duration="long")
    with st.sidebar:
        sentence, question = st.container(key="sentence"), st.container(key="question")
        with question:
            region = _region()
            others = _other_regions(region) if comparing else ()
            types = _types([region, *others]) if comparing else ()
            # A plan has its own number of sites.
            what = _what(region, hidden=comparing or (planning and not region.types))
            who, lacks_groups = rows.who(region)
            travel, lacks_trips = rows.travel(region)
            objective_slot, where_slot = st.container(), st.container()
        unit = _unit(region)
        with objective_slot:
            objective = rows.objective(travel, unit)
        with where_slot:
            where = constraint_row.constraints(region, what[0])
            sizes = sizes_row.sizes(region, what[0], where)
        _about(region)
    request = Request(
        type=what[0],
        p=what[1],
        who=who,
        travel=travel,
        objective=objective,
        constraints=where,
        sizes=sizes,
    )
    words = question_words(region, request)
    if comparing:
        kinds = names_or_count([plural(kind) for kind in types] or ["facilities"], "facility type")
        titles = names_or_count([each.title for each in (region, *others)], "region")
        words["what"] = f"{capital(kinds)} in {titles}"
    elif planning and not region.types:
        words["what"] = f"New sites in {region.title}"
    if lacks_groups:
        words["who"] = "for one group"
    sentence.markdown(as_text(", ".join(words.values())))
    lack = lacks_groups or lacks_trips
    st.session_state["selection"] = Selection(region, request, unit, lack, others, types)


def _unit(region: Region) -> Unit:
    preferred = customary_unit(region)
    controls.reset_on_change("units", preferred)
    names = {symbol: unit.name.capitalize() for symbol, unit in UNITS.items()}
    settings: dict[str, Any] = {"width": "stretch", "label_visibility": "collapsed"}
    return UNITS[controls.choice("Units", names, "units", preferred, buttons=True, **settings)]


def _region() -> Region:
    name = controls.choice("Region", region_titles(), "region", FIRST_REGION)
    try:
        return open_region(name)
    except PmcdError as error:
        # The Data page must stay within reach, to remove or replace the region.
        st.error(f"{as_text(error)} Showing Chicago instead.")
        return open_region(FIRST_REGION)


def _other_regions(region: Region) -> tuple[Region, ...]:
    titles = {name: title for name, title in region_titles().items() if name != region.name}
    regions = []
    for name in controls.choices("Also in", titles, "others", [], placeholder="No other region"):
        try:
            regions.append(open_region(name))
        except PmcdError as error:
            st.error(as_text(error))
    return tuple(regions)


def _types(regions: list[Region]) -> tuple[str, ...]:
    offered = sorted({kind for region in regions for kind in region.types})
    labels = {kind: heading(kind) for kind in offered}
    at_first = offered[:_TYPES_AT_FIRST]
    return tuple(controls.choices("Facility types", labels, "types", at_first, wrap=True))


def _what(region: Region, *, hidden: bool) -> tuple[str | None, int | None]:
    """The type of facility or, in a region without any, how many sites to place."""
    types = {
        kind: f"{heading(kind)} ({len(region.facilities_of(kind)):,})" for kind in region.types
    }
    if hidden:
        return (controls.value_among(types, "type", FIRST_TYPE), None) if types else (None, 1)
    if types:
        return controls.choice("Facility type", types, "type", FIRST_TYPE), None
    return None, controls.number("Sites to place", "sites", 10, 1, MOST_SITES)


def _about(region: Region) -> None:
    tracts = count(len(region.tracts), region.tract_name)
    st.caption(as_text(f"{region.population:,.0f} {region.weight_name} in {tracts}"))
    if region.about:
        with st.expander("Sources and known gaps"):
            for line in region.about:
                st.caption(as_text(line))


def _translate_regions() -> None:
    """Compare also takes all its `regions` in one list, and the one to show in `detail`."""
    address = st.query_params
    names = address.get_all("regions")
    wanted = [address.get("detail"), address.get("region", FIRST_REGION), names[0]]
    address["region"] = first = next(name for name in wanted if name is not None and name in names)
    address["others"] = [name for name in names if name != first]
    for key in ("regions", "detail"):
        address.pop(key, None)
