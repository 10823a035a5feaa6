"""analysis/reproduce_paper.py, as `make paper` runs it."""

import runpy

import paper
import pytest
from launch import TESTS, python
from paper.running import carry_out

from affnull_mpi import load

SCRIPT = TESTS.parent / "analysis" / "reproduce_paper.py"
FURTHER = {"mass-gap", "horizon", "tails", "echoes", "interior"}


@pytest.mark.slow
def test_the_quick_reproduction_runs_under_mpirun_and_resumes(tmp_path):
    script = runpy.run_path(SCRIPT)
    done = python(SCRIPT, "--quick", "--output", tmp_path, ranks=3, timeout=900)
    figures = {path.stem for path in tmp_path.glob("*.png")}
    assert figures == {f"fig{number:02}" for number in range(2, 11)} | FURTHER

    table = (tmp_path / "table.md").read_text(encoding="utf-8")
    assert done.stdout.count(table) == 1
    rows = [line[2:].split(" | ") for line in table.splitlines()[2:]]
    ours, two_domain = ({row[0]: row[column] for row in rows} for column in (1, 2))
    assert script["PAPER"].keys() <= ours.keys()
    for label, value, tolerance in (
        ("ε*, tanh", 0.7393684671, 1e-7),
        ("ε*, lorentzian", 2.2731656925, 1e-7),
        ("ε*, chebyshev", 0.4589836315, 1e-7),
        ("γ, lorentzian", script["GAMMA"], 0.03),
        ("final mass, Fig. 5", 0.018822, 1e-4),
        ("initial mass at ε*, chebyshev with scale 0.5", 0.12108, 1e-4),
        ("slope of ln M_B in τ, lorentzian", -1, 0.01),
        ("period of M_B in τ, lorentzian", script["DELTA"] / 2, 0.01),
    ):
        assert float(ours[label].split()[0]) == pytest.approx(value, rel=tolerance), label
    assert two_domain["outcome, subcritical run of Fig. 3"] == "collapse"
    assert float(two_domain["final mass, Fig. 5"]) == pytest.approx(0.018822, rel=1e-3)
    assert float(two_domain["ε*, lorentzian"].split()[0]) == pytest.approx(2.27317, rel=1e-4)

    # A missing run and one whose amplitude has changed are done again, and nothing else is.
    runs = tmp_path / "runs"
    lost = load(runs / "sweep-3.h5")
    (runs / "sweep-3.h5").unlink()
    before = {path.stem: path.stat().st_mtime_ns for path in runs.glob("*.h5")}
    searched = load(runs / "tanh.h5").runs.seconds.tolist()
    results = carry_out(runs, script["AMPLITUDES"]._replace(subcritical=2.0), paper.QUICK)
    redone = {
        name
        for name in results.runs
        if (runs / f"{name}.h5").stat().st_mtime_ns != before.get(name)
    }
    assert redone == {"sweep-3", "subcritical"}
    assert results.runs["sweep-3"].final_mass == lost.final_mass
    assert load(runs / "tanh.h5").runs.seconds.tolist() == searched


def test_a_failure_on_rank_zero_ends_every_rank(tmp_path):
    (tmp_path / "file").touch()
    done = python(SCRIPT, "--quick", "--output", tmp_path / "file", ranks=3, check=False)
    assert done.returncode == 2
    assert done.stderr.count("cannot make the directory") == 1
