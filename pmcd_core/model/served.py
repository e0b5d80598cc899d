"""Who the sites are for: everyone, or one group."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pmcd_core.errors import RequestError
from pmcd_core.geometry.study_area import People, StudyArea
from pmcd_core.region.layers import Group
from pmcd_core.region.region import Region

EVEN_IN_TRACT = "A group is taken to be spread evenly within each {tract}."


class Served(NamedTuple):
    """The people whose trips count, with the words for them.

    `noun` follows a number ("residents", "households without a vehicle"), and `words` follows
    "for". `group` is None for everyone.
    """

    people: People
    noun: str
    words: str
    group: Group | None = None

    @property
    def counted(self) -> str:
        """What they are in a word, such as "households"."""
        return self.group.counted if self.group else self.noun


@dataclass(frozen=True, kw_only=True)
class Who:
    """Everyone, or the group that `serve` names."""

    serve: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.serve, str | None):
            raise RequestError(f"The group to serve is {self.serve!r}. Give its name.")

    def on(self, region: Region, study_area: StudyArea) -> Served:
        """These people in a region."""
        if self.serve is None:
            return Served(study_area.everyone, region.weight_name, "everyone")
        group = region.group(self.serve)
        people = _people(study_area, group)
        if not people.total > 0:
            raise RequestError(
                f"{region.title} has no {group.title}, by its data. Choose another group."
            )
        return Served(people, group.title, group.title, group)


@lru_cache(maxsize=32)
def _people(study_area: StudyArea, group: Group) -> People:
    return People(study_area.shapes, np.nan_to_num(group.counts) * (study_area.area > 0))
