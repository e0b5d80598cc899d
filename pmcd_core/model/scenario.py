"""The scenario file: a request, the data it was made on, and what came of it."""

import hashlib
import json
import os
from dataclasses import dataclass
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from pmcd_core.errors import DataError, RequestError
from pmcd_core.model.changes import NONE
from pmcd_core.model.edits import find_facilities
from pmcd_core.model.projecting import study_area_of
from pmcd_core.model.request import Request
from pmcd_core.model.result import Result, parts_of
from pmcd_core.region.credits import credits_of
from pmcd_core.region.region import Region
from pmcd_core.solvers.continuous.methods import SOLVER_VERSION
from pmcd_core.text import count
from pmcd_core.version import __version__

FORMAT = "pmcd-scenario"
FORMAT_VERSION = 3
MOST_BYTES = 50 * 2**20


@dataclass(frozen=True)
class Scenario:
    """A scenario as it was saved."""

    request: Request
    region_name: str
    region_title: str
    digest: str
    solver_version: int
    layers_digest: str = ""
    format_version: int = FORMAT_VERSION

    def applied_to(self, region: Region) -> tuple[Request, list[str]]:
        """The request as far as it fits the region, and a notice of each difference."""
        request, notices = self.request, []
        layers = _layers_digest(region, request, self.format_version)
        if (region.digest, layers) != (self.digest, self.layers_digest):
            notices.append(
                f"This scenario was saved on different data ({self.region_title}, as it was then). "
                f"Its figures are worked out afresh on {region.title}."
            )
        elif self.solver_version != SOLVER_VERSION:
            notices.append(
                "This scenario was saved with another version of the solver, so the sites found "
                "now may differ a little from those in the file."
            )
        if request.type is None:
            return request, notices
        facilities, study_area = region.facilities_of(request.type), study_area_of(region)
        fits = {
            "added": [len(study_area.tracts_at(*place)) > 0 for place in request.plan.added],
            "removed": list(find_facilities(facilities, request.plan.removed) != NONE),
            "pinned": list(find_facilities(facilities, request.plan.pinned) != NONE),
        }
        kept: dict[str, Any] = {}
        for name, fitting in fits.items():
            kept[name] = tuple(compress(getattr(request.plan, name), fitting))
            if lost := len(fitting) - len(kept[name]):
                notices.append(
                    f"Left out, as not in this region: {count(lost, f'{name} facility')}."
                )
        if request.plan and request.plan.reach is None:
            # It stays a plan, even if none of its edits fit.
            action, k = request.plan.action
            kept[action] = k
        return request.but(**kept), notices


def scenario_json(result: Result) -> bytes:
    """The file for a result."""
    case, _ = parts_of(result)
    region = case.region
    content = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "pmcd_version": __version__,
        "solver_version": SOLVER_VERSION,
        "region": {
            "name": region.name,
            "title": region.title,
            "digest": region.digest,
            "layers_digest": _layers_digest(region, case.request),
        },
        "credits": credits_of(region),
        "request": case.request.to_dict(),
        "result": result.to_dict(),
    }
    return json.dumps(content, indent=1, ensure_ascii=False).encode()


def read_scenario(path: str | os.PathLike[str]) -> Scenario:
    """Read a scenario from its file."""
    try:
        with Path(path).open("rb") as file:
            return parse_scenario(file.read(MOST_BYTES + 1))
    except OSError as error:
        raise DataError(f"Cannot read {path}: {error.strerror}. Check the path.") from error


def parse_scenario(content: bytes) -> Scenario:
    """Read a file that `scenario_json` wrote, in this release or an earlier one."""
    cure = "Use a scenario.json that pmcd saved."
    if len(content) > MOST_BYTES:
        raise DataError(f"The file is over {MOST_BYTES >> 20} MB, too large for a scenario. {cure}")
    try:
        saved: Any = json.loads(content)
    except (ValueError, RecursionError):
        saved = None
    if not isinstance(saved, dict) or saved.get("format") != FORMAT:
        raise DataError(f"The file is not a scenario. {cure}")
    try:
        if saved["format_version"] > FORMAT_VERSION:
            raise DataError(
                f"The scenario has format version {saved['format_version']}, and this pmcd reads "
                f"up to {FORMAT_VERSION}. Upgrade pmcd."
            )
        region = [str(saved["region"][key]) for key in ("name", "title", "digest")]
        version, layers = saved["format_version"], str(saved["region"].get("layers_digest", ""))
        request = Request.from_dict(_upgraded(saved["request"], version))
        solver = saved["solver_version"]
        return Scenario(request, region[0], region[1], region[2], solver, layers, version)
    except (
        KeyError,
        TypeError,
        AttributeError,
        RequestError,
        shapely.errors.GEOSException,
    ) as error:
        raise DataError(f"The scenario is damaged ({error}). {cure}") from error


def _upgraded(options: dict[str, Any], version: int) -> dict[str, Any]:
    """An earlier version's options, with the same meaning in today's."""
    if version < 3 and options.get("travel") == "drive":
        return options | {"pace": "posted"}
    return options


def _layers_digest(region: Region, request: Request, version: int = FORMAT_VERSION) -> str:
    """A fingerprint of the group and the travel data that a request uses; empty if it uses none."""
    travel_data = request.travel.digest(region)
    # Before version 3, the only travel data was the streets, with fewer columns.
    used = (region.streets_digest if travel_data and version < 3 else travel_data).encode()
    if request.who.serve is not None:
        used += np.nan_to_num(region.group(request.who.serve).counts).tobytes()
    return hashlib.sha256(used).hexdigest() if used else ""
