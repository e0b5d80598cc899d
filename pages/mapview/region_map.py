"""One plain map of a region and its facilities, for which Streamlit's own chart is enough."""

import json
from urllib.parse import quote

import pandas as pd
import streamlit as st

from pages.shell.background import checked_case
from pmcd_core.model.request import Request
from pmcd_core.region.credits import short_credit
from pmcd_core.region.region import Region
from pmcd_core.text import singular
from pmcd_core.units import Unit
from pmcd_core.viz import layer_data
from pmcd_core.viz.deck import legend_html, region_deck
from pmcd_core.viz.views import density_surface

# Without a style of its own, Streamlit would fetch a basemap from an outside service.
_NO_BASEMAP = "data:application/json," + quote(
    json.dumps({"version": 8, "sources": {}, "layers": []})
)


def region_map(
    region: Region, tracts: Region, facilities: pd.DataFrame, length: Unit, height: int
) -> None:
    """Show the density of `tracts`, under the streets of `region` and some facilities.

    `tracts` is the region before any additions, so that it is painted only once. `facilities` has
    the columns lon, lat, name, type and inside.
    """
    theme = st.context.theme.type or "light"
    density = density_surface(checked_case(tracts, Request(p=1)), length)
    places = layer_data.positions(tracts, facilities[["lon", "lat"]].to_numpy())
    rows = [
        {
            "position": position,
            "symbol": "site" if site.inside else "outside",
            "tooltip": layer_data.as_text(f"{site.name or 'Unnamed'}\n{singular(site.type)}"),
        }
        for position, site in zip(places, facilities.itertuples(), strict=True)
    ]
    deck = region_deck(tracts, density, rows, layer_data.streets(region)[0], theme, height - 30)
    deck.map_provider, deck.map_style = "carto", _NO_BASEMAP
    st.pydeck_chart(deck, height=height)
    st.html(legend_html([density.scale], credit=short_credit(region), theme=theme))
