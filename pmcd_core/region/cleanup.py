"""Clearing up after saves that were killed, in a folder of regions."""

import contextlib
import filecmp
import warnings
from pathlib import Path

from pmcd_core.errors import PmcdWarning
from pmcd_core.files import STAGING, recover, remove_tree, unused_path
from pmcd_core.region.metadata import FILE_NAMES, TRACTS, folder_title
from pmcd_core.text import slug

# The first release built a region in .saving-*/new, and moved the earlier one to .saving-*/old.
_FIRST_RELEASE = ".saving-"


def recover_regions_in(parent: Path) -> None:
    """Bring back what killed saves have hidden in a folder. Does what it can without an error."""
    with contextlib.suppress(OSError, ValueError):
        for path in sorted(parent.glob(".*saving-*")):
            if path.name.startswith(f"{STAGING}-"):
                recover(parent / path.name.removeprefix(f"{STAGING}-"))
            elif path.name.startswith(_FIRST_RELEASE) and not path.is_symlink():
                with contextlib.suppress(OSError):
                    _recover_from_first_release(path)


def _recover_from_first_release(staging: Path) -> None:
    parts, old = {path.name for path in staging.iterdir()}, staging / "old"
    if not parts <= {"new", "old"}:
        return
    if "old" in parts and ("new" in parts or not _was_replaced(old, staging.parent)):
        if not (old / TRACTS).is_file():
            return
        # Nothing records the folder's name, but most are named after their title.
        title = folder_title(old, default="recovered")
        folder = old.rename(unused_path(staging.parent / slug(title)))
        warnings.warn(
            f"A save was interrupted. The region as it was before, with your files, is back in "
            f"{folder}.",
            PmcdWarning,
            stacklevel=1,
        )
    remove_tree(staging)


def _was_replaced(old: Path, parent: Path) -> bool:
    """Whether some region has a copy of each of the user's files in the old one."""
    paths = (path.relative_to(old) for path in old.rglob("*") if path.is_file())
    theirs = [str(path) for path in paths if str(path) not in FILE_NAMES]
    return any(
        len(filecmp.cmpfiles(old, tracts.parent, theirs)[0]) == len(theirs)
        for tracts in parent.glob(f"*/{TRACTS}")
    )
