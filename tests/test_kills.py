"""A real process is killed before each change that a save or an export makes to the disk."""

import errno
import itertools
import os
import shutil
import signal
import sys
import warnings

import pytest

from pmcd_core import files
from pmcd_core.errors import PmcdWarning, RequestError
from pmcd_core.locations import data_dir
from pmcd_core.region import folder as region_folder
from pmcd_core.region.catalog import load_region, saved_regions
from pmcd_core.region.folder import write_folder
from pmcd_core.reports.output_folder import write_export
from tests.io.samples import town

CHANGES = {"os.mkdir", "os.rename", "os.link", "os.remove", "os.rmdir", "ctypes.dlsym"}
MINE = {"mine.txt": b"notes", "maps/draft.qgz": b"a map"}
OLD = {"a.csv": b"old a", "b.csv": b"old b", "gone.gif": b"old"}
NEW = {"a.csv": b"new a", "b.csv": b"new b", "come.csv": b"new"}

needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")


def killed_before(step, work):
    """Whether a forked process was killed, as it would not be if the work has fewer steps."""
    with warnings.catch_warnings(action="ignore"):
        child = os.fork()
    if not child:
        steps = itertools.count()

        def kill(event, arguments):
            writes = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
            if (writes or event in CHANGES) and next(steps) == step:
                os.kill(os.getpid(), signal.SIGKILL)

        try:
            sys.addaudithook(kill)
            work()
            os._exit(0)
        finally:
            os._exit(1)
    code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert code in (0, -signal.SIGKILL)
    return code != 0


def seen_in(folder):
    paths = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*")}
    return {name: p.read_bytes() for name, p in paths.items() if p.is_file() and name[0] != "."}


def fill(folder, contents):
    for name, content in contents.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


@pytest.fixture(params=[True, False], ids=["swapping", "on a disk that cannot swap"])
def can_swap(request, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EINVAL, "not on this disk")

    monkeypatch.setattr(os, "fsync", lambda _: None)
    if not request.param:
        monkeypatch.setattr(files, "exchange", refuse)
    return request.param


@needs_fork
def test_a_killed_export_leaves_one_runs_files(tmp_path, can_swap):
    outcomes = []
    for step in itertools.count():
        out = tmp_path / str(step) / "results"
        write_export(out, OLD)
        fill(out, MINE)
        killed = killed_before(step, lambda out=out: write_export(out, NEW))
        found = seen_in(out)
        assert MINE.items() <= found.items()
        assert any(found.items() <= (run | MINE).items() for run in (OLD, NEW))
        if not can_swap:
            files.recover(out)
        outcomes.append([OLD | MINE, NEW | MINE].index(seen_in(out)))
        write_export(out, NEW)
        assert seen_in(out) == NEW | MINE
        assert not list(out.parent.rglob(f"{files.STAGING}*"))
        if not killed:
            break
    assert outcomes == sorted(outcomes)
    assert min(outcomes.count(0), outcomes.count(1)) > 5


@needs_fork
@pytest.mark.parametrize("exists", [True, False])
def test_a_killed_save_leaves_the_old_region_or_the_new(monkeypatch, can_swap, exists):
    region = town(title="New", facilities=[])
    old, new = map(region_folder._contents, (town(title="Old"), region))
    # Arrow's threads do not survive a fork.
    monkeypatch.setattr(region_folder, "_contents", lambda _: new)
    folder, outcomes = data_dir() / "town", []
    wholes = [old | MINE, new | MINE] if exists else [{}, new]
    for step in itertools.count():
        fill(folder, wholes[0])
        killed = killed_before(step, lambda: write_folder(region, folder, overwrite=True))
        listed = list(saved_regions())
        outcomes.append(wholes.index(seen_in(folder)))
        assert listed == ["town"] * bool(wholes[outcomes[-1]])
        assert not list(data_dir().rglob(".*"))
        if not killed:
            break
        shutil.rmtree(folder, ignore_errors=True)
    assert (outcomes[0], outcomes[-1], load_region("town").title) == (0, 1, "New")
    assert outcomes == sorted(outcomes)


def test_a_folder_stays_the_working_directory_and_keeps_a_latecomer(tmp_path, monkeypatch):
    out, exchange = tmp_path / "results", files.exchange
    write_export(out, OLD)
    monkeypatch.chdir(out)

    def while_another_program_saves(*pair):
        (out / "late.txt").write_bytes(b"late")
        exchange(*pair)

    monkeypatch.setattr(files, "exchange", while_another_program_saves)
    write_export(".", NEW)
    assert seen_in(out) == NEW | {"late.txt": b"late"}
    assert out.samefile(".")


def test_a_changed_file_of_an_earlier_run_is_kept_with_a_notice(tmp_path):
    write_export(tmp_path, OLD)
    fill(tmp_path, {"gone.gif": b"retouched"})
    for _ in range(2):
        with pytest.warns(PmcdWarning, match=r"gone\.gif is from an earlier run"):
            write_export(tmp_path, NEW)
    assert seen_in(tmp_path) == NEW | {"gone.gif": b"retouched"}
    with pytest.raises(RequestError, match="was changed since"):
        write_export(tmp_path, OLD)


def left_by_the_first_release(*parts):
    for part in parts:
        write_folder(town(title="Our Town", notes=(part,)), data_dir() / part)
        fill(data_dir() / part, MINE)


def test_a_region_that_the_first_release_hid_comes_back():
    left_by_the_first_release(".saving-x1/old", ".saving-x1/new")
    with pytest.warns(PmcdWarning, match="is back in .*our_town"):
        assert load_region("our_town").notes == (".saving-x1/old",)
    assert MINE.items() <= seen_in(data_dir() / "our_town").items()
    assert [path.name for path in data_dir().iterdir()] == ["our_town"]


@pytest.mark.parametrize("part", ["old", "new"])
def test_the_first_releases_spare_copy_is_cleared_away(part):
    left_by_the_first_release("town", f".saving-x1/{part}")
    assert load_region("town").notes == ("town",)
    assert [path.name for path in data_dir().iterdir()] == ["town"]


def test_a_hidden_region_never_replaces_one_saved_since():
    write_folder(town(title="Since"), data_dir() / "our_town")
    left_by_the_first_release(".saving-x1/old", ".saving-x1/new")
    with pytest.warns(PmcdWarning, match="our_town_2"):
        assert list(saved_regions()) == ["our_town", "our_town_2"]
    assert load_region("our_town").title == "Since"


def test_read_only_files_do_not_stop_an_export_or_a_save_on_windows(tmp_path, monkeypatch):
    unlink = os.unlink

    def as_on_windows(path, *, dir_fd=None):
        if not os.lstat(path, dir_fd=dir_fd).st_mode & 0o200:
            raise PermissionError(errno.EACCES, "Access is denied")
        unlink(path, dir_fd=dir_fd)

    def no_swapping(*_):
        raise OSError(errno.ENOSYS, "not on this system")

    monkeypatch.setattr(os, "unlink", as_on_windows)
    monkeypatch.setattr(files, "exchange", no_swapping)
    write_export(tmp_path / "results", OLD)
    write_folder(town(), tmp_path / "town")
    for folder in list(tmp_path.iterdir()):
        fill(folder, MINE)
        for name in seen_in(folder):
            (folder / name).chmod(0o444)
    write_export(tmp_path / "results", NEW)
    write_folder(town(title="New"), tmp_path / "town", overwrite=True)
    assert seen_in(tmp_path / "results") == NEW | MINE
    assert load_region(tmp_path / "town").title == "New"
    assert not any(path.stat().st_mode & 0o200 for path in tmp_path.glob("*/mine.txt"))
    assert not list(tmp_path.rglob(f"{files.STAGING}*"))
