"""What a cluster's file system does to a file, and what its owner has set on it."""

import errno
import io
import os
import struct
from itertools import count
from pathlib import Path

import pytest

from affnull_mpi import InputError
from affnull_mpi._core.records import Outcome, Row
from affnull_mpi._core.settings import Goal, InitialData
from affnull_mpi._engines.cones.engine import Cones
from affnull_mpi._ensemble.store import Lease, disk, new_archive, open_search, read, write

PROBLEM = Cones(InitialData(family="tanh"))
ACL = "system.posix_acl_access"


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr(disk, "_STALE_PAUSES", (0, 0, 0))
    archive = new_archive(PROBLEM, Goal())
    archive.history.tables["runs"] = [Row(1.0, Outcome.DISPERSAL, "long " * 99, final_mass=2.0)]
    write(tmp_path / "run.h5", archive)
    return tmp_path / "run.h5"


def fail_reads(monkeypatch, code, after, openings=1):
    """As on NFS, a handle that has failed once fails for good. Gives the list of failures."""
    opened, failures = count(), []

    class Failing(io.BufferedReader):
        def read(self, size=-1):
            if next(self.reads) >= after:
                failures.append(code)
                raise OSError(code, os.strerror(code))
            return super().read(size)

    def open_(path, mode="r", *arguments, **options):
        if mode != "rb" or next(opened) >= openings:
            return open(path, mode, *arguments, **options)  # noqa: PTH123
        file = Failing(io.FileIO(path))
        file.reads = count()
        return file

    monkeypatch.setattr(Path, "open", open_)
    return failures


@pytest.mark.parametrize("after", [0, 1])
def test_a_handle_that_goes_stale_is_read_again(path, monkeypatch, after):
    whole = repr(read(path))
    failures = fail_reads(monkeypatch, errno.ESTALE, after, openings=2)
    assert repr(read(path)) == whole
    assert len(failures) == 2


@pytest.mark.parametrize("code", [errno.ESTALE, errno.EIO])
def test_a_fault_that_lasts_is_not_called_damage(path, monkeypatch, code):
    fail_reads(monkeypatch, code, after=1, openings=99)
    with pytest.raises(InputError, match=f"^cannot read .*: {os.strerror(code)}$"):
        open_search(path, PROBLEM, Goal(), overwrite=False)


@pytest.mark.parametrize("method", ["open", "exists", "replace"])
def test_a_writer_outlasts_stale_handles(path, monkeypatch, method):
    real, calls = getattr(Path, method), count()

    def stale_at_times(*arguments, **options):
        if next(calls) % 4 == 0:
            raise OSError(errno.ESTALE, "Stale file handle")
        return real(*arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(Path, method, stale_at_times)
        for digits in range(1, 5):
            with Lease(path) as lease:
                archive = open_search(path, PROBLEM, Goal(digits=digits), overwrite=False)
                lease.confirm()
                write(path, archive)
    assert (read(path).settings["digits"], len(read(path).provenance)) == (4, 5)
    assert list(path.parent.iterdir()) == [path]


def test_a_save_keeps_a_symbolic_link_the_mode_and_the_owners(path):
    link = path.with_name("link.h5")
    link.symlink_to(path)
    path.chmod(0o640)
    owners = (1234, 5678) if os.getuid() == 0 else (os.getuid(), os.getgroups()[-1])
    os.chown(path, *owners)
    archive = read(link)
    archive.summary["complete"] = True
    write(link, archive)
    assert link.is_symlink()
    assert read(path).summary["complete"]
    assert (path.stat().st_mode & 0o777, path.stat().st_uid, path.stat().st_gid) == (0o640, *owners)


def acl(user):
    """Linux's form of user::rw, user:USER:r, group::-, mask::r, other::-."""
    entries = [(1, 6, -1), (2, 4, user), (4, 0, -1), (16, 4, -1), (32, 0, -1)]
    return struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)


@pytest.mark.parametrize("attributes", [{ACL: acl(1234), "user.project": b"collapse"}, {}])
def test_a_save_keeps_the_acl_and_not_the_directorys(path, attributes):
    try:
        os.setxattr(path.parent, "system.posix_acl_default", acl(4321))
        for name, value in attributes.items():
            os.setxattr(path, name, value)
    except (AttributeError, OSError):
        pytest.skip("this file system has no extended attributes")
    mode = path.stat().st_mode
    write(path, read(path))
    assert {name: os.getxattr(path, name) for name in os.listxattr(path)} == attributes
    assert path.stat().st_mode == mode
