"""A numba whose private parts have changed still compiles a kernel, plainly."""

from pathlib import Path

import pytest
from launch import python

KERNEL = """
from affnull_mpi._shared.compiler.cache import cached_kernel
from affnull_mpi._shared.compiler.jit import compiled

@compiled
def half(x):
    return x / 2

def entry(x):
    return half(x) + 1

print(cached_kernel(entry, [1.0], "small", allocates=False)(82.0))
"""
CHANGES = {
    "names gone": """
del codegen.JITCodeLibrary
del cpu.CPUTargetOptions.__mro__[1].no_cfunc_wrapper, cpu.CPUTargetOptions.__mro__[1]._nrt
""",
    # The patch applies, and takes the entry point for one of its parts.
    "libraries named otherwise": """
create = codegen.Codegen.create_library
codegen.Codegen.create_library = lambda self, name: create(self, f"new {name}")
""",
}


@pytest.mark.parametrize("change", CHANGES)
def test_the_kernel_and_its_cache_work(change, tmp_path):
    Path("kernel.py").write_text(KERNEL)
    Path("sitecustomize.py").write_text("from numba.core import codegen, cpu" + CHANGES[change])
    env = {"PYTHONPATH": tmp_path, "NUMBA_CACHE_DIR": tmp_path / "cache", "NUMBA_DEBUG_CACHE": 1}
    first, second = (python("kernel.py", env=env) for _ in range(2))
    assert "sitecustomize" not in first.stderr  # Python only warns if it fails
    assert first.stdout.endswith("42.0\n")
    assert second.stdout.endswith("42.0\n")
    assert "data saved to" not in second.stdout
