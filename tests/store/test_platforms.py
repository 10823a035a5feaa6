"""A file is written, held and replaced without what Windows or macOS lacks."""

import os
from pathlib import Path

import pytest

from affnull_mpi import InputError, evolve, load, search
from affnull_mpi._ensemble.store import Lease

LACKING = {
    "macOS": "listxattr getxattr setxattr removexattr sched_getaffinity",
    "Windows": "listxattr getxattr setxattr removexattr sched_getaffinity chown getuid fork",
}


@pytest.mark.parametrize("names", LACKING.values(), ids=LACKING)
def test_an_evolution_is_stored(names, tmp_path, monkeypatch):
    def without_proc(path, *arguments, real=Path.open, **options):
        if path.is_relative_to("/proc"):
            raise FileNotFoundError(path)
        return real(path, *arguments, **options)

    path = tmp_path / "run.h5"
    path.touch(0o600)
    evolve("lorentzian", 0.1)  # which loads the kernel
    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", without_proc)
        for name in names.split():
            patch.delattr(os, name, raising=False)
        evolve("lorentzian", 0.1, output=path, overwrite=True)
        with Lease(path), pytest.raises(InputError, match="in use"), Lease(path, lambda: True):
            pass
    assert (load(path).outcome, path.stat().st_mode & 0o777) == ("dispersal", 0o600)


def test_a_search_on_windows_says_where_it_can_run(tmp_path, monkeypatch):
    monkeypatch.delattr(os, "fork")
    with pytest.raises(InputError, match="WSL"):
        search("lorentzian", output=tmp_path / "run.h5")
    assert not list(tmp_path.iterdir())
