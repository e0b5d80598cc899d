"""Whom a region's data must be credited to, wherever it is shown or taken."""

import re

from pmcd_core.region.region import Region

OSM_URL = "https://www.openstreetmap.org/copyright"
OSM_LICENCE_URL = "https://opendatacommons.org/licenses/odbl/1-0/"
OSM_CREDIT = f"© OpenStreetMap contributors, under the Open Database License (ODbL), {OSM_URL}."

_OSM = re.compile(r"open ?street ?map|\bOSM\b", re.IGNORECASE)
# What a download leaves in a region's notes, which outlast credits that were edited away.
_OSM_NOTE = re.compile(r" in OpenStreetMap \(|OpenStreetMap is mapped by")
_LICENCES = {
    r"ODbL|Open Database Licen[cs]e": OSM_LICENCE_URL,
    r"Apache(?: Licen[cs]e)?,?[ -]2\.0": "https://www.apache.org/licenses/LICENSE-2.0",
    r"CC[ -]BY[ -]4\.0": "https://creativecommons.org/licenses/by/4.0/",
    r"CC[ -]BY-SA[ -]4\.0": "https://creativecommons.org/licenses/by-sa/4.0/",
}


def credits_of(region: Region) -> list[str]:
    """A region's credits, each with a link to the licence that it names.

    OpenStreetMap's is given in full if the region holds its data, however it was recorded.
    """
    lines = list(region.credits)
    if not any(map(_OSM.search, lines)) and any(map(_OSM_NOTE.search, region.about)):
        lines.append(f"Facilities: {OSM_CREDIT}")
    return list(dict.fromkeys(map(_with_links, lines)))


def short_credit(region: Region) -> str:
    """The credit that must stay in sight on a map, to link to OSM_URL; empty if none is due."""
    return "© OpenStreetMap contributors" if any(map(_OSM.search, credits_of(region))) else ""


def _with_links(line: str) -> str:
    """
    >>> _with_links("People: WorldPop (CC BY 4.0)")
    'People: WorldPop (CC BY 4.0). Licence: https://creativecommons.org/licenses/by/4.0/'
    """
    links = []
    if _OSM.search(line):
        if "© OpenStreetMap contributors" not in line or "ODbL" not in line:
            line = f"{line.rstrip('. ')}. {OSM_CREDIT}"
        links.append(OSM_URL)
    links += [link for licence, link in _LICENCES.items() if re.search(licence, line)]
    if lacking := [link for link in links if link not in line]:
        return f"{line.rstrip('. ')}. Licence: {' and '.join(lacking)}"
    return line
