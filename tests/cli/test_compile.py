"""After `affnull compile`, no job compiles."""

import re
from pathlib import Path

import pytest
from in_process import command
from launch import TESTS, affnull

SOURCE = "".join(path.read_text("utf-8") for path in TESTS.parent.glob("affnull_mpi/**/*.py"))


def kernels_after(*words):
    """The functions that the command loads or compiles, each with its folder and its module."""
    done = affnull("compile", *words, env={"NUMBA_DEBUG_CACHE": 1})
    return set(
        re.findall(r"data (?:loaded from|saved to) .*/([a-z]+)_\w+/(\w+\.\w+)-\d+", done.stdout)
    )


def test_by_default_every_function_that_is_ever_compiled_is():
    assert len(kernels_after()) == len(re.findall(r"(?<!def )cached_kernel\(", SOURCE))


def test_options_choose_only_what_they_need():
    assert kernels_after("--family", "lorentzian") == {("stepping", "runge_kutta.advance")}
    (line,) = command("compile", "--family", "lorentzian").out.splitlines()
    assert "adaptive grid is ready" in line


def test_several_fields_need_no_data_and_what_is_varied_no_value():
    assert "is ready" in command("compile", "--matter", "axion-dilaton").out
    Path("width.toml").write_text('formula = "eps*exp(-(x/w)^2)"\nvary = "w"\nepsilon = 1')
    assert "is ready" in command("compile", "width.toml").out


@pytest.mark.slow
def test_no_job_adds_to_a_cache_that_began_empty():
    env = {"NUMBA_CACHE_DIR": Path("cache").resolve()}
    affnull("compile", env=env, timeout=900)
    built = set(Path("cache").iterdir())
    pulse = "--formula", "eps*exp(-x^2)", "--epsilon", 0.3
    for flags in [
        ("--grid", "two-domain", "--modes", 40),
        ("--grid", "one-domain", "--modes", 40, "--surface", "slice"),
        ("--matter", "massive", "--slices", 1, "--output", "massive.h5"),
        ("--matter", "fluid", "--epsilon", 1),
        ("--epsilon", 3, "--interior", "--accuracy", "highest"),
    ]:
        affnull("evolve", *pulse, *flags, env=env)
    assert set(Path("cache").iterdir()) == built
