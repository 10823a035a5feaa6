"""What the kernel's cache depends on. test_shared_cache.py has its use by many ranks."""

from pathlib import Path

from affnull_mpi._engines.cones.solver.stepping import runge_kutta
from affnull_mpi._engines.cones.solver.systems.general import equations
from affnull_mpi._shared.compiler import cache


def sources(module):
    return {f"{path.parent.name}/{path.stem}" for path in cache.sources([Path(module.__file__)])}


def test_the_cache_finds_the_kernels_sources_and_no_others():
    loop = sources(runge_kutta)
    assert {"grid/refinement", "compiler/packed", "stepping/tableaux", "grid/state"} <= loop
    assert not {"run/verdicts", "general/equations", "_core/records"} & loop
    assert {"general/edges", "compiler/power", "systems/seam"} <= sources(equations)
