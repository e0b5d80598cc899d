"""Named plans, stored as scenario files beside the saved regions so that they outlast a restart."""

import hashlib
import json
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from pmcd_core.errors import DataError
from pmcd_core.files import write_atomically
from pmcd_core.locations import data_dir
from pmcd_core.model.result import Result, parts_of
from pmcd_core.model.scenario import Scenario, parse_scenario, scenario_json
from pmcd_core.region.region import Region


class NamedPlan(NamedTuple):
    """A stored plan and its file."""

    name: str
    scenario: Scenario
    path: Path


def plans_of(region: Region) -> dict[str, NamedPlan]:
    """Return a region's plans by name, in alphabetical order.

    A plan belongs to a region with its name or its data, so it survives a change of either.
    """
    plans = [
        plan
        for plan in map(_read, _folder().glob("*.json"))
        if isinstance(plan, NamedPlan)
        and (plan.scenario.region_name == region.name or plan.scenario.digest == region.digest)
    ]
    return {plan.name: plan for plan in sorted(plans, key=lambda plan: plan.name.casefold())}


def unreadable() -> list[str]:
    """Return a sentence on each stored file that cannot be read, whatever its region."""
    return [each for each in map(_read, sorted(_folder().glob("*.json"))) if isinstance(each, str)]


def keep(name: str, result: Result) -> None:
    """Store a plan under a name, in place of any that has that name."""
    region = parts_of(result)[0].region
    # The file is named by a hash, since the user's text need not be a valid file name.
    stem = hashlib.sha256(f"{region.name}/{region.digest}/{name}".encode()).hexdigest()[:16]
    earlier = plans_of(region).get(name)
    content = {"name": name, **json.loads(scenario_json(result))}
    try:
        path = earlier.path if earlier else _folder() / f"{stem}.json"
        write_atomically(path, json.dumps(content, ensure_ascii=False).encode())
    except OSError as error:
        raise DataError(
            f"The plan could not be stored in {_folder()} ({error.strerror}). "
            "Save it as a scenario instead."
        ) from error


def _folder() -> Path:
    return data_dir() / ".plans"


def _read(path: Path) -> NamedPlan | str | None:
    """Return a file's plan, or why it cannot be read, or None if it has just been deleted."""
    try:
        return _parse(path, path.stat().st_mtime_ns)
    except FileNotFoundError:
        return None
    except OSError as error:
        reason = f"{error.strerror}."
    except KeyError:
        reason = "It has no name. Load it as a scenario instead."
    except DataError as error:
        reason = str(error)
    return f"The kept plan {path} cannot be read, and is left out. {reason}"


@lru_cache(maxsize=256)
def _parse(path: Path, modified_ns: int) -> NamedPlan:
    content = path.read_bytes()
    scenario = parse_scenario(content)
    return NamedPlan(str(json.loads(content)["name"]), scenario, path)
