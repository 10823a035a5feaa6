"""The manual: its commands run in the order that a reader meets them, and its links lead on."""

import re
import shlex
import shutil
from pathlib import Path
from urllib.parse import unquote

import nbformat
import pytest
from launch import BIN, TESTS, python, run

from affnull_mpi import analyze, load

CHECKOUT = TESTS.parent
# These set up an environment, or need a cluster. test_install.py and test_slurm.py try them.
NOT_RUN = ("git ", "cd ", "pip ", "python -m venv ", "python3 -m venv ", "source ", ". ", "sbatch ")
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)


@pytest.fixture(autouse=True)
def _own_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("analysis", "examples", "jobs"):
        shutil.copytree(CHECKOUT / name, name)


def follow(page):
    """Run the sh and python blocks, and save each toml block under the name in its first line."""
    text = (CHECKOUT / page).read_text("utf-8")
    for language, block in BLOCK.findall(text):
        if language == "sh":
            for line in block.replace("\\\n", "").splitlines():
                type_in(line)
        elif language == "python":
            # A bare -W error also turns on pyparsing's diagnostics, which old matplotlibs trip.
            filters = "error", "default::DeprecationWarning", "ignore:::pyparsing"
            python(*(f"-W{one}" for one in filters), "-c", block)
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
    for picture in ("shell-plots/scaling.png", "shell.pdf", "widths-plots/threshold.png"):
        assert Path(picture).stat().st_size


def test_the_notebook_draws_each_figure_in_three_lines():
    notebook = shutil.copy("examples/critical_collapse.ipynb", ".")
    run([BIN / "jupyter-execute", "--inplace", notebook])
    for cell in nbformat.read(notebook, as_version=4).cells:
        if cell.cell_type == "code":
            pictures = sum("image/png" in output.get("data", ()) for output in cell.outputs)
            assert pictures == ("plot(" in cell.source), cell.source
            assert not pictures or len(cell.source.splitlines()) <= 3
    assert analyze("gaussian.h5").gamma.value == pytest.approx(0.373961, abs=1e-4)


def prose(page):
    return BLOCK.sub("", page.read_text("utf-8"))


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """The file and the anchor of each link that stays in the project."""
    for target in re.findall(r"\]\(([^)\s:]+)\)", re.sub(r"`[^`]*`", "", prose(page))):
        file, _, anchor = unquote(target).partition("#")
        yield (page.parent / file).resolve() if file else page, anchor


def test_every_link_resolves_and_every_page_and_figure_has_one():
    pages = [CHECKOUT / "README.md", *CHECKOUT.glob("docs/*.md")]
    targets = [(page, file, anchor) for page in pages for file, anchor in links(page)]
    broken = [
        f"{page.name}: {file.name}#{anchor}"
        for page, file, anchor in targets
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]
    assert not broken
    files = {file.resolve() for file in CHECKOUT.glob("docs/**/*.*")}
    assert not files - {file for page, file, _ in targets if file != page}


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [None, 3])
def test_the_example_of_a_python_profile(ranks):
    output = python("examples/own_profile.py", ranks=ranks).stdout
    assert output.count("ε* lies in") == 1
    assert analyze("own_profile.h5").gamma.value == pytest.approx(0.373961, abs=1e-3)
