"""The manual: its examples run in the order that a reader meets them, and its links lead on."""

import re
import shlex
import shutil
import sys
from itertools import groupby
from pathlib import Path
from urllib.parse import unquote

import h5py
import nbformat
import pytest
from launch import BIN, TESTS, affnull, affnull_json, python, run

import affnull_mpi
from affnull_mpi import analyze, load
from affnull_mpi._cli.parser import grammar
from affnull_mpi._core.catalogue import CATALOGUE

CHECKOUT = TESTS.parent
PAGES = {
    page.relative_to(CHECKOUT).as_posix(): page.read_text("utf-8")
    for page in [CHECKOUT / "README.md", *sorted(CHECKOUT.glob("docs/**/*.md"))]
}
BLOCK = re.compile(r"^```(\S*)[^\n]*\n(.*?)^```$", re.DOTALL | re.MULTILINE)
RUNNABLE = ("sh", "python", "toml")
QUICK = ("README.md", "docs/file-format.md", "docs/initial-data.md", "docs/python.md")
# These need an environment or a cluster of their own, which the named tests make for them.
RUN_ELSEWHERE = {
    "pip install ": "test_docs.py::test_the_commands_that_install",
    "job=$(sbatch ": "cluster/test_slurm.py::test_one_search_and_its_analysis",
    "sbatch --dependency": "cluster/test_slurm.py::test_one_search_and_its_analysis",
}
EDITS = "docs/extending.md"  # its examples are lines to add to the source


@pytest.fixture(autouse=True)
def _files_of_a_clone(_own_directory):
    for name in ("analysis", "examples", "jobs"):
        shutil.copytree(CHECKOUT / name, name)


def examples(page):
    return [(kind, block) for kind, block in BLOCK.findall(PAGES[page]) if kind in RUNNABLE]


def prose(page):
    return BLOCK.sub("", PAGES[page])


def follow(page):
    """Save each block whose first line names a file, and run the others.

    Python blocks that follow one another are one session.
    """
    for action, group in groupby(examples(page), lambda one: file_name(one[1]) or one[0]):
        text = "".join(block for _, block in group)
        if action == "sh":
            for line in text.replace("\\\n", "").splitlines():
                type_in(line)
        elif action == "python":
            # A bare -W error also turns on pyparsing's diagnostics, which old matplotlibs trip.
            filters = "error", "default::DeprecationWarning", "ignore:::pyparsing"
            python(*(f"-W{one}" for one in filters), "-c", text, timeout=900)
        else:
            assert action != "toml", f"{page} has a search file without a name"
            Path(action).write_text(text, "utf-8")


def file_name(block):
    return (found := re.match(r"# (\S+\.(?:toml|py))\n", block)) and found[1]


def type_in(line):
    if line.startswith("make "):  # with this environment, in this directory
        words = shlex.split(line, comments=True)
        words += [f"--file={CHECKOUT}/Makefile", f"VENV={sys.prefix}"]
        words += [f"--old-file={sys.prefix}/{stamp}" for stamp in (".installed", ".with-test")]
        run(words + ["--dry-run"] * (words[1] == "test"))  # which would start this test again
    elif not line.startswith(tuple(RUN_ELSEWHERE)):
        run(["bash", "-o", "pipefail", "-c", line], timeout=900)


def undocumented(path):
    """The names of datasets that the file format lacks. Each may end in the name of a field."""
    known = set(re.findall(r"\w+", " ".join(re.findall(r"`.*?`", prose("docs/file-format.md")))))
    known |= {name.removesuffix("_NAME") for name in known}
    with h5py.File(path, locking=False) as file:
        file.visit((paths := []).append)
        stored = [one for one in paths if isinstance(file[one], h5py.Dataset)]
    names = {Path(one).name for one in stored if not one.startswith("critical/")}
    return {name for name in names if not {name, name.rpartition("_")[0]} & known}


def check_readme():
    assert analyze("results/lorentzian.h5").gamma.value == pytest.approx(0.373961, abs=1e-4)
    solution = load("hyperbolic.h5").critical
    for symbol, found in {"Δ": solution.delta, "γ": solution.gamma}.items():
        value, error = map(
            float, re.search(rf"{symbol}  (\S+) ± (\S+)", PAGES["README.md"]).groups()
        )
        assert found.value == pytest.approx(value, abs=2 * (error + found.error))


def check_tutorial():
    assert analyze("shell.h5").gamma.value == pytest.approx(0.373961, abs=1e-3)
    assert load("mine.h5").critical.kind == "discrete"
    assert Path("shell.pdf").stat().st_size


CHECKS = {"README.md": check_readme, "docs/tutorial.md": check_tutorial}


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.slow] * (page not in QUICK))
        for page in PAGES
        if examples(page) and page != EDITS
    ],
)
def test_the_examples_of_a_page(page):
    follow(page)
    for file in Path().rglob("*.h5"):
        assert getattr(load(file), "complete", True)
        assert not undocumented(file)
    for picture in re.findall(r'[`"]([\w-]+/[\w-]+\.png)[`"]', prose(page)):
        assert Path(picture).stat().st_size
    if page in CHECKS:
        CHECKS[page]()


@pytest.mark.slow
def test_the_commands_that_install(tmp_path):
    run([sys.executable, "-m", "venv", "venv"])
    blocks = "".join(block for page in PAGES for _, block in examples(page))
    for line in re.findall(r"^pip install .*", blocks, re.MULTILINE):
        run(shlex.split(f"{tmp_path}/venv/bin/{line} --no-compile"), cwd=CHECKOUT, timeout=900)
    assert affnull_mpi.__version__ in run(["venv/bin/affnull", "--version"]).stdout
    assert Path("venv/bin/mpirun").exists()


def test_the_edits_that_extend_the_code():
    shutil.copytree(CHECKOUT / "affnull_mpi", "affnull_mpi")  # which `python -m` finds first
    option, column, model = (block for _, block in examples(EDITS))
    for file, before, new in [
        ("_core/settings/problem.py", "    revision: Annotated[", option),
        ("_core/records.py", "    end_time: Annotated[", column),
        ("_core/catalogue.py", '    "massive": Entry(', model),
    ]:
        path = Path("affnull_mpi", file)
        path.write_text(path.read_text("utf-8").replace(before, f"    {new}{before}"), "utf-8")

    data = "--formula", "eps*exp(-x^2)", "--epsilon", 0.1
    report = affnull_json(
        "evolve", "--matter", "quartic", *data, "--damping", 2, "--output", "a.h5"
    )
    assert (report["outcome"], report["peak_time"]) == ("dispersal", None)
    assert "peak_time" in affnull("export", "a.h5", "--table", "runs").stdout
    assert load("a.h5").settings["damping"] == 2
    older = (
        f"from affnull_mpi import load; print(load('{TESTS}/store/format-2-evolve.h5').settings)"
    )
    assert "'damping': 0.0" in python("-c", older).stdout


@pytest.mark.parametrize("page", PAGES)
def test_no_example_escapes(page):
    """It could by being unmarked, indented, fenced in another way, or passed off as text."""
    assert not re.findall(r"^\s*(?:```|~~~).*|\n\n {4,}\S.*", prose(page), re.MULTILINE)
    for kind, block in BLOCK.findall(PAGES[page]):
        assert kind in (*RUNNABLE, "text") or kind.startswith("{"), block  # or Sphinx's
        typed = r"^\s*(\$ |>>> |(affnull|mpirun|srun|sbatch|make|pip|python|import|from|def) )"
        assert kind in RUNNABLE or not re.search(typed, block, re.MULTILINE), block


def test_the_commands_that_are_left_to_other_tests_have_them():
    for file, _, name in (test.partition("::") for test in RUN_ELSEWHERE.values()):
        assert f"def {name}(" in (TESTS / file).read_text("utf-8")


def test_every_flag_and_target_that_is_mentioned_exists():
    commands = grammar()._subparsers._group_actions[0].choices
    flags = {flag for command in commands.values() for flag in command._option_string_actions}
    targets = re.findall(r"^([\w-]+):", (CHECKOUT / "Makefile").read_text("utf-8"), re.MULTILINE)
    for page in PAGES:
        for code in re.findall(r"`([^`]+)`", prose(page)):
            first, second, *_ = *code.split(), ""
            if first == "affnull" or first.startswith("--"):
                assert set(re.findall(r"(?<!\S)--[\w-]+", code)) <= flags, (page, code)
            assert first != "affnull" or second in (*commands, "COMMAND", ""), (page, code)
            assert first != "make" or second in (*targets, ""), (page, code)


def test_every_model_is_in_the_table_and_in_the_gallery():
    for name, entry in CATALOGUE.items():
        assert f"| `{name}` | `{entry.lagrangian}` |" in PAGES["docs/matter.md"]
        assert f"(figures/gallery/{name}.png " in PAGES["docs/gallery.md"]


def test_the_reference_has_every_public_name():
    listed = re.findall(r"auto\w+:: (\w+)$", PAGES["docs/reference/python.md"], re.MULTILINE)
    assert {*listed, "__version__"} == set(affnull_mpi.__all__)


def test_the_reference_has_every_class_that_a_result_holds():
    listed = re.findall(
        r"autoclass:: [\w.]*?(\w+)$", PAGES["docs/reference/python.md"], re.MULTILINE
    )
    sources = CHECKOUT.glob("affnull_mpi/_api/*.py")
    text = "".join(source.read_text("utf-8") for source in sources)
    held = re.findall(r"^@dataclass.*\nclass ([A-Z]\w+)", text, re.MULTILINE)
    assert "Slice" in held
    assert set(held) <= set(listed)


def test_the_notebook_draws_each_figure_in_three_lines():
    notebook = shutil.copy("examples/critical_collapse.ipynb", ".")
    run([BIN / "jupyter-execute", "--inplace", notebook])
    for cell in nbformat.read(notebook, as_version=4).cells:
        if cell.cell_type == "code":
            pictures = sum("image/png" in output.get("data", ()) for output in cell.outputs)
            assert pictures == ("plot(" in cell.source), cell.source
            assert not pictures or len(cell.source.splitlines()) <= 3
    assert analyze("gaussian.h5").gamma.value == pytest.approx(0.373961, abs=1e-4)


def linked_files(page):
    """Those in the project. `make docs` checks that they and their headings exist."""
    text = re.sub(r"`[^`]*`", "", prose(page))
    for target in re.findall(r"\]\(([^)\s:#]+)[)\s#]", text):
        yield ((CHECKOUT / page).parent / unquote(target)).resolve()


def test_every_page_and_figure_has_a_link():
    linked = {file for page in PAGES for file in linked_files(page) if file != CHECKOUT / page}
    files = {*CHECKOUT.glob("docs/**/*.md"), *CHECKOUT.glob("docs/figures/**/*.*")}
    assert files - linked == {CHECKOUT / "docs/index.md"}


@pytest.mark.slow
@pytest.mark.parametrize("ranks", [None, 3])
def test_the_example_of_a_python_profile(ranks):
    output = python("examples/own_profile.py", ranks=ranks).stdout
    assert output.count("ε* lies in") == 1
    assert analyze("own_profile.h5").gamma.value == pytest.approx(0.373961, abs=1e-3)
