"""`help()` is the reference: every argument, every attribute, the result, and a true example."""

import doctest
import inspect
import re
from dataclasses import fields, is_dataclass

import pytest

import affnull_mpi

PUBLIC = {name: getattr(affnull_mpi, name) for name in affnull_mpi.__all__}
FUNCTIONS = [name for name, value in PUBLIC.items() if inspect.isfunction(value)]
CLASSES = [name for name, value in PUBLIC.items() if is_dataclass(value)]
FULL_SEARCHES = ("analyze", "critical", "plot", "track")  # their examples begin with one


def section(name, title):
    """A dataclass's automatic docstring has no sections."""
    found = re.search(rf"^{title}:\n((?: .*\n|\n)+)", inspect.getdoc(PUBLIC[name]) + "\n", re.M)
    assert found, f"{name} has no {title}"
    return found[1]


def described(name, title):
    return sorted(re.findall(r"^    (\w+): \S", section(name, title), re.MULTILINE))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_describes_each_argument_its_result_and_an_example(name):
    assert described(name, "Args") == sorted(inspect.signature(PUBLIC[name]).parameters)
    assert section(name, "Returns").strip()
    assert f"{name}(" in section(name, "Example")


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_describes_each_attribute(name):
    assert described(name, "Attributes") == sorted(field.name for field in fields(PUBLIC[name]))


@pytest.fixture(scope="module")
def directory(tmp_path_factory):
    """The examples share it, so that those which begin with the same search run it once."""
    return tmp_path_factory.mktemp("examples")


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=[pytest.mark.slow] * (name in FULL_SEARCHES)) for name in FUNCTIONS],
)
def test_an_example_holds(name, directory, monkeypatch):
    monkeypatch.chdir(directory)
    (example,) = doctest.DocTestFinder().find(PUBLIC[name], globs=dict(PUBLIC))
    assert example.examples
    assert doctest.DocTestRunner().run(example).failed == 0
