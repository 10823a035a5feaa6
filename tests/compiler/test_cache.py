"""What the kernel's cache depends on. test_shared_cache.py has its use by many ranks."""

import zipfile
from pathlib import Path

import numba
import pytest

from affnull_mpi._engines.cones.solver.stepping import runge_kutta
from affnull_mpi._engines.cones.solver.systems.general import equations
from affnull_mpi._shared.compiler import cache


def sources(module):
    return {f"{path.parent.name}/{path.stem}" for path in cache.sources([Path(module.__file__)])}


def test_the_cache_finds_the_kernels_sources_and_no_others():
    loop = sources(runge_kutta)
    assert {"grid/refinement", "compiler/packed", "compiler/tableaux", "grid/state"} <= loop
    assert not {"run/verdicts", "general/equations", "_core/records"} & loop
    assert {"general/edges", "compiler/power", "systems/seam"} <= sources(equations)


@pytest.mark.parametrize(
    "setting",
    [
        "OPT=0",
        "OPT=max",
        "BOUNDSCHECK=1",
        "LOOP_VECTORIZE=0",
        "SLP_VECTORIZE=1",
        "DEBUGINFO=1",
        "CPU_NAME=generic",
        "LLVM_REFPRUNE_PASS=0",
    ],
)
def test_a_setting_that_changes_the_code_changes_its_name(setting, monkeypatch):
    ordinary = cache._digest([])
    with monkeypatch.context() as patch:
        patch.setenv(*f"NUMBA_{setting}".split("="))
        changed = cache._digest([])
    numba.config.reload_config()
    assert changed != ordinary == cache._digest([])


def test_an_empty_archive_is_neither_written_nor_believed():
    assert not cache._publish(".", Path("kernel.zip"))
    assert not Path("kernel.zip").exists()
    zipfile.ZipFile("kernel.zip", "w").close()
    assert not cache._unpack(Path("kernel.zip"), ".")
