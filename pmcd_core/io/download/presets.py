"""The six regions of Auerbach and Dix, redrawn on 2020 tracts after their footnote 20."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType


@dataclass(frozen=True)
class CityRule:
    """The tracts that intersect a city and its enclaves, less those that jut out."""

    description: str
    enclaves: tuple[str, ...] = ()
    counties: tuple[str, ...] = ()
    without_tracts: tuple[str, ...] = ()
    west_limit: float = -180.0
    south_limit: float = -90.0


@dataclass(frozen=True)
class Preset:
    """One of the paper's regions."""

    title: str
    place: str
    rule: CityRule | None = None


PRESETS: Mapping[str, Preset] = MappingProxyType(
    {
        "atlanta_city": Preset(
            "Atlanta City",
            "Atlanta, GA",
            CityRule(
                "The tracts of Fulton and DeKalb counties that intersect Atlanta, "
                "without tract 13089020802.",
                counties=("13121", "13089"),
                without_tracts=("13089020802",),
            ),
        ),
        "atlanta_msa": Preset("Atlanta MSA", "Atlanta metro area, GA"),
        "chicago_city": Preset(
            "Chicago City",
            "Chicago, IL",
            CityRule(
                "The tracts that intersect Chicago or its enclaves, such as Norridge, "
                "without those around O'Hare.",
                enclaves=("Norridge",),
                west_limit=-87.855,
            ),
        ),
        "chicago_msa": Preset("Chicago MSA", "Chicago metro area, IL"),
        "la_city": Preset(
            "LA City",
            "Los Angeles, CA",
            CityRule(
                "The tracts that intersect Los Angeles or its enclaves, such as Beverly Hills "
                "and Santa Monica, without those south of Interstate 105.",
                enclaves=("Beverly Hills", "Culver City", "Santa Monica", "West Hollywood"),
                south_limit=33.928,
            ),
        ),
        "la_msa": Preset("LA MSA", "Los Angeles metro area, CA"),
    }
)
