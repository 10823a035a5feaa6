"""Every test starts in an empty directory of its own.

Tests marked `mpi` run only under mpirun, which pool/test_mpi_suite.py starts.
"""

import signal
import sys

import pytest
from launch import run
from toy_solvers import command, results


@pytest.fixture(autouse=True)
def _own_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def _closing_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture(params=[None, 3], ids=["local", "mpirun"])
def ranks(request):
    return request.param


@pytest.fixture(scope="session")
def unbroken(tmp_path_factory):
    """The results of the toy search, when nothing goes wrong."""
    directory = tmp_path_factory.mktemp("unbroken")
    run(command(), cwd=directory)
    return results(directory / "run.h5")


def pytest_configure():
    """In the background, or under nohup, every process that a test starts would ignore these too.

    A handler is not inherited, so one that does nothing gives them the default.
    """
    for number in (signal.SIGINT, signal.SIGHUP):
        if signal.getsignal(number) == signal.SIG_IGN:
            signal.signal(number, lambda *_: None)


def _under_mpirun(config):
    return config.getoption("--with-mpi") or config.getoption("--only-mpi")


def pytest_collection_modifyitems(config, items):
    if not _under_mpirun(config):
        config.hook.pytest_deselected(items=[i for i in items if i.get_closest_marker("mpi")])
        items[:] = [item for item in items if not item.get_closest_marker("mpi")]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """pytest-mpi skips in silence when there are too few ranks; that must not pass."""
    report = yield
    if report.skipped and item.get_closest_marker("mpi"):
        report.outcome, report.longrepr = "failed", f"an MPI test was skipped: {report.longrepr}"
    return report
