"""The commands of the README and of the tutorial, run in the order that a reader meets them."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from launch import TESTS, python, run

from affnull_mpi import analyze, load

CHECKOUT = TESTS.parent
# These set up an environment, or need a cluster. test_install.py and test_slurm.py try them.
NOT_RUN = ("git ", "cd ", "pip ", "python -m venv ", "python3 -m venv ", "source ", ". ", "sbatch ")


@pytest.fixture(autouse=True)
def _own_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("analysis", "examples", "jobs"):
        shutil.copytree(CHECKOUT / name, name)


def follow(page):
    """Run the sh and python blocks, and save each toml block under the name in its first line."""
    text = (CHECKOUT / page).read_text("utf-8")
    for language, block in re.findall(r"^```(\w*)\n(.*?)^```$", text, re.DOTALL | re.MULTILINE):
        if language == "sh":
            for line in block.replace("\\\n", "").splitlines():
                type_in(line)
        elif language == "python":
            python("-W", "error", "-c", block)
        elif language == "toml":
            Path(re.match(r"# (\S+\.toml)", block)[1]).write_text(block, "utf-8")
        else:
            assert language == "text", f"{page} has a block that is neither run nor marked as text"


def type_in(line):
    if line.startswith("make "):  # `make test` would start this test again
        run([*shlex.split(line, comments=True), "--dry-run"], cwd=CHECKOUT)
    elif not line.startswith(NOT_RUN):
        run(["bash", "-o", "pipefail", "-c", line])


def test_the_readme():
    follow("README.md")
    files = list(Path().rglob("*.h5"))
    assert files
    assert all(getattr(load(file), "complete", True) for file in files)


def test_the_tutorial():
    follow("docs/tutorial.md")
    assert load("shell.h5").complete
    assert analyze("shell.h5").gamma.value == pytest.approx(0.373961, abs=1e-3)
    assert Path("shell-plots/scaling.png").stat().st_size
    assert Path("masses.png").stat().st_size


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [None, 3])
def test_the_example_of_a_python_profile(ranks):
    output = python("examples/own_profile.py", ranks=ranks).stdout
    assert output.count("ε* lies in") == 1
    assert analyze("own_profile.h5").gamma.value == pytest.approx(0.373961, abs=1e-3)
