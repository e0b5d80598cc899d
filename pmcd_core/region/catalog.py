"""The regions that have a name: bundled, saved by the user, or in PMCD_EXTRA_DATA."""

import hashlib
import os
import tempfile
from pathlib import Path

from pmcd_core.errors import DataError, RequestError
from pmcd_core.files import replace_files
from pmcd_core.locations import app_dir, data_dir
from pmcd_core.region.cleanup import recover_regions_in
from pmcd_core.region.folder import is_region_folder, read_folder, write_folder
from pmcd_core.region.metadata import ABOUT, with_title
from pmcd_core.region.region import Region
from pmcd_core.text import slug


def folders_in(path: Path) -> list[Path]:
    """The path itself if it is a region folder, or else the region folders directly in it."""
    if is_region_folder(path):
        return [path]
    recover_regions_in(path)
    try:
        children = sorted(path.iterdir())
    except OSError:
        return []
    return [child for child in children if child.name[0] != "." and is_region_folder(child)]


def require_folders_in(path: Path) -> list[Path]:
    """As `folders_in`, with an error if there are none."""
    if folders := folders_in(path):
        return folders
    raise RequestError(
        f"There is no region in {path}. "
        "Give a folder that holds tracts.parquet, or a folder of them."
    )


def region_folders() -> dict[str, Path]:
    """Every region by name. One whose name is taken is called `name@origin`."""
    places = [(app_dir() / "sample_data", "bundled"), (data_dir(), "saved")]
    extras = os.environ.get("PMCD_EXTRA_DATA", "").split(os.pathsep)
    places += [(Path(entry), "") for entry in extras if entry]
    named: dict[str, Path] = {}
    seen: set[Path] = set()
    for place, origin in places:
        for folder in folders_in(place.expanduser().resolve()):
            if folder.resolve() not in seen:
                seen.add(folder.resolve())
                name = next(name for name in _names_for(folder, origin) if name not in named)
                named[name] = folder
    return named


def load_region(name_or_folder: str | os.PathLike[str]) -> Region:
    """Load a bundled or saved region by its name, or any region from its folder.

    Parameters
    ----------
    name_or_folder : str or path
        A name, such as "chicago", or a region folder. A name comes first, so write "./name" for
        a folder that is called the same.

    Returns
    -------
    Region

    Raises
    ------
    RequestError
        If there is no such region. The message lists the names.
    DataError
        If the folder is damaged.
    """
    named = region_folders()
    if isinstance(name_or_folder, str) and name_or_folder in named:
        return read_folder(named[name_or_folder], name=name_or_folder)
    folder = Path(os.path.expanduser(name_or_folder))  # noqa: PTH111 (Path's raises on "~nobody")
    if is_region_folder(folder):
        return read_folder(folder)
    if inside := folders_in(folder):
        raise RequestError(
            f"{folder} is a folder of regions. Choose from: {', '.join(map(str, inside))}."
        )
    raise RequestError(
        f"There is no region {os.fspath(name_or_folder)!r}. "
        f"Choose from: {', '.join(named)}; or give a folder that holds tracts.parquet."
    )


def save_region(region: Region, *, overwrite: bool = False) -> Path:
    """Save a region, with all its layers, so that `load_region` and the app find it by name.

    Parameters
    ----------
    region : Region
        The region. Its `name` names the folder.
    overwrite : bool, default False
        Whether to replace a saved region of that name. Other files in its folder stay.

    Returns
    -------
    pathlib.Path
        The region's folder, which is written whole or not at all.
    """
    folder = data_dir().expanduser().resolve() / slug(region.name)
    write_folder(region, folder, overwrite=overwrite)
    return folder


def saved_regions() -> dict[str, Path]:
    """The part of `region_folders` that the user saved, and may remove."""
    home = data_dir().expanduser().resolve()
    return {name: folder for name, folder in region_folders().items() if folder.parent == home}


def remove_region(name: str) -> None:
    """Delete a saved region, given its name in `region_folders`."""
    folder = _saved_folder(name, "go")
    try:
        # Moved away first, so that an interruption leaves no half of a region.
        with tempfile.TemporaryDirectory(prefix=".removing-", dir=folder.parent) as trash:
            folder.rename(Path(trash, folder.name))
    except OSError as error:
        raise DataError(
            f"Cannot remove {folder}: {error.strerror}. Check its permissions."
        ) from error


def rename_region(name: str, title: str) -> Path:
    """Give a saved region a new title, and return its folder, which is named after that."""
    folder = _saved_folder(name, "be renamed")
    if not (title := " ".join(title.split())):
        raise RequestError("The new name is empty. Type one.")
    target = folder.with_name(slug(title))
    if target != folder and (target.exists() or target.name in region_folders()):
        raise RequestError(f"There is a region called {target.name} already. Choose another name.")
    try:
        about = with_title(folder / ABOUT, title)
        folder.rename(target)
        replace_files(target, lambda: {ABOUT: about})
    except OSError as error:
        raise DataError(
            f"Cannot rename {folder}: {error.strerror}. Close its files, and check its permissions."
        ) from error
    return target


def _saved_folder(name: str, action: str) -> Path:
    saved = saved_regions()
    if name not in saved:
        cure = f"Choose from: {', '.join(saved)}" if saved else "There are none"
        raise RequestError(f"{name!r} is not a saved region, and only those can {action}. {cure}.")
    return saved[name]


def _names_for(folder: Path, origin: str) -> list[str]:
    fingerprint = hashlib.sha256(os.fsencode(folder)).hexdigest()[:8]
    return [
        folder.name,
        f"{folder.name}@{origin or slug(folder.parent.name)}",
        f"{folder.name}@{fingerprint}",
    ]
