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
BEYOND_THE_END = """
import os, sys, numpy
from numba import config
from affnull_mpi._shared.compiler.cache import cached_kernel

def third(x):
    return x[2]

if sys.argv[1:]:
    {}
two = numpy.arange(9.0)[:2]
try:
    print(cached_kernel(third, [two], "third")(two))
except IndexError:
    print("checked")
"""


def compilations(cache, **settings):
    """Use a kernel that compiles quickly, and check its answer."""
    env = {"NUMBA_CACHE_DIR": cache, "NUMBA_DEBUG_CACHE": 1} | settings
    output = python("small.py", env=env).stdout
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


@pytest.mark.usefixtures("_small_kernel")
def test_numba_is_kept_to_our_directory_whatever_it_is_told():
    assert compilations("cache", NUMBA_CACHE_LOCATOR_CLASSES="InTreeCacheLocator") == 1
    assert not list(Path().rglob("*.nb[ic]"))


@pytest.mark.parametrize("how", ["os.environ['NUMBA_BOUNDSCHECK'] = '1'", "config.BOUNDSCHECK = 1"])
def test_a_kernel_has_bounds_checks_just_when_they_are_asked_for(how):
    Path("beyond.py").write_text(BEYOND_THE_END.format(how))
    answers = [python("beyond.py", *flag, env={"NUMBA_CACHE_DIR": "cache"}) for flag in ("1", "")]
    assert [answer.stdout for answer in answers] == ["checked\n", "2.0\n"]
