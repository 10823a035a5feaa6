"""The compiled kernel in a home that many ranks share."""

import re
from pathlib import Path

import pytest
from launch import affnull, python

COMPILED = "data saved to"  # what numba prints, under NUMBA_DEBUG_CACHE
SMALL_KERNEL = """
from affnull_mpi._shared.compiler.cache import cached_kernel

def double(x):
    return 2 * x

print("result", cached_kernel(double, [1.0], "double")(21.0))
"""


def compilations(cache):
    """Use a kernel that compiles quickly, and check its answer."""
    output = python("small.py", env={"NUMBA_CACHE_DIR": cache, "NUMBA_DEBUG_CACHE": 1}).stdout
    assert "result 42.0" in output
    return output.count(COMPILED)


@pytest.fixture
def _small_kernel():
    Path("small.py").write_text(SMALL_KERNEL)


def test_one_rank_compiles_and_the_others_load():
    goal = ("--bracket", 1, 2.5, "--digits", 1, "--samples", 0, "--sections", 6)
    env = {"NUMBA_CACHE_DIR": Path("cache").resolve(), "NUMBA_DEBUG_CACHE": 1}
    done = affnull("search", "--family", "lorentzian", *goal, "--output", "a.h5", ranks=4, env=env)
    assert done.stderr.count(COMPILED) == 1
    # The rank itself only loads it, or else its process for compiling has failed.
    assert f"data loaded from {re.search(f'{COMPILED} (.*)', done.stderr)[1]}" in done.stderr
    assert len(list(Path("cache").iterdir())) == 1


@pytest.mark.usefixtures("_small_kernel")
def test_a_damaged_cache_is_compiled_anew_and_mended():
    assert compilations("cache") == 1
    (file,) = Path("cache").iterdir()
    whole = file.read_bytes()
    middle = len(whole) // 2
    for damaged in (whole[:middle], whole[:middle] + b"rot" + whole[middle + 3 :]):
        file.write_bytes(damaged)
        assert compilations("cache") == 1
    assert compilations("cache") == 0


@pytest.mark.usefixtures("_small_kernel")
def test_a_cache_that_cannot_be_written_only_costs_time():
    Path("file").touch()  # no mode would stop root, but no directory can be made in a file
    assert compilations("file/cache") == 1
