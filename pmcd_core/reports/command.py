"""The command that asks a result's question again."""

import math
from typing import NamedTuple

from pmcd_core.errors import PmcdError
from pmcd_core.locations import app_dir
from pmcd_core.model.edits import EDITS
from pmcd_core.model.request import MEASURING, Request
from pmcd_core.model.result import Result, parts_of
from pmcd_core.region.catalog import region_folders, saved_regions
from pmcd_core.region.folder import read_folder
from pmcd_core.region.region import Region
from pmcd_core.units import Unit, preferred_length

SCENARIO, UNSAVED = "scenario.json", "REGION"
# Options that no flag can give without the files that they came from.
_BEYOND_FLAGS = ("avoid", "candidates", "reject", *EDITS)


class Command(NamedTuple):
    """The words that follow `pmcd`, and whether they need the result's scenario file."""

    words: list[str]
    needs_scenario: bool = False


def command_for(result: Result, length: Unit, region: str) -> Command:
    """Flags as far as they can say the request, or else its scenario. See `region_word`."""
    case, solution = parts_of(result)
    usual = Request().options
    chosen = {name: v for name, v in case.request.options.items() if v != usual[name]}
    if solution is None:
        chosen = {name: value for name, value in chosen.items() if name in ("type", *MEASURING)}
    needs_scenario = bool(chosen.keys() & _BEYOND_FLAGS)
    if needs_scenario:
        chosen = {"scenario": SCENARIO}
    if result.gap is not None:
        from pmcd_core.solvers.bounds.continuous import DEFAULT_GAP

        chosen["prove"] = True
        if result.gap < DEFAULT_GAP / 2:
            chosen["gap"] = f"{max(math.ceil(result.gap * 1e4), 1) / 100:g}%"
    if length != preferred_length(case.region.length_unit):
        chosen["units"] = length.symbol
    words = ["solve" if solution else "evaluate", region]
    for name, value in chosen.items():
        flag = "-p" if name == "p" else f"--{name.replace('_', '-')}"
        text = str(value).replace(" ", "") if name == "within" else str(value)
        text = text.removesuffix(".0") if isinstance(value, float) else text
        words += (
            [flag] if value is True else [f"{flag}={text}"] if text[:1] == "-" else [flag, text]
        )
    return Command(words, needs_scenario)


def region_word(region: Region) -> str:
    """The name or folder by which the command finds this very data; UNSAVED if there is none."""
    if (folder := region_folders().get(region.name)) is None:
        return UNSAVED
    try:
        if _content(read_folder(folder)) != _content(region):
            return UNSAVED
    except PmcdError:
        return UNSAVED
    # Another shell need not know the extra folders that this process was given.
    is_known = region.name in saved_regions() or folder.is_relative_to(app_dir().resolve())
    return region.name if is_known and "@" not in region.name else str(folder)


def _content(region: Region) -> object:
    groups = {group.name: group.counts.tobytes() for group in region.groups}
    return region.digest, region.streets_digest, region.matrix and region.matrix.digest, groups
