"""The names that columns usually go by."""

import re
import unicodedata
from collections.abc import Iterable

_YEAR = r"\d{0,4}"
_DEGREES = r"(dd|deg|degrees|wgs84|4326)?"

# For each role, patterns for `plain` names, the most telling first.
_USUAL_NAMES = {
    "geoid": [rf"geoid{_YEAR}", rf"(aff)?geoid(fq)?{_YEAR}|gisjoin|(tract)?fips(code)?|geography"],
    "state": [rf"state(fp|fips|code|a)?{_YEAR}"],
    "county": [rf"county(fp|fips|code|a)?{_YEAR}"],
    "county_name": [r"namelsadco|county(name|nam)?|co(unty)?name"],
    "tract": [rf"(census)?tract(ce|code|id|a)?{_YEAR}"],
    "block": [rf"(blkgrp|blockgroup|block)(ce|a)?{_YEAR}|bg"],
    "id": [r"id2?|code|(area|zone|unit|district)(id|code)"],
    "weight": [
        rf"(total|tot|e?tot)?(population|pop)(total|tot)?{_YEAR}|residents|inhabitants|persons"
        r"|people|einwohner|poblacion|habitantes|p1001n|p0010001|p001001|b0100[13]001e",
        "weight|demand",
    ],
    "lon": [
        rf"(longitude|long|lon|lng){_DEGREES}",
        rf".*longitude.*|intptlon{_YEAR}|longitud(ine)?|langengrad|lengtegraad|boylam|"
        "dlugoscgeograficzna|долгота|[経经經]度|경도",
    ],
    "lat": [
        rf"(latitude|lat){_DEGREES}",
        rf".*latitude.*|intptlat{_YEAR}|latitud(ine)?|breitengrad|breedtegraad|enlem|"
        "szerokoscgeograficzna|широта|[緯纬]度|위도",
    ],
    "x": [
        r"(point|coord|utm)?x(coord|coordinate)?|easting",
        r"x(llc|mp\d+k?m|cent(re|er|roid))|ekoord|rechtswert|ostwert",
    ],
    "y": [
        r"(point|coord|utm)?y(coord|coordinate)?|northing",
        r"y(llc|mp\d+k?m|cent(re|er|roid))|nkoord|hochwert|nordwert",
    ],
    "location": [r"wkt|(the)?geom(etry)?|shape|location1?|coordinates|latlon|lonlat"],
    "name": [
        r"name",
        r"(facility|site|store|hospital|school|station|dba)name|namesprimary|title|label|chain",
        r"nom|nombre|nome|naam|navn|namn|nazev|nazwa|bezeichnung|название|名称",
    ],
    "address": [r"(street|full|site|property)?addr(ess)?1?|adresse|direccion", r".*address.*"],
    "lot": [r"(parcel|lot|site|property)(id|no|number)?|pin|apn|bbl", r"(object|f)?id|code|ref"],
    "type": [r"type", r"facilitytype|kind|amenity"],
    "status": [r".*status"],
}
# `plain` takes Korean syllables apart, so the patterns must too.
_PATTERNS = {
    role: [re.compile(unicodedata.normalize("NFKD", pattern)) for pattern in patterns]
    for role, patterns in _USUAL_NAMES.items()
}
_STROKED = str.maketrans("łøđ\u0131", "lodi")


def plain(name: str) -> str:
    """A name without case, accents, spaces and punctuation.

    >>> plain(" Geo_ID ")
    'geoid'
    """
    letters = unicodedata.normalize("NFKD", name).casefold().translate(_STROKED)
    return "".join(c for c in letters if c.isalnum())


def usual_columns(role: str, columns: Iterable[str]) -> list[str]:
    """The columns that match the role's most telling pattern that any matches."""
    names = {column: plain(column) for column in columns}
    for pattern in _PATTERNS[role]:
        if found := [column for column, name in names.items() if pattern.fullmatch(name)]:
            return found
    return []


def is_usual_name(name: str) -> bool:
    """Whether a short text is the usual name of any column."""
    return len(name) < 30 and any(usual_columns(role, [name]) for role in _PATTERNS)
