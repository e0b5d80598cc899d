"""A tiny invented country with real names, in the Census Bureau's and Overpass's formats.

Each state is a grid of 4 × 4 square tracts. Its western half is one county and its eastern
half another. The tract in column c and row r has 1000 + 10·c + r residents.
"""

import io
import tempfile
import zipfile
from functools import cache
from itertools import product
from pathlib import Path

import geopandas as gpd
import shapely

STEP = 0.02
# FIPS code: the south-west corner, then the codes and names of the two counties.
STATES = {
    "06": (-118.40, 33.90, {"037": "Los Angeles County", "059": "Orange County"}),
    "09": (-73.30, 41.10, {"001": "Fairfield County", "003": "Hartford County"}),
    "13": (-84.40, 33.70, {"089": "DeKalb County", "067": "Cobb County"}),
    "17": (-87.88, 41.90, {"031": "Cook County", "197": "Will County"}),
    "18": (-87.80, 41.90, {"089": "Lake County", "097": "Marion County"}),
    "21": (-85.80, 38.20, {"111": "Jefferson County", "067": "Fayette County"}),
    "29": (-90.30, 38.60, {"189": "St. Louis County", "510": "St. Louis city"}),
    "36": (-73.00, 40.80, {"103": "Suffolk County", "059": "Nassau County"}),
    "47": (-86.80, 36.10, {"037": "Davidson County", "187": "Williamson County"}),
    "55": (-89.44, 43.04, {"025": "Dane County", "133": "Waukesha County"}),
}


def point(state, column, row):
    west, south, _ = STATES[state]
    return west + column * STEP, south + row * STEP


def block(state, left, bottom, right, top):
    return shapely.box(*point(state, left, bottom), *point(state, right, top))


def tract_id(state, column, row):
    if (state, column, row) == ("13", 0, 0):
        return "13089020802"
    return f"{state}{list(STATES[state][2])[column // 2]}00{column}{row}00"


NASHVILLE = "Nashville-Davidson metropolitan government (balance)"
LOUISVILLE = "Louisville/Jefferson County metro government (balance)"
# GEOID, NAME, what NAMELSAD adds to it, outline.
CITIES = [
    ("5548000", "Madison", " city", block("55", 0, 0, 2.1, 2)),
    ("5518700", "Dane", " village", block("55", 0.1, 3.1, 0.2, 3.2)),
    ("5562240", "Pewaukee", " city", block("55", 2, 2, 4, 3)),
    ("5562250", "Pewaukee", " village", block("55", 2, 3, 3, 4)),
    ("5500001", "Twin", " CDP", block("55", 3, 0, 4, 1)),
    ("5500002", "Twin", " CDP", block("55", 3, 1, 4, 2)),
    ("1845990", "Madison", " city", block("18", 0, 0, 1, 1)),
    ("1852038", "Nashville", " town", block("18", 0, 1, 1, 2)),
    ("1836003", "Indianapolis city (balance)", "", block("18", 2, 0, 4, 4)),
    ("4752006", NASHVILLE, "", block("47", 0, 0, 2, 4)),
    ("2148000", "Louisville", " city", block("21", 0, 0, 1, 4)),
    ("2148006", LOUISVILLE, "", block("21", 1, 0, 2, 4)),
    ("2146027", "Lexington-Fayette", " urban county", block("21", 2, 0, 4, 4)),
    ("2965000", "St. Louis", " city", block("29", 2, 0, 4, 4)),
    ("1714000", "Chicago", " city", block("17", 0, 0, 4, 3) - block("17", 2, 1, 3, 2)),
    ("1753377", "Norridge", " village", block("17", 2, 1, 2.5, 2)),
    ("1304000", "Atlanta", " city", block("13", 0, 0, 3, 1.1)),
    ("0644000", "Los Angeles", " city", block("06", 1, 0, 2, 4)),
    ("0670000", "Santa Monica", " city", block("06", 0, 2, 1, 3)),
    ("0606308", "Beverly Hills", " city", block("06", 0, 3, 0.3, 4)),
    ("0617568", "Culver City", " city", block("06", 0.3, 3, 0.6, 4)),
    ("0684410", "West Hollywood", " city", block("06", 0.6, 3, 1, 4)),
    ("0665042", "San Buenaventura (Ventura)", " city", block("06", 3, 3, 4, 4)),
    ("0639003", "La Cañada Flintridge", " city", block("06", 3, 2, 4, 3)),
    ("3608642", "Brookhaven", " CDP", block("36", 0, 0, 0.5, 0.5)),
    ("3633139", "Hempstead", " village", block("36", 2, 0, 3, 1)),
    ("3659520", "Port Washington", " CDP", block("36", 3, 3, 4, 4)),
    ("0982660", "West Hartford", " CDP", block("09", 2, 0, 3, 2)),
    ("0600001", "Spring Hill", " CDP", block("06", 2, 0, 3, 1)),
    ("0600002", "Springhill", " CDP", block("06", 2, 1, 3, 2)),
    ("1700001", "Union", " city", block("17", 0, 3, 1, 4)),
    ("1700002", "Union City", " village", block("17", 1, 3, 2, 4)),
    ("2900001", "West New York", " town", block("29", 0, 0, 1, 1)),
    ("6634800", "Hagåtña", " CDP", shapely.box(144.7, 13.4, 144.8, 13.5)),
]
TOWNS = [
    ("3610310000", "Brookhaven", " town", block("36", 0, 0, 2, 2)),
    ("3605934000", "Hempstead", " town", block("36", 2, 0, 4, 2)),
    ("0900126620", "Fairfield", " town", block("09", 0, 0, 1, 2)),
    ("0900382590", "West Hartford", " town", block("09", 2, 0, 3, 2)),
    ("5502548000", "Madison", " city", block("55", 0, 0, 2, 2)),
    ("5502548025", "Madison", " town", block("55", 0, 2, 0.5, 2.5)),
    ("1703114000", "Chicago", " city", block("17", 0, 0, 2, 3)),
    ("1808900001", "Center", " township", block("18", 1, 0, 2, 2)),
    ("1809700002", "Center", " township", block("18", 2, 0, 3, 2)),
    ("1808900003", "Canton", " charter township", block("18", 0, 2, 2, 4)),
    ("2918900001", "Lemay", " township", block("29", 0, 2, 2, 4)),
    ("2111190001", "Louisville", " CCD", block("21", 0, 0, 2, 3)),
    ("0603791750", "Los Angeles", " CCD", block("06", 0, 0, 2, 2)),
    ("0603792785", "San Fernando Valley", " CCD", block("06", 0, 2, 2, 4)),
]
METROS = [
    ("11740", "Ashland, IN", block("18", 2, 0, 4, 4)),
    ("26580", "Huntington-Ashland, KY-IN", block("21", 2, 0, 4, 4)),
    ("31540", "Madison, WI", block("55", 0, 0, 2.01, 4)),
    ("16980", "Chicago-Naperville-Elgin, IL-IN", block("17", 0, 0, 6, 4)),
    ("34980", "Nashville-Davidson--Murfreesboro--Franklin, TN", block("47", 0, 0, 4, 4)),
    ("12060", "Atlanta-Sandy Springs-Alpharetta, GA", block("13", 0, 0, 4, 4)),
    ("31080", "Los Angeles-Long Beach-Anaheim, CA", block("06", 0, 0, 4, 4)),
]


def node(lon, lat, **tags):
    return {"type": "node", "lat": lat, "lon": lon, "tags": tags}


def way(west, south, east, north, **tags):
    bounds = {"minlat": south, "minlon": west, "maxlat": north, "maxlon": east}
    return {"type": "way", "bounds": bounds, "nodes": [1, 2, 3, 1], "tags": tags}


def street(*points, **tags):
    lon, lat = zip(*points, strict=True)
    element = way(min(lon), min(lat), max(lon), max(lat), **{"highway": "residential"} | tags)
    return element | {"geometry": [{"lat": y, "lon": x} for x, y in points]}


def osm_elements():
    """In each state: three supermarkets, a hospital mapped twice, a fire station and a library.

    Ten streets run along the tracts' edges.
    """
    return [
        street(*(point(state, *(line, step)[::order]) for step in range(5)))
        for state, line, order in product(STATES, range(5), (1, -1))
    ] + [
        element
        for state in STATES
        for element in (
            node(*point(state, 0.5, 0.5), shop="supermarket", name="Corner Foods"),
            node(*point(state, 1.5, 1.5), shop="supermarket", name="Café Market"),
            node(*point(state, 3.5, 0.5), shop="supermarket", name="Edge Grocer"),
            way(*block(state, 1.2, 0.2, 1.4, 0.4).bounds, amenity="hospital", name="Mercy"),
            node(*point(state, 1.25, 0.25), amenity="hospital", emergency="yes"),
            node(*point(state, 0.5, 1.5), amenity="fire_station", name="Station 1"),
            node(*point(state, 0.7, 0.7), amenity="library", name="Central"),
        )
    ]


@cache
def census_file(name):
    """The bytes of one of the Census Bureau's files, or None if there is no such file."""
    if name.startswith("CenPop2020_Mean_TR"):
        return _population(name[-6:-4]) if name[-6:-4] in STATES else None
    _, _, state, layer, _ = name.split("_")
    if layer == "tract" and state in STATES:
        rows = [
            {"GEOID": tract_id(state, c, r), "geometry": block(state, c, r, c + 1, r + 1)}
            for c, r in product(range(4), repeat=2)
        ]
    elif layer == "place":
        rows = [_named(*city) for city in CITIES if state in {"us", city[0][:2]}]
    elif layer == "cousub":
        rows = [
            _named(*town) | {"NAMELSADCO": STATES[town[0][:2]][2][town[0][2:5]]}
            for town in TOWNS
            if state in {"us", town[0][:2]}
        ]
    elif (state, layer) == ("us", "county"):
        rows = [
            _named(fips + code, bare, f" {word}", block(fips, 2 * half, 0, 2 * half + 2, 4))
            for fips, (_, _, counties) in STATES.items()
            for half, (code, county) in enumerate(counties.items())
            for bare, word in [county.rsplit(" ", 1)]
        ]
    elif (state, layer) == ("us", "cbsa"):
        rows = [
            _named(g, n, " Area", shape) | {"LSAD": "M2" if g == "11740" else "M1"}
            for g, n, shape in METROS
        ]
    else:
        rows = []
    return _zipped_shapefile(Path(name).stem, rows) if rows else None


def svi_file(state):
    """The tract in column c and row r has 100 + 10·c + r households without a vehicle."""
    lines = [
        "ST,FIPS,LOCATION,E_TOTPOP,E_POV150,E_AGE65,E_AGE17,E_DISABL,E_MINRTY,E_NOVEH,EP_NOVEH"
    ]
    for column, row in product(range(4), repeat=2):
        geoid = tract_id(state, column, row)
        # Connecticut's planning regions cut across its counties.
        geoid = f"091{1 + row // 2}0{geoid[5:]}" if state == "09" else geoid
        counts = f"1000,{200 + row},150,220,120,{300 + column},{100 + 10 * column + row}"
        lines.append(f'{state},{geoid},"A tract; a county",{counts},25.5')
    return "\r\n".join([*lines, ""]).encode("utf-8-sig")


def _named(geoid, name, suffix, shape):
    names = {"GEOID": geoid, "NAME": name, "NAMELSAD": name + suffix}
    return names | {"ALAND": int(shape.area * 1e10), "geometry": shape}


def _population(state):
    lines = ["STATEFP,COUNTYFP,TRACTCE,POPULATION,LATITUDE,LONGITUDE"]
    for column, row in product(range(4), repeat=2):
        geoid, (lon, lat) = tract_id(state, column, row), point(state, column + 0.5, row + 0.5)
        people = 1000 + 10 * column + row
        lines.append(f"{state},{geoid[2:5]},{geoid[5:]},{people},{lat:+.6f},{lon:+011.6f}")
    # A tract of open water has a row but no shape.
    lines.append(f"{state},{geoid[2:5]},990000,0,+00.000000,+000.000000")
    return "\n".join([*lines, ""]).encode("utf-8-sig")


def _zipped_shapefile(stem, rows):
    buffer = io.BytesIO()
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(buffer, "w") as archive:
        gpd.GeoDataFrame(rows, crs=4269).to_file(Path(folder) / f"{stem}.shp", encoding="utf-8")
        for path in Path(folder).iterdir():
            archive.write(path, path.name)
    return buffer.getvalue()
