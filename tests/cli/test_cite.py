"""A file says how to cite it, and how to make it again."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pybtex
import pytest
from in_process import command, report
from launch import TESTS, run

from affnull_mpi import __version__, evolve, load, search
from affnull_mpi._api.arguments.recorded import passed_back
from affnull_mpi._api.calls.searching import make_job
from affnull_mpi._cli.parser import parse
from affnull_mpi._core.options import OPTIONS, converted
from affnull_mpi._core.process.commit import _of_checkout, commit
from affnull_mpi._ensemble.store import read, reopen, write


def again(path):
    """Run the one line of the answer that is a command."""
    (line,) = re.findall(r"^affnull (.*)$", command("cite", path).out, re.MULTILINE)
    return shlex.split(line)


def test_the_command_gives_the_same_bracket_on_other_workers():
    formula = "-eps / (ℓ^2  # it's a Lorentzian\n + x^2)"
    options = {"parameters": {"ℓ": 2}, "bracket": (-12, -8), "digits": 2, "samples": 0}
    first = search(formula=formula, output="my run.h5", workers=2, progress=False, **options)
    assert tuple(report(*again("my run.h5"), "--workers", 1)["bracket"]) == first.bracket


@pytest.mark.parametrize(
    "matter", [{"matter": "massive"}, {"lagrangian": "grad(phi)^2\n + m^2*phi^2"}]
)
def test_the_command_describes_the_same_matter(matter):
    options = {"formula": "phi = eps*exp(-x^2)", "parameters": {"m": 2}, "output": "run.h5"}
    first = make_job(converted(options | matter))
    write(first.path, first.open())
    flags = parse(again("run.h5"))
    del flags["command"], flags["files"]
    for options in (flags, passed_back(load("run.h5").settings | {"recorded": {}})):
        known = {name: options[name] for name in options.keys() & OPTIONS.keys()}
        assert make_job(converted(known | {"output": "run.h5"})).open().provenance[1]  # it resumes


def test_a_table_comes_from_the_file_once_its_own_has_gone():
    x = np.linspace(0, 30, 601)
    np.savetxt("table.txt", np.c_[x, x, 1 / (1 + x * x)])
    first = evolve(table="table.txt", columns=(1, 3), epsilon=0.1, until=3, output="run.h5")
    assert evolve(**first.settings).initial_mass == first.initial_mass
    Path("table.txt").unlink()
    assert report(*again("run.h5"))["steps"] == first.steps
    assert evolve(**load("run.h5").settings).initial_mass == first.initial_mass


def test_a_python_function_is_left_for_the_user_to_fill_in():
    def profile(x, eps):
        return eps / (1 + x * x)

    first = evolve(profile=profile, epsilon=0.1, output="run.h5")
    cited = report("cite", "run.h5")
    assert cited["command"].startswith("affnull_mpi.evolve(profile=..., ")
    assert (cited["version"], cited["commit"]) == (__version__, commit())
    assert "1910.03439" in cited["bibtex"]
    assert f"Version {__version__}" in cited["bibtex"]
    assert evolve(profile=profile, **load("run.h5").settings).steps == first.steps
    with pytest.raises(TypeError, match="'digits'"):
        evolve("tanh", 0.1, digits=3)


def test_an_old_file_is_made_again_by_its_own_scheme():
    shutil.copy(TESTS / "store/format-1-search.h5", "old.h5")
    assert "0.1.0, whose commit is not known" in command("cite", "old.h5").out
    assert "--revision 1" in " ".join(again("old.h5"))
    settings = load("old.h5").settings | {"digits": 1, "samples": 0}
    assert search(**settings, output="new.h5", workers=1).settings == settings


def formatted(path):
    """The whole answer, as a bibliography that a paper cites."""
    return pybtex.format_from_string(command("cite", path).out, "plain", output_backend="text")


@pytest.mark.parametrize("path", sorted(TESTS.glob("store/format-*.h5")), ids=lambda one: one.stem)
def test_bibtex_formats_what_is_printed(path):
    method, software = formatted(path).splitlines()
    assert "Winicour" in method
    assert re.search(r"\. affnull-mpi\. Software, 20\d\d\. Version 0\.", software)


def test_an_at_sign_reaches_the_shell_and_python_but_not_bibtex():
    x = np.linspace(0, 30, 601)
    np.savetxt("table.txt", np.c_[x, 1 / (1 + x * x)])
    first = evolve(table="table.txt", epsilon=0.1, output="run@2 {a}.h5")
    run(["bash", "-c", report("cite", "run@2 {a}.h5")["command"]])
    assert load("run_2 {a}-again.h5").initial_mass == first.initial_mass
    momentum = "eps*exp(-x^2)  # see @article{"
    evolve(
        profile=lambda x, eps: 0 * x, momentum=momentum, surface="slice", epsilon=0.1, output="b"
    )
    arguments = report("cite", "b")["command"].removeprefix("affnull_mpi.evolve")
    assert eval(f"dict{arguments}")["momentum"] == momentum
    assert len(formatted("run@2 {a}.h5").splitlines()) == len(formatted("b").splitlines()) == 2


def test_only_a_resume_is_noted_as_one():
    assert len(read(solved := TESTS / "store/format-3-critical.h5").provenance) == 2
    assert report("cite", solved)["notes"] == []
    job = make_job(converted({"family": "tanh", "output": "run.h5"}))
    write(job.path, job.open())
    write(job.path, reopen(job.path))  # as `track` and `critical` do
    assert report("cite", "run.h5")["notes"] == []
    write(job.path, job.open())
    assert "resumed" in report("cite", "run.h5")["notes"][0]


def test_the_commit_is_that_of_our_own_checkout_alone(tmp_path):
    def git(*words):
        settings = ["-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false"]
        return subprocess.check_output(["git", *settings, *words], text=True).strip()

    (package := tmp_path / "affnull_mpi").mkdir()
    (package / "a.py").write_text("1")
    Path("pyproject.toml").write_text('name = "affnull-mpi"')
    for words in (["init", "-q"], ["add", "."], ["commit", "-qm", "Begin"]):
        git(*words)
    assert _of_checkout(package) == git("rev-parse", "HEAD")
    (package / "a.py").write_text("2")
    assert _of_checkout(package) == git("rev-parse", "HEAD") + "-modified"
    Path("pyproject.toml").write_text('name = "thesis"')
    with pytest.raises(LookupError):
        _of_checkout(package)


def test_the_citation_file_has_the_version():
    assert f"\nversion: {__version__}\n" in (TESTS.parent / "CITATION.cff").read_text("utf-8")
