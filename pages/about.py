"""The method and its assumptions, in plain words."""

import streamlit as st

from pages.shell import selection
from pmcd_core.version import __version__

selection.current()
with st.container(width=780):
    st.title("About pmcd", anchor=False)
    st.markdown(
        """
pmcd asks how well placed a city's facilities are. It measures how far people live from the
nearest one, on average, and then looks for the places where the same number of facilities would
make that distance least. This is the *p-median problem*.

## Inefficiency ξ, and scarcity

ξ (xi) is how much farther people are than they need to be. If they live 1.5 miles from a
hospital, and 1.2 miles would be possible, ξ is 25%.
"""
    )
    st.latex(r"\xi = \frac{\text{mean today} - \text{best mean}}{\text{best mean}}")
    st.markdown(
        """
No real city reaches 0%, so ξ says most when you **compare types** in one region.

*Scarcity* is high where many people live far from a facility. It counts each person by how far
their trip goes beyond a standard, such as one mile.

## How the best places are found

Each facility serves the area that is nearer to it than to any other. It moves to the point that
suits the people in that area best, the areas are drawn again, and so on until nothing moves. That
alone can leave too many facilities in one district and too few in another, so the search also
*relocates*: it tries a little-missed facility somewhere far off, and keeps the change if people
end up closer. The Live page shows both. On streets or a list of sites, it swaps one site for
another instead.

No search can promise the best placement of all, so pmcd says **best found**. Where it can, it
then proves a figure that no placement can beat, which turns ξ into a range. In straight lines
that covers the mean distance, anywhere in the region. On streets, candidate sites or your own
travel times, it covers the sites on the list. Each page says what is proven, or that nothing is.

## One question, in parts

With no choice made, pmcd asks the paper's question. The sidebar changes each part, for every page.

- **For** everyone, or for one group.
- **Travel** in straight lines, on foot or by car along the streets, or by your own travel times.
  Figures marked ≈ are estimated from a sample of homes.
- **Aim** at the mean, at those who live beyond a standard, or at an equitable average that counts
  long trips for more.
- **Placed** anywhere, outside some areas, or only on candidate sites.
- **Sizes**, if facilities have them: see who is crowded, or let no site go over its capacity. To
  try equal sizes, look under Placed.

## What it assumes

- **Everyone starts from home**, and goes to the nearest facility. Under a limit on capacity,
  people are shared out so that the total of their trips is least.
- **Facilities are alike**, apart from any sizes that you give.
- **Drive times come from a model** of typical speeds, without the traffic of any particular hour.
  Its error is usually far larger than that of the sample, so the cautions give the figures for
  lower and higher speeds.
- **People, and each group, are spread evenly** within each tract or grid cell.
- **The lists are complete.** Where facilities are missing, ξ tends to be overstated.

## Credit

The method is from Shane Auerbach and Rebekah Dix, *A neighborhood search heuristic for the
p-median problem with continuous demand*. Each region's data sources are in the sidebar.
"""
    )
    st.caption(f"pmcd {__version__}")
