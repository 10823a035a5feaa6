"""The package as users install it: into a new environment, with only what it declares."""

import json
import re
import sys
import zipfile

import pytest
from launch import TESTS, run

pytestmark = pytest.mark.slow

CHECKOUT = TESTS.parent
MODEL = "--lagrangian", "grad(phi)^2 + 2*sinh(phi)^2/r^2", "--formula", "eps*x*exp(-x^2)"
SEARCH = ("search", *MODEL, "--digits", 10, "--samples", 0, "--output", "run.h5")


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installation_takes_a_lagrangian_to_its_critical_solution(source, tmp_path):
    programs = tmp_path / "venv/bin"

    def call(program, *arguments):
        env = {"PYTHONPATH": "", "PYTHONDONTWRITEBYTECODE": ""}
        return run([programs / program, *arguments], cwd=tmp_path, env=env, timeout=900).stdout

    run([sys.executable, "-m", "venv", programs.parent])
    if source == "wheel":  # and no MPI library
        call("pip", "wheel", "--no-deps", CHECKOUT)
        call("pip", "install", "--no-compile", *tmp_path.glob("*.whl"))
        launcher = ()
    else:  # of the last commit
        call("pip", "install", "--no-compile", f"git+{CHECKOUT.as_uri()}", "mpich")
        launcher = ("mpirun", "-n", 3)

    assert str(tmp_path) in call("python", "-c", "import affnull_mpi; print(affnull_mpi.__file__)")
    call(*launcher, programs / "affnull", *SEARCH)
    solve = "critical", "run.h5", "--plots", "plots", "--json"
    found = json.loads(call(*launcher, programs / "affnull", *solve))
    assert found["delta"]["value"] == pytest.approx(0.467786323, abs=1e-8)  # as in a checkout
    assert (tmp_path / "plots/critical_solution.png").stat().st_size


def test_the_wheel_holds_the_package_and_none_of_the_papers_code(tmp_path):
    run([sys.executable, "-m", "pip", "wheel", "--no-deps", CHECKOUT], cwd=tmp_path)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        held = {name for name in wheel.namelist() if ".dist-info/" not in name}
        sources = [wheel.read(name).decode() for name in held]
    package = [*CHECKOUT.glob("affnull_mpi/**/*.py"), CHECKOUT / "affnull_mpi/py.typed"]
    assert held == {file.relative_to(CHECKOUT).as_posix() for file in package}
    outside = "|".join(entry.stem for entry in (CHECKOUT / "analysis").iterdir())
    imports = re.compile(rf"^\s*(from|import) (analysis|{outside})\b", re.MULTILINE)
    assert not any(map(imports.search, sources))
