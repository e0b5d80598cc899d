"""Writing a file, or a set of files in a folder, whole or not at all.

A set is prepared in a locked staging folder. Whoever takes the lock first clears up after a writer
that was killed, in the same way as every writer clears up after itself.
"""

import errno
import filecmp
import itertools
import json
import os
import shutil
import stat
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from pmcd_core.platforms import exchange, try_to_lock

# The name of a staging folder inside its target. One beside it has "-" and the folder's name added.
STAGING = ".pmcd-saving"
_MOST_LINKS = 20_000
_WRITERS_TIMEOUT_S, _READERS_TIMEOUT_S = 60.0, 1.0


def write_atomically(path: Path, content: bytes) -> None:
    """Write a file, with any missing folders. Readers see the old content or the new."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def replace_files(folder: Path, prepare: Callable[[], dict[str, bytes | None]]) -> None:
    """Write files into a folder, or remove those given as None, all at once. Others stay.

    `prepare` is called when no other writer is at work, and may refuse by raising. Where
    folders cannot be swapped, a kill can leave a part of the old set or a part of the new,
    never some of each, until `recover` or the next writer makes it whole.
    """
    folder = Path(os.path.realpath(folder))
    folder.parent.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        beside = None
        if not os.path.ismount(folder):
            try:
                beside = stack.enter_context(_locked_staging(_beside(folder), folder))
            except OSError as error:
                if isinstance(error, TimeoutError):
                    raise
        if (folder / STAGING).is_dir():
            with _locked_staging(folder / STAGING, folder):
                pass
        files = prepare()
        if taken := [n for n in files if (folder / n).is_dir() and not (folder / n).is_symlink()]:
            raise OSError(errno.EISDIR, f"{taken[0]} is a folder")
        if beside and not folder.exists():
            _drafted(beside, files).rename(folder)
        elif not (beside and _swapped_in(beside, folder, files)):
            folder.mkdir(exist_ok=True)
            _move_in(stack.enter_context(_locked_staging(folder / STAGING, folder)), folder, files)


def recover(folder: Path) -> None:
    """Finish or undo a `replace_files` that was killed. Quick if there was none; never raises."""
    with suppress(OSError, ValueError):
        folder = Path(os.path.realpath(folder))
        for place in (folder / STAGING, _beside(folder)):
            if place.is_dir():
                with _locked_staging(place, folder, _READERS_TIMEOUT_S):
                    pass


def unused_path(path: Path) -> Path:
    """The path itself, or else with a number added to its name."""
    numbered = (path.with_stem(f"{path.stem}_{number}") for number in itertools.count(2))
    return next(each for each in itertools.chain([path], numbered) if not os.path.lexists(each))


def remove_tree(folder: Path) -> None:
    """Delete a folder with all that it holds, including what is read-only."""
    for name, status in _tree(folder):
        if stat.S_ISDIR(status.st_mode):
            if not status.st_mode & stat.S_IWUSR:
                (folder / name).chmod(stat.S_IRWXU)
        elif stat.S_ISREG(status.st_mode):
            # Only Windows refuses. A mode is not changed sooner, because hard links share it.
            try:
                (folder / name).unlink()
            except PermissionError:
                (folder / name).chmod(stat.S_IREAD | stat.S_IWRITE)
    shutil.rmtree(folder)


def _beside(folder: Path) -> Path:
    return folder.parent / f"{STAGING}-{folder.name}"


@contextmanager
def _locked_staging(
    place: Path, folder: Path, timeout_s: float = _WRITERS_TIMEOUT_S
) -> Iterator[Path]:
    lock = _lock(place, time.monotonic() + timeout_s)
    try:
        _clear_up(place, folder)
        try:
            yield place
        finally:
            _clear_up(place, folder)
    finally:
        # Removed while held, so that nobody locks a file that is about to go. Windows refuses
        # that, but it also refuses below if another has opened the file by then.
        with suppress(OSError):
            (place / "lock").unlink()
        os.close(lock)
        with suppress(OSError):
            if os.name == "nt":
                (place / "lock").unlink()
            place.rmdir()


def _lock(place: Path, deadline: float) -> int:
    if place.is_symlink():
        raise OSError(errno.EEXIST, f"{place.name} is in the way")
    while time.monotonic() < deadline:
        place.mkdir(exist_ok=True)
        with suppress(FileNotFoundError), ExitStack() as unless_locked:
            lock = os.open(place / "lock", os.O_RDWR | os.O_CREAT, 0o666)
            unless_locked.callback(os.close, lock)
            if try_to_lock(lock) and os.path.samestat(os.fstat(lock), (place / "lock").stat()):
                unless_locked.pop_all()
                return lock
        time.sleep(0.01)
    raise TimeoutError(errno.ETIMEDOUT, "another program is writing there")


def _drafted(staging: Path, files: dict[str, bytes | None]) -> Path:
    (staging / "new").mkdir()
    for name, content in files.items():
        if content is not None:
            with (staging / "new" / name).open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
    return staging / "new"


def _swapped_in(staging: Path, folder: Path, files: dict[str, bytes | None]) -> bool:
    """Let a twin of hard links stand in for the folder while that is changed, if possible.

    The folder itself comes back, so it stays the working directory of any shell that is in it.
    """
    # Too many programs are busy in these for a stand-in.
    if folder.stat().st_mode & stat.S_ISVTX or folder == Path(os.path.expanduser("~")):  # noqa: PTH111
        return False
    twin = staging / "twin"
    try:
        # Tried first on empty folders, because Windows cannot delete a link to a read-only file.
        for name in ("one", "other"):
            (staging / name).mkdir()
        exchange(staging / "one", staging / "other")
        record = {"ours": list(files), "linked": _link_others(folder, twin, files)}
        drafts = list(_drafted(staging, files).iterdir())
        for draft in drafts:
            os.link(draft, twin / draft.name)
        write_atomically(staging / "record.json", json.dumps(record).encode())
        exchange(twin, folder)
    except OSError:
        _clear_up(staging, folder)
        return False
    for name in files:
        (twin / name).unlink(missing_ok=True)
    for draft in drafts:
        draft.rename(twin / draft.name)
    exchange(twin, folder)
    return True


def _link_others(folder: Path, twin: Path, ours: Iterable[str]) -> dict[str, list[int]]:
    """Link the user's files into the twin, and give the stamp of each."""
    twin.mkdir()
    shutil.copymode(folder, twin)
    linked: dict[str, list[int]] = {}
    for name, status in _tree(folder, skipping=ours):
        if len(linked) == _MOST_LINKS:
            raise OSError(errno.EMLINK, "too many files")
        if stat.S_ISDIR(status.st_mode):
            (twin / name).mkdir(status.st_mode | stat.S_IRWXU)
        else:
            os.link(folder / name, twin / name, follow_symlinks=False)
        linked[name] = _stamp(status)
    return linked


def _move_in(staging: Path, folder: Path, files: dict[str, bytes | None]) -> None:
    """Take the old files out, and only then declare the new ones ready for `_clear_up`."""
    drafts = _drafted(staging, files)
    (staging / "old").mkdir()
    for name in files:
        with suppress(FileNotFoundError):
            (folder / name).rename(staging / "old" / name)
    drafts.rename(staging / "ready")


def _clear_up(staging: Path, folder: Path) -> None:
    """Move all that belongs in the folder into it, and empty `staging`. This can be repeated."""
    if any(path.is_symlink() for path in staging.iterdir()):
        raise OSError(errno.EEXIST, f"{staging.name} is in the way")
    whole = staging / ("ready" if (staging / "ready").is_dir() else "old")
    for path in sorted(whole.iterdir()) if whole.is_dir() else ():
        if os.path.lexists(folder / path.name):
            (folder / path.name).rename(unused_path(folder / path.name))
        path.rename(folder / path.name)
    if (staging / "record.json").exists():
        _keep_concurrent_writes(staging, folder)
        (staging / "record.json").unlink()
    # "ready" goes last: without it, "old" would be taken for the files to keep.
    for path in sorted(staging.iterdir(), key=lambda path: path.name == "ready"):
        if path.is_dir():
            remove_tree(path)
        elif path.name != "lock":
            path.unlink()


def _keep_concurrent_writes(staging: Path, folder: Path) -> None:
    """Keep what another program saved in the half of the pair that is about to go."""
    try:
        record = json.loads((staging / "record.json").read_bytes())
        ours, linked = list(record["ours"]), dict(record["linked"])
    except (ValueError, LookupError, TypeError):
        ours, linked = [], {}
    for name, status in list(_tree(staging / "twin", skipping=ours)):
        source, target = staging / "twin" / name, folder / name
        if stat.S_ISDIR(status.st_mode) or linked.get(name) == _stamp(status):
            continue
        if not (target.exists() and filecmp.cmp(source, target)):
            target.parent.mkdir(parents=True, exist_ok=True)
            source.rename(unused_path(target))


def _tree(folder: Path, skipping: Iterable[str] = ()) -> Iterator[tuple[str, os.stat_result]]:
    """All in a folder, by relative path, each folder before its content. Follows no link."""
    waiting = list({path.name for path in folder.iterdir()}.difference(skipping))
    while waiting:
        name = waiting.pop()
        status = (folder / name).lstat()
        yield name, status
        if stat.S_ISDIR(status.st_mode):
            waiting += [f"{name}/{path.name}" for path in (folder / name).iterdir()]


def _stamp(status: os.stat_result) -> list[int]:
    return [status.st_size, status.st_mtime_ns]
