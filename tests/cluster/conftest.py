import pytest
from launch import run
from toy_solvers import command, results


@pytest.fixture(autouse=True)
def _in_own_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(params=[None, 3], ids=["local", "mpirun"])
def ranks(request):
    return request.param


@pytest.fixture(scope="session")
def unbroken(tmp_path_factory):
    """The results of the toy search, when nothing goes wrong."""
    directory = tmp_path_factory.mktemp("unbroken")
    run(command(), cwd=directory)
    return results(directory / "run.h5")
