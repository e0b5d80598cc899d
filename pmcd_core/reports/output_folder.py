"""Putting an export's files into a folder."""

import hashlib
import os
import warnings
from pathlib import Path

from pmcd_core.errors import PmcdWarning, RequestError
from pmcd_core.files import replace_files

_CHECKSUMS = ".pmcd-checksums"


def write_export(folder: str | os.PathLike[str], contents: dict[str, bytes]) -> list[Path]:
    """Write files in place of an earlier export's, all at once, and list them.

    The user's own files are kept, and so are those that they changed since.
    """
    folder = Path(folder)
    changed: list[str] = []

    def prepare() -> dict[str, bytes | None]:
        earlier = _earlier_files(folder)
        ours = [name for name, sums in earlier.items() if _checksum(folder / name) in sums]
        if taken := [n for n in contents if n not in ours and os.path.lexists(folder / n)]:
            raise RequestError(
                f"{folder / taken[0]} exists and is not from pmcd, or was changed since. "
                "Move it, or choose another folder."
            )
        changed.extend(sorted(earlier.keys() - ours))
        sums = {name: hashlib.sha256(content).hexdigest() for name, content in contents.items()}
        # A changed file stays on the list, for it is out of step with every later export too.
        sums |= {name: earlier[name][-1] for name in changed}
        listed = os.fsencode("".join(f"{digits} {name}\n" for name, digits in sums.items()))
        return {**dict.fromkeys(ours), **contents, _CHECKSUMS: listed}

    try:
        replace_files(folder, prepare)
    except OSError as error:
        raise RequestError(
            f"Cannot write to {folder}: {error.strerror}. Choose another folder."
        ) from error
    for name in changed:
        warnings.warn(
            f"{folder / name} is from an earlier run, and was kept because it has been changed. "
            "It is not part of this result: move or delete it.",
            PmcdWarning,
            stacklevel=3,
        )
    return [folder / name for name in contents]


def _earlier_files(folder: Path) -> dict[str, list[str]]:
    """The files in a folder that an export wrote, with the checksums on record for each."""
    if not (folder / _CHECKSUMS).is_file():
        return {}
    present = {path.name for path in folder.iterdir() if path.is_file()} - {_CHECKSUMS}
    found: dict[str, list[str]] = {}
    for line in (folder / _CHECKSUMS).read_bytes().splitlines():
        digits, _, name = line.partition(b" ")
        if os.fsdecode(name) in present:
            found.setdefault(os.fsdecode(name), []).append(os.fsdecode(digits))
    return found


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
