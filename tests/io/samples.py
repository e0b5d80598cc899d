"""A made-up town of five square tracts in a row, and ways to write its files."""

import zipfile

import geopandas as gpd
import pandas as pd
import shapely

from pmcd_core.region.region import FACILITY_COLUMNS, Region

GEOIDS = ["06037101100", "06037101200", "06037101301", "06059000100", "06059000200"]
PEOPLE = [4627, 986, 12999, 1500, 2043]
BOUNDS = [-118.5, 34.0, -118.0, 34.1]
EXTRACT = """<osm version="0.6">
<node id="1" lon="-118.4" lat="34.05"/><node id="2" lon="-118.39" lat="34.05"/>
<node id="3" lon="-118.4" lat="34.051"><tag k="amenity" v="hospital"/></node>
<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="residential"/></way></osm>"""


def square(index):
    return shapely.box(-118.5 + index / 10, 34, -118.5 + (index + 1) / 10, 34.1)


def tracts(**columns):
    columns = columns or {"GEOID": GEOIDS, "population": PEOPLE}
    return gpd.GeoDataFrame(columns, geometry=[square(i) for i in range(5)], crs=4326)


def town(name="town", facilities=(("clinic", "Mercy", -118.45, 34.05),), **about):
    table = pd.DataFrame(list(facilities), columns=FACILITY_COLUMNS)
    return Region(name, tracts(geoid=GEOIDS, population=PEOPLE), table, **about)


def write(path, content, encoding="utf-8"):
    """Write text, bytes or a GeoDataFrame, and return the path."""
    if isinstance(content, str | bytes):
        path.write_bytes(content.encode(encoding) if isinstance(content, str) else content)
    elif path.suffix == ".parquet":
        content.to_parquet(path)
    else:
        content.to_file(path, driver="LIBKML" if path.suffix == ".kml" else None)
    return path


def write_zip(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def said(report):
    return "\n".join(notice.text for notice in report.notices)
