"""Putting the new file in place, under other users and other systems. Their errors are injected."""

import errno
import os
from pathlib import Path

import duckdb
import pytest
from support import frame, in_a_row, project, write

import wxetl
from wxetl.warehouse import file, store

as_root = pytest.mark.skipif(
    not hasattr(os, "geteuid") or os.geteuid(), reason="only root can give files away"
)
OUTPUTS = 'log = "run.log"\n[report]\noutput = "pages"\n'


@pytest.fixture
def night():
    """A warehouse with a new day waiting."""
    project(frame("tmax", A=[1, 2, 3]), in_a_row("A")).run()
    write("input/night.csv", "station_id,date,tmax\nA,2001-01-04,4\n")
    return wxetl.open(wait=0.35)


def days(warehouse):
    return warehouse.sql("FROM daily").height


def refuse_renames(monkeypatch, times, error):
    original, tries = Path.replace, []

    def replace(self, target):
        tries.append(target)
        if len(tries) <= times:
            raise error
        return original(self, target)

    monkeypatch.setattr(Path, "replace", replace)


def test_the_mode_is_kept(night):
    night.path.chmod(0o660)
    night.run()
    assert (days(night), night.path.stat().st_mode & 0o777) == (4, 0o660)


@as_root
def test_a_run_as_root_leaves_all_to_the_owner(night):
    for path in (Path(), *Path().rglob("*")):
        os.chown(path, 1234, 5678)
    Path("weather.duckdb.lock").unlink(missing_ok=True)
    Path("weather.duckdb.last-run").unlink()
    settings = Path("wxetl.toml")
    settings.write_text(OUTPUTS + settings.read_text())
    wxetl.open().run()
    kept = [night.path, Path("run.log"), *Path().glob("weather.duckdb.*")]
    # A file can be replaced by whoever owns its folder.
    kept += [path for path in (Path("pages"), *Path("pages").rglob("*")) if path.is_dir()]
    assert {(path.stat().st_uid, path.stat().st_gid) for path in kept} == {(1234, 5678)}


def test_a_user_who_cannot_keep_the_owner_keeps_the_group(night, monkeypatch):
    given = []

    def chown(path, owner, group, **_):
        if owner != -1:
            raise PermissionError(errno.EPERM, "Operation not permitted")
        given.append((Path(path).name, group))

    monkeypatch.setattr(os, "chown", chown)
    night.run()
    assert ("weather.duckdb", night.path.stat().st_gid) in given


@pytest.mark.parametrize("windows", [False, True])
def test_a_rename_is_tried_again_until_the_reader_has_gone(night, monkeypatch, windows):
    monkeypatch.setattr(file, "_WINDOWS", windows)
    refuse_renames(monkeypatch, 2, PermissionError(errno.EACCES, "Access is denied"))
    night.run()
    assert days(night) == 4


def test_a_reader_that_stays_gives_75_with_the_cause(night, monkeypatch):
    refuse_renames(monkeypatch, 10**6, PermissionError(errno.EACCES, "Access is denied"))
    with pytest.raises(wxetl.BusyError, match=r"open in another program.*Access is denied.*--wait") as caught:
        night.run()
    assert (caught.value.exit_code, days(night)) == (75, 3)


def test_a_sticky_folder_is_not_waited_for(night, monkeypatch):
    refuse_renames(monkeypatch, 1, PermissionError(errno.EPERM, "Operation not permitted"))
    with pytest.raises(wxetl.WarehouseError, match="Cannot write in") as caught:
        night.run()
    assert caught.value.exit_code == 1


@pytest.mark.parametrize(
    "cause",
    ["The process cannot access the file because it is being used by another process.", "进程无法访问。"],
)
def test_the_lock_error_of_windows_means_busy_in_any_language(cause):
    text = f'IO Error: Cannot open file "w.duckdb": {cause}\n\nFile is already open in \nC:\\Apps\\dbeaver.exe (PID 82)'
    error = store.translate(duckdb.IOException(text), Path("w.duckdb"), opening=True)
    assert error.exit_code == 75
    assert " dbeaver.exe (process 82)" in str(error)


@pytest.mark.parametrize("after_the_rename", [False, True])
def test_a_failed_sync_says_what_became_of_the_file(night, monkeypatch, after_the_rename):
    def sync(path):
        if path.is_dir() == after_the_rename:
            raise OSError(errno.EIO, "Input/output error")

    monkeypatch.setattr(file, "_sync", sync)
    if after_the_rename:
        with pytest.warns(wxetl.WxetlWarning, match="has been updated.*Input/output error"):
            night.run()
    else:
        with pytest.raises(wxetl.WarehouseError, match="nothing was changed"):
            night.run()
    assert days(night) == 3 + after_the_rename
