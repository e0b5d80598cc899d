"""The world's cities by name, from GeoNames' list of those with 15,000 people or more."""

import difflib
import io
import re
import zipfile
import zlib
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, TypeVar

from pmcd_core.errors import ServiceError
from pmcd_core.io.download.client import BadReplyError, Resource, Service
from pmcd_core.io.download.download_cache import cached_download
from pmcd_core.io.download.download_progress import Progress
from pmcd_core.io.download.place_names import PlaceError, name_key

GEONAMES = Service(
    "PMCD_GEONAMES_URL",
    "https://download.geonames.org/export/dump",
    read_timeout_s=30,
    retry_pause_s=2,
)
CREDIT = "The city's name and position: GeoNames, https://www.geonames.org (CC BY 4.0)."

_Row = TypeVar("_Row")
_MOST_SUGGESTIONS = 8
_LARGEST_LIST_BYTES = 100_000_000
# The Census Bureau has the places of these countries.
_US = {"US", "PR"}
_COUNTRY_NAMES = {
    "AE": ("UAE",),
    "CD": ("DRC", "DR Congo", "Congo"),
    "CG": ("Congo",),
    "CI": ("Côte d'Ivoire", "Ivory Coast"),
    "CV": ("Cape Verde",),
    "CZ": ("Czech Republic",),
    "GB": ("UK", "Britain", "Great Britain"),
    "KR": ("Korea",),
    "NL": ("Holland",),
    "PS": ("Palestine",),
    "TR": ("Türkiye", "Turkey"),
}


class City(NamedTuple):
    """A row of the list. `province` is the code of its first-level division, such as "AR.05"."""

    id: str
    name: str
    ascii_name: str
    other_names: str
    lon: float
    lat: float
    country: str
    province: str
    population: int


class Cities:
    """The cities outside the United States. Each list is downloaded when it is first needed."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress

    def find(self, text: str) -> City:
        """Return the one city that a text names, or raise a PlaceError that suggests others."""
        cities = self.meanings(text)
        if len(cities) == 1:
            return cities[0]
        if cities:
            labels = self.labels(cities)
            more = f"; or one of {len(cities) - len(labels)} more" * (len(cities) > len(labels))
            problem = f"{text!r} fits {len(cities)} cities"
            raise PlaceError(f"{problem}. Write one of: {'; '.join(labels)}{more}.", labels)
        name, *qualifiers = _parts(text)
        close = difflib.get_close_matches(name_key(name), self._by_name, _MOST_SUGGESTIONS, 0.8)
        similar = self._named(name) or [city for key in close for city in self._by_name[key]]
        labels = self.labels([c for c in similar if self._lies_in(c, qualifiers)] or similar)
        cure = "Write it like 'Madison, WI' or 'Nairobi, Kenya', or name a larger city nearby."
        raise PlaceError(
            f"{text!r} is not in a US state, nor among GeoNames' cities of 15,000 people or more. "
            + (f"Did you mean: {'; '.join(labels)}?" if labels else cure),
            labels,
        )

    def meanings(self, text: str) -> list[City]:
        """Return the cities that a text such as "Córdoba, Spain" fits, the largest first."""
        readings = [_parts(text)]
        if "," not in text:
            words = text.split()
            readings += [[" ".join(words[:n]), " ".join(words[n:])] for n in range(1, len(words))]
        for name, *qualifiers in readings:
            if found := self._fits(name, qualifiers):
                return found
        return []

    def labels(self, cities: list[City]) -> list[str]:
        """Return what to type for each of the first few cities."""
        return [self.label(city) for city in list(dict.fromkeys(cities))[:_MOST_SUGGESTIONS]]

    def label(self, city: City) -> str:
        """Return the plainest way to write a city that has been tried, and finds it alone."""
        if self.meanings(title := self.title(city)) == [city]:
            return title
        name, country = title.split(", ")
        with_province = f"{name}, {self._provinces.get(city.province, '')}, {country}"
        if self.meanings(with_province) == [city]:
            return with_province
        return f"{name} {city.id}, {country}"

    def title(self, city: City) -> str:
        """Return the city's name and its country's."""
        country = self._countries.get(city.country, [city.country])[0].removeprefix("The ")
        return ", ".join(text.replace(",", "") for text in (city.name, country))

    def _fits(self, name: str, qualifiers: list[str]) -> list[City]:
        if numbered := re.fullmatch(r".+ (\d{4,9})", name):
            return [city for city in self._cities if city.id == numbered[1]]
        cities = [city for city in self._named(name) if self._lies_in(city, qualifiers)]
        own = [city for city in cities if city in self._by_name.get(name_key(name), ())]
        # Another spelling counts only for a far larger city: Roma is Rome, but Moroni not Morón.
        least = 10 * own[0].population if own else 0
        return [city for city in cities if city in own or city.population >= least]

    def _named(self, name: str) -> list[City]:
        key = name_key(name)
        found = {*self._by_name.get(key, ()), *self._by_other_name.get(key, ())}
        return sorted(found, key=lambda city: (-city.population, city.id))

    def _lies_in(self, city: City, qualifiers: list[str]) -> bool:
        def fits(qualifier: str, names: list[str]) -> bool:
            return _bare_key(qualifier) in map(_bare_key, names)

        country = [city.country, *self._countries.get(city.country, ())]
        return all(
            fits(qualifier, [*country, *_COUNTRY_NAMES.get(city.country, ())])
            or fits(qualifier, [self._provinces.get(city.province, city.country)])
            for qualifier in qualifiers
        )

    @cached_property
    def _cities(self) -> list[City]:
        cities = self._list("cities15000.zip", "the list of the world's cities", _city)
        return [city for city in cities if city.country not in _US]

    @cached_property
    def _by_name(self) -> dict[str, list[City]]:
        return self._index(lambda city: [city.name, city.ascii_name])

    @cached_property
    def _by_other_name(self) -> dict[str, list[City]]:
        return self._index(lambda city: city.other_names.split(","))

    @cached_property
    def _countries(self) -> dict[str, list[str]]:
        """The name and the three-letter code of each country, by its two-letter code."""
        label = "the list of countries"
        return dict(self._list("countryInfo.txt", label, lambda row: (row[0], [row[4], row[1]])))

    @cached_property
    def _provinces(self) -> dict[str, str]:
        """Without this list, a city can still be told from its namesakes by its id."""
        try:
            label = "the list of provinces"
            return dict(self._list("admin1CodesASCII.txt", label, lambda row: (row[0], row[1])))
        except ServiceError:
            return {}

    def _index(self, names_of: Callable[[City], list[str]]) -> dict[str, list[City]]:
        index: dict[str, list[City]] = {}
        for city in self._cities:
            for key in set(map(name_key, names_of(city))) - {""}:
                index.setdefault(key, []).append(city)
        return index

    def _list(self, file: str, label: str, read_row: Callable[[list[str]], _Row]) -> list[_Row]:
        def read(body: bytes) -> list[_Row]:
            try:
                text = (_unzipped(body) if file.endswith(".zip") else body).decode("utf-8-sig")
                lines = [line for line in re.split("\r?\n", text) if line and line[0] != "#"]
                rows = [read_row(line.split("\t")) for line in lines]
            except (LookupError, ValueError, EOFError, zipfile.BadZipFile, zlib.error) as error:
                raise BadReplyError("an error page or a damaged file") from error
            if not rows:
                raise BadReplyError("an empty list")
            return rows

        return cached_download(Resource(GEONAMES, label, read, f"/{file}"), self._progress)[0]


def _unzipped(body: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(body)) as archive, archive.open("cities15000.txt") as file:
        return file.read(_LARGEST_LIST_BYTES)


def _city(row: list[str]) -> City:
    number, name, ascii_name, others, lat, lon, _, _, country, _, province, *rest = row
    where = (float(lon), float(lat), country, f"{country}.{province}")
    return City(number, name, ascii_name, others, *where, int(rest[3] or 0))


def _parts(text: str) -> list[str]:
    name, *qualifiers = (" ".join(part.split()) for part in text.split(","))
    return [name, *filter(None, qualifiers)]


def _bare_key(name: str) -> str:
    return name_key(re.sub(r"(?i)^the ", "", name))
