"""Bad input gets one line that names the cause, and leaves no file behind."""

import shlex

import pytest
from in_process import refusal
from launch import affnull

EVOLVE = "evolve --output run.h5 --family lorentzian --epsilon 1"
SEARCH = "search --output run.h5 --family lorentzian"
OWN = "search --output run.h5 --solver"

MISTAKES = {
    "": "required: COMMAND",
    "serch": "invalid choice",
    "evolve --epsilon 1": "no initial data",
    "evolve --family tanh": "give epsilon",
    "evolve --family tanh --epsilon 1.5": "between 0 and 1",
    "evolve --family tanh --epsilon 0.5 --snapshots 5": "give --output",
    f"{EVOLVE} --epsilon nan": "epsilon must be a finite number, not 'nan'",
    f"{EVOLVE} --epsilon -inf": "epsilon must be a finite number, not '-inf'",
    f"{EVOLVE} --epsilon 2,5": "epsilon must be a finite number",
    f"{EVOLVE} --family lorenzian": "lorenzian",
    f"{EVOLVE} --formula eps": "family and formula exclude each other",
    f"{EVOLVE} --param a": "KEY=VALUE",
    f"{EVOLVE} --param a=big": "parameter a must be a finite number",
    f"{EVOLVE} --param wobble=1": "wobble",
    f"{EVOLVE} --param a=-1": "parameter a",
    f"{EVOLVE} --settle -1": "settle must be",
    f"{EVOLVE} --map-scale 0": "scale",
    f"{EVOLVE} --map-scale 1e-6": "size of the data",
    f"{EVOLVE} --map-scale 1e300": "size of the data",
    f"{EVOLVE} --grid two-domain --modes 100000": "modes",
    f"{EVOLVE} --grid two-domain --modes 0": "from 8 to 512",
    f"{EVOLVE} --dimension 3": "dimension",
    f"{EVOLVE} --momentum ingoing": "slice",
    f"{EVOLVE} --columns r,phi": "no table is given",
    f"{EVOLVE} --columns r": "two or more names",
    f"{EVOLVE} --grid fine": "one of adaptive, two-domain, one-domain",
    f"{EVOLVE} --acuracy high": "did you mean --accuracy?",
    f"{EVOLVE} --digits 3": "does not take --digits",
    f"{EVOLVE} --output missing/run.h5": "no directory",
    "evolve --output run.h5 --epsilon 1 --formula 'eps * exp(-abs(x - 1))'": "kink",
    "search --family tanh": "give an output",
    "search --output run.h5 --family tanh --bracket 0.5 2": "out of range",
    "search --output run.h5 --formula 'eps * exp(-abs(x - 1))'": "kink",
    "search --output run.h5 --formula 'eps * exp(-x / w)'": "w",
    "search --output run.h5 --table missing.txt": "missing.txt",
    "search missing.toml": "cannot read missing.toml",
    "search run.h5": "no search file",
    f"{SEARCH} --param a=0": "parameter a",
    f"{SEARCH} --bracket 3 2": "the lower one first",
    f"{SEARCH} --bracket 2": "expected 2 arguments",
    f"{SEARCH} --digits 30": "digits must be a whole number from 1 to 17",
    f"{SEARCH} --samples -1": "samples must be",
    f"{SEARCH} --sections 0": "sections must be",
    f"{SEARCH} --workers 0": "workers must be",
    f"{SEARCH} --time-limit soon": "not a length of time",
    f"{SEARCH} --output .": "not a regular file",
    f"{SEARCH} --solver math:sqrt": "exclude each other",
    f"{OWN} solve.py": "module:function",
    f"{OWN} no_such_module:solve": "No module named 'no_such_module'",
    f"{OWN} math:solve": "no attribute 'solve'",
    f"{OWN} math:pi": "cannot be called",
    f"{OWN} math:sqrt --param a=1": "cannot be called as f(epsilon, a=...)",
    f"{OWN} math:sqrt --accuracy high": "built-in solver only",
    f"{OWN} math:sqrt --converge": "built-in solver only",
    f"{OWN} math:sqrt --dimension 5": "built-in solver only",
    f"{OWN} math:sqrt --columns 1,2": "built-in solver only",
    f"{SEARCH} --same-solver": "none is given",
    "status run.h5": "cannot read run.h5",
    "analyze run.h5 --plots plots": "cannot read run.h5",
    "plot run.h5": "cannot read run.h5",
    "export run.h5 --output run.csv": "cannot read run.h5",
}


@pytest.mark.parametrize("line", MISTAKES)
def test_the_cause_is_named(line, tmp_path):
    assert MISTAKES[line] in refusal(*shlex.split(line))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("line", [EVOLVE, SEARCH, "compile"])
def test_a_compiler_that_is_switched_off_is_named(line, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    assert "NUMBA_DISABLE_JIT" in refusal(*shlex.split(line))
    assert not list(tmp_path.iterdir())


def test_a_name_that_the_locale_cannot_spell_is_refused(tmp_path):
    (tmp_path / "job.toml").write_text('family = "tanh"\noutput = "é.h5"', "utf-8")
    locale = {"LC_ALL": "C", "PYTHONUTF8": 0, "PYTHONCOERCECLOCALE": 0}
    done = affnull("search", "job.toml", env=locale, check=False, cwd=tmp_path)
    assert done.returncode == 2
    assert "output must be a path in this locale's encoding, ascii" in done.stderr


@pytest.mark.parametrize(
    "line",
    [
        f"{EVOLVE} --acuracy high",
        f"{SEARCH} --time-limit soon",
        f"{SEARCH} --param a=0",
        "status run.h5",
    ],
)
def test_one_rank_speaks_under_mpirun(line, tmp_path):
    done = affnull(*shlex.split(line), ranks=3, check=False, cwd=tmp_path)
    assert done.returncode == 2
    assert done.stderr.count("affnull: error") == 1
    assert MISTAKES[line] in done.stderr
    assert "Traceback" not in done.stderr
    assert not list(tmp_path.iterdir())
