"""A search resumes in a file of the same problem, and in no other."""

import json
from dataclasses import replace

import numpy as np
import pytest

from affnull_mpi import InputError, load, search
from affnull_mpi._core.records import Outcome, Request, Row
from affnull_mpi._core.settings import (
    Extras,
    Goal,
    InitialData,
    Physics,
    Resolution,
    Table,
    TableOfFields,
)
from affnull_mpi._engines.cones.data import function_samples
from affnull_mpi._engines.cones.engine import Cones
from affnull_mpi._engines.own.engine import OwnSolver
from affnull_mpi._ensemble.store import Lease, new_archive, open_search, read, write
from affnull_mpi._seams.table import stored_problem

DATA = InitialData(family="lorentzian", parameters={"a": 1.0}, radius="affine")
PROBLEM = Cones(DATA)


def started(directory, problem):
    path = directory / "run.h5"
    archive = open_search(path, problem, Goal(digits=5), overwrite=False)
    archive.history.tables["runs"].append(Row(1.0, Outcome.DISPERSAL))
    write(path, archive)
    return path


def resumes(path, problem):
    return len(open_search(path, problem, Goal(), overwrite=False).history.tables["runs"]) == 1


def test_the_goal_may_change(tmp_path):
    archive = open_search(started(tmp_path, PROBLEM), PROBLEM, Goal(digits=9), overwrite=False)
    assert len(archive.history.tables["runs"]) == 1
    assert archive.settings["digits"] == 9
    assert len(archive.provenance) == 2
    assert stored_problem(archive.settings).resolution == PROBLEM.resolution


def test_a_corrected_bracket_drops_the_unfinished_checks_of_the_old_one(tmp_path):
    path, mistaken = tmp_path / "run.h5", Goal(bracket=(2.0, 2500.0))
    archive = open_search(path, PROBLEM, mistaken, overwrite=False)
    archive.pending = [Request(2500.0, "bracket", 1)]
    write(path, archive)
    assert open_search(path, PROBLEM, mistaken, overwrite=False).pending == archive.pending
    assert open_search(path, PROBLEM, Goal(bracket=(2.0, 2.5)), overwrite=False).pending == []


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (Cones(InitialData(family="tanh")), "family is lorentzian there and tanh here"),
        (Cones(replace(DATA, parameters={"a": 2.0})), "parameter a is 1.0 there and 2.0"),
        (Cones(replace(DATA, radius="areal")), "radius is affine"),
        (Cones(replace(DATA, units="geometric")), "units is paper"),
        (Cones(DATA, Resolution(accuracy="high")), "accuracy is default"),
        (Cones(DATA, Resolution(grid="two-domain", modes=40)), "grid is .*; modes is"),
        (Cones(DATA, Resolution(map_scale=2.0)), "map_scale is not given there and 2.0"),
        (OwnSolver("code:solve", abs), "solver is not given there and code:solve here"),
    ],
)
def test_another_problem_is_refused_by_name(tmp_path, problem, message):
    path = started(tmp_path, PROBLEM)
    before = path.read_bytes()
    with pytest.raises(InputError, match=message):
        resumes(path, problem)
    assert open_search(path, problem, Goal(), overwrite=True).history.tables == {"runs": []}
    assert path.read_bytes() == before


def test_a_formula_may_be_respelt_but_not_changed(tmp_path):
    path = started(tmp_path, Cones(InitialData(formula="eps / (1 + x^2)")))
    assert resumes(path, Cones(InitialData(formula="ε/(x**2 + 1.0d0)")))
    with pytest.raises(InputError, match="formula is"):
        resumes(path, Cones(InitialData(formula="eps/(2+x^2)")))


def test_a_search_whose_comment_swallowed_a_line_resumes_only_without_that_line(tmp_path):
    both = Cones(InitialData(formula="eps*exp(-x^2)  # inner\n + eps*exp(-(x-5)^2)"))
    path = started(tmp_path, both)
    assert resumes(path, both)
    archive = read(path)
    archive.provenance[0]["versions"]["affnull-mpi"] = "0.1.0"
    write(path, archive)
    assert resumes(path, Cones(InitialData(formula="eps*exp(-x^2)")))
    with pytest.raises(InputError, match="formula is"):
        resumes(path, both)


def test_the_fields_of_a_table_are_stored_and_compared(tmp_path):
    def problem(*names):
        columns = np.arange(6.0).reshape(2, 3)
        table = TableOfFields(np.arange(3.0), columns, 0 * columns, np.array(names))
        return Cones(InitialData(table=table))

    path = started(tmp_path, problem(b"phi", b"a"))
    assert resumes(path, problem(b"phi", b"a"))
    with pytest.raises(InputError, match="the table has changed"):
        resumes(path, problem(b"a", b"phi"))


def test_a_table_is_stored_and_compared(tmp_path):
    radius = np.linspace(0, 5, 30)
    table = Table(radius, np.exp(-radius), np.full(30, 1e-9))
    path = started(tmp_path, Cones(InitialData(table=table)))
    assert np.array_equal(read(path).inputs["table/values"], table.values)
    assert resumes(path, Cones(InitialData(table=table)))
    with pytest.raises(InputError, match="table has changed"):
        resumes(path, Cones(InitialData(table=replace(table, values=table.values * 1.001))))


def test_a_function_is_compared_by_its_values(tmp_path):
    def problem(function):
        return Cones(InitialData(function=function))

    path = started(tmp_path, problem(lambda x, eps: eps / (1 + x**2)))
    assert resumes(path, problem(lambda r, amplitude: amplitude * (1 / (r * r + 1))))
    for edited in (lambda x, eps: eps / (1 + 1e-9 + x**2), lambda x, eps: eps**2 / (1 + x**2)):
        with pytest.raises(InputError, match="function has changed"):
            resumes(path, problem(edited))


def test_an_evolution_or_a_damaged_file_is_not_taken_for_a_new_search(tmp_path):
    path = tmp_path / "run.h5"
    write(path, new_archive(PROBLEM, Extras()))
    with pytest.raises(InputError, match="single evolution"):
        resumes(path, PROBLEM)
    path.write_bytes(path.read_bytes()[:1000])
    with pytest.raises(InputError, match=r"damaged.*--overwrite"):
        resumes(path, PROBLEM)


def test_a_resume_clears_the_draft_of_a_killed_writer_and_nothing_else(tmp_path):
    path = started(tmp_path, PROBLEM)
    with Lease(path):
        claim = json.dumps(json.loads((tmp_path / ".run.h5.lease").read_text()) | {"born": -9})
    (tmp_path / ".run.h5.0123abcd.draft").touch()
    (tmp_path / ".run.h5.mine.draft").touch()
    (tmp_path / ".run.h5.lease").write_text(claim)
    with Lease(path):
        assert resumes(path, PROBLEM)
    assert {file.name for file in tmp_path.iterdir()} == {"run.h5", ".run.h5.mine.draft"}


def test_a_pulse_between_the_fixed_samples_is_compared_too(tmp_path):
    def problem(width):
        def shell(x, eps):
            return eps / (1 + x**2) + eps * np.exp(-(((x - 102.8) / width) ** 2))

        return Cones(InitialData(function=shell))

    path = started(tmp_path, problem(0.1))
    assert np.array_equal(*(function_samples(problem(width).data) for width in (0.1, 0.11)))
    assert resumes(path, problem(0.1))
    with pytest.raises(InputError, match="function has changed"):
        resumes(path, problem(0.11))


def bell(x, eps):
    return eps * np.exp(-(x**2))


def table(factor):
    radius = np.linspace(0, 5, 30)
    return Table(radius, bell(radius, factor), np.full(30, 1e-9))


@pytest.mark.parametrize(
    "data",
    [
        lambda c: {"formula": "0", "surface": "slice", "momentum": lambda x, e: c * bell(x, e)},
        lambda c: {"function": bell, "surface": "slice", "momentum": f"{c} * eps * exp(-x^2)"},
        lambda c: {"function": lambda x, eps: (1 + c * 1j) * bell(x, eps)},
        lambda c: {"table": table(1 + c * 1j)},
    ],
    ids=["momentum function", "momentum formula", "complex function", "complex table"],
)
def test_momenta_and_imaginary_parts_are_compared(tmp_path, data):
    path = started(tmp_path, Cones(InitialData(**data(1))))
    assert resumes(path, Cones(InitialData(**data(1))))
    with pytest.raises(InputError, match="different search"):
        resumes(path, Cones(InitialData(**data(2))))


def test_a_setting_that_the_file_lacks_has_its_default_and_an_unknown_one_is_refused(tmp_path):
    archive = read(path := started(tmp_path, PROBLEM))
    for name in ("charge", "grid", "surface", "strategy"):
        del archive.settings[name]
    write(path, archive)
    assert resumes(path, PROBLEM)
    with pytest.raises(InputError, match=r"charge is 0\.0 there and 1\.0 here"):
        resumes(path, replace(PROBLEM, physics=Physics(charge=1.0)))
    archive.settings["potential"] = 1.0
    write(path, archive)
    with pytest.raises(InputError, match=r"later version .*\(potential\)"):
        resumes(path, PROBLEM)


def test_a_new_spelling_changes_neither_the_file_nor_the_order_of_its_fields():
    given = {"formula": "a = eps*exp(-x^2); b = 0", "output": "two.h5", "samples": 0, "workers": 1}
    first = search(lagrangian="grad(a)^2 + 4*grad(b)^2", digits=2, **given)
    given["formula"] = "b = 0; a = exp(-x^2)*eps"
    second = search(lagrangian="4*grad(b)^2 + grad(a)^2", digits=3, **given)
    assert second.evolutions > first.evolutions
    assert load("two.h5").settings == first.settings | {"digits": 3}
    a, b = second.subcritical["cone/field"]
    assert (a.any(), b.any()) == (True, False)


@pytest.mark.parametrize("typed_first", [True, False])
def test_a_built_in_model_and_its_lagrangian_are_one_problem(tmp_path, typed_first):
    given = {"formula": "eps*exp(-x^2)", "parameters": {"m": 1.0}}
    named = Cones.posed(given | {"matter": "massive"})
    typed = Cones.posed(given | {"lagrangian": "phi^2*m^2 + grad(phi)^2"})
    first, second = (typed, named) if typed_first else (named, typed)
    path = started(tmp_path, first)
    archive = open_search(path, second, Goal(digits=5), overwrite=False)
    assert archive.settings == read(path).settings
    assert second.as_stored(archive.settings, archive.inputs).physics == first.physics
    other = Cones.posed(given | {"lagrangian": "2*phi^2*m^2 + grad(phi)^2"})
    with pytest.raises(InputError, match="lagrangian is"):
        resumes(path, other)


def test_a_file_of_an_engine_that_is_not_here_is_refused_by_its_name(tmp_path):
    archive = read(path := started(tmp_path, PROBLEM))
    archive.settings["engine"] = "os:system"
    write(path, archive)
    with pytest.raises(InputError, match="no engine 'os:system'"):
        read(path)
