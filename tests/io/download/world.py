"""Invented cities with real names, in the formats of GeoNames, GHS-POP and Geofabrik.

Quatre Coins lies where four population tiles meet, and the south-eastern one is sea. Its urban
centre is three squares of 3 km, one in each other tile, with 40 people on each hectare. A village
lies apart, to the north-west. Streets run through it all, every 500 m.
"""

import io
import json
import zipfile
from functools import cache
from itertools import product

import numpy as np
import pyproj
import rasterio
import shapely
from rasterio.transform import Affine
from rasterio.warp import Resampling, reproject

from tests.io.extracts import extract

CORNER = (959_000, 1_000_000)
TILE = (
    "/GHSL/GHS_POP_GLOBE_R2023A/GHS_POP_E2025_GLOBE_R2023A_54009_100/V1-0/tiles/"
    "GHS_POP_E2025_GLOBE_R2023A_54009_100_V1_0_R{}_C{}.zip"
)
EXTRACT = "/geofabrik/africa/nigeria-latest.osm.pbf"
_TO_DEGREES = pyproj.Transformer.from_crs("ESRI:54009", 4326, always_xy=True)


def at(east_km, north_km):
    """The longitude and latitude of a place near the corner."""
    lonlat = _TO_DEGREES.transform(CORNER[0] + 1000 * east_km, CORNER[1] + 1000 * north_km)
    return tuple(round(degrees, 7) for degrees in lonlat)


# Each has its name, other spellings, longitude and latitude, country, province and population.
CITIES = [
    ("Quatre Coins", "四角", at(-1, 1), "NG", "01", 100_000),
    ("Petit Coin", "", at(-9.5, 9.5), "NG", "01", 15_000),
    ("Moroni", "", (43.25506, -11.70216), "KM", "02", 74_749),
    ("Morón", "Moroni", (-58.62, -34.65), "AR", "01", 319_934),
    ("Córdoba", "", (-64.18, -31.41), "AR", "05", 2_106_734),
    ("Córdoba", "Cordova", (-4.77, 37.89), "ES", "51", 325_708),
    ("Rome", "Roma", (12.51, 41.89), "IT", "07", 2_318_895),
    ("Roma", "", (-72.1, -31.5), "AR", "05", 15_000),
    ("San José", "", (-60.1, -31.1), "AR", "01", 30_000),
    ("San José", "", (-61.1, -32.1), "AR", "05", 20_000),
    ("San José", "", (-62.1, -33.1), "AR", "05", 16_000),
    ("Tbilisi", "", (44.83, 41.69), "GE", "51", 1_049_498),
    ("Indianapolis", "", (-47.9, -19.0), "AR", "01", 16_000),
    ("Nashville", "", (-47.0, -19.0), "AR", "01", 16_000),
    ("Brussels", "Bruxelles", (4.34878, 50.85045), "BE", "BRU", 1_019_022),
    ("Madison", "", (-89.4, 43.07), "US", "WI", 280_305),
]
COUNTRIES = {"AR": "Argentina", "BE": "Belgium", "ES": "Spain", "GE": "Georgia", "IT": "Italy"}
COUNTRIES |= {"KM": "Comoros", "NG": "Nigeria", "US": "United States"}


def zipped(name, content):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return buffer.getvalue()


def _lines(rows):
    return "".join("\t".join(map(str, row)) + "\n" for row in rows).encode()


def _geonames():
    cities = [
        (9000 + n, name, name, others, lat, lon, "P", "PPL", country, "", part, *"---", people, 0)
        for n, (name, others, (lon, lat), country, part, people) in enumerate(CITIES)
    ]
    countries = [(code, f"{code}X", 1, code, name, "") for code, name in COUNTRIES.items()]
    provinces = [("AR.01", "Buenos Aires", "Buenos Aires", 1), ("AR.05", "Cordoba", "Cordoba", 2)]
    return {
        "/geonames/cities15000.zip": zipped("cities15000.txt", _lines(cities)),
        "/geonames/countryInfo.txt": b"# A comment\n" + _lines(countries),
        "/geonames/admin1CodesASCII.txt": _lines(provinces),
    }


def tile(people, west, north):
    """The address and the content of the tile that holds a grid of 100 m cells."""
    height, width = people.shape
    transform = Affine(100, 0, west, 0, -100, north)
    with rasterio.MemoryFile() as file:
        with file.open("GTiff", width, height, 1, "ESRI:54009", transform, "float64", -200) as tif:
            tif.write(people, 1)
        content = zipped("tile.tif", file.read())
    row, column = (9_000_000 - north) // 10**6 + 1, (west + 18_041_000) // 10**6 + 1
    return {TILE.format(row, column): content}


def _tiles():
    people = np.full((400, 400), 0.5)
    people[170:230, 170:230] = 40
    people[100:110, 100:110] = 20
    files = {}
    for top, left in [(0, 0), (0, 200), (200, 0)]:
        corner = (CORNER[0] + 100 * (left - 200), CORNER[1] - 100 * (top - 200))
        files |= tile(people[top : top + 200, left : left + 200], *corner)
    return files


def elements():
    """Streets, a hospital with its beds, a school, and a province with two wards."""
    nodes = {}

    def node(east, north):
        lon, lat = at(east, north)
        made = {"type": "node", "id": len(nodes) + 1, "lon": lon, "lat": lat}
        return nodes.setdefault((east, north), made)

    def way(points, **tags):
        return {"type": "way", "nodes": [node(*point)["id"] for point in points], "tags": tags}

    steps = np.arange(-3, 3.1, 0.5).tolist()
    ways = [
        way([(line, step)[::order] for step in steps], highway="residential")
        for line, order in product(steps, (1, -1))
    ]
    node(-1.25, 1.25)["tags"] = {"amenity": "hospital", "name": "四角医院", "beds": "120"}
    node(1.25, 1.25)["tags"] = {"amenity": "hospital", "name": "East"}
    node(-1.25, -1.25)["tags"] = {"amenity": "school", "capacity": "400"}
    relations = []
    for name, level, box in [
        ("Coins", "4", (-12, -12, 12, 12)),
        ("West", "8", (-4, -4, 0, 4)),
        ("East", "8", (0, -4, 4, 4)),
    ]:
        ways.append(way(list(shapely.box(*box).exterior.coords)))
        tags = {"type": "boundary", "boundary": "administrative", "admin_level": level}
        members = [{"type": "way", "ref": len(ways), "role": "outer"}]
        relations.append({"type": "relation", "members": members, "tags": {"name": name, **tags}})
    numbered = ({"id": n, **each} for part in (ways, relations) for n, each in enumerate(part, 1))
    return [*nodes.values(), *numbered]


def index(**boxes):
    """Geofabrik's list, with a box for each extract. Its links are those of the real server."""
    features = [
        {
            "type": "Feature",
            "properties": {
                "name": name.title(),
                "urls": {"pbf": f"https://download.geofabrik.de/africa/{name}-latest.osm.pbf"},
            },
            "geometry": shapely.geometry.mapping(shapely.box(*box)),
        }
        for name, box in boxes.items()
    ]
    content = json.dumps({"type": "FeatureCollection", "features": features}).encode()
    return {"/geofabrik/index-v1.json": content}


def comoros(shared):
    """The real extract, and a tile of Grande Comore made from the real raster."""
    west, north, people = 4_260_000, -1_380_000, np.zeros((1200, 700))
    with rasterio.open(shared / "layers" / "com_ppp_2020_UNadj.tif") as raster:
        transform = Affine(100, 0, west, 0, -100, north)
        target = {"dst_transform": transform, "dst_crs": "ESRI:54009", "dst_nodata": -200}
        reproject(rasterio.band(raster, 1), people, resampling=Resampling.sum, **target)
    content = (shared / "layers" / "comoros.osm.pbf").read_bytes()
    files = {"/geofabrik/africa/comores-latest.osm.pbf": content}
    return files | tile(people, west, north) | index(comores=(43, -13, 45, -11))


@cache
def world_files():
    """The content of each address."""
    extracts = index(africa=(-20, -35, 55, 38), nigeria=(2, 4, 15, 14), lagos=(3, 6, 4, 7))
    return _geonames() | _tiles() | extracts | {EXTRACT: extract(elements())}
