"""Columns for momenta, and tables against something other than a radius."""

from pathlib import Path

import numpy as np
import pytest

from affnull_mpi._core.errors import InputError
from affnull_mpi._shared.tables.file import read_table
from affnull_mpi._shared.tables.header import Axis, momentum_of

X = np.arange(20.0)


def read(header, factors, *arguments, **options):
    """Each column is a multiple of the radius."""
    np.savetxt("table.txt", np.outer(X, factors), "%g", header=header)
    return read_table("table.txt", *arguments, **options)


@pytest.mark.parametrize(
    ("header", "factors", "columns", "field", "momentum"),
    [
        ("", (1, 2, 3), None, 2, 3),
        ("Π r Φ", (3, 1, 2), None, 2, 3),
        ("momentum field r", (3, 2, 1), None, 2, 3),
        ("t r phi Pi", (0, 1, 2, 3), ("r", "phi", "Pi"), 2, 3),
        ("", (1, 2, 3, 4, 5), (1, 2, 3, 4, 5), 2 + 3j, 4 + 5j),
        ("r phi Pi", (1, 2, 3), ("r", "phi", "zero", "zero", "Pi"), 2, 3j),
        ("r Pi", (1, 3), ("r", "zero", "Pi"), 0, 3),
        ("r zero Pi", (1, 2, 3), ("r", "zero", "Pi"), 2, 3),
    ],
)
def test_a_field_and_its_momentum(header, factors, columns, field, momentum):
    table = read(header, factors, columns, ["phi"], momenta=True)
    assert np.array_equal(table.radius, X)
    assert np.array_equal(table.of("phi").values, field * X)
    assert np.array_equal(table.of(momentum_of("phi")).values, momentum * X)


@pytest.mark.parametrize(
    "columns",
    [None, (1, 4, 2, 5, 3), ("r", "b", "a", 3, 5), ("r", "b", "a", "Pi_a", "Pi_b")],
)
def test_each_momentum_stays_with_its_field(columns):
    table = read("r b Pi_b a Pi_a", (1, 2, 3, 4, 5), columns, ["a", "b"], momenta=True)
    names = "a", "b", momentum_of("a"), momentum_of("b")
    assert [table.of(name).values[1] for name in names] == [4, 2, 5, 3]


@pytest.mark.parametrize(
    ("header", "columns", "fields", "momenta", "cause"),
    [
        ("r phi Pi", ("r", "phi", "Pi"), ["phi"], False, "'Pi' names a momentum: add --surface"),
        ("r phi Π", (1, 2, 3), ["phi"], False, "'Π' names a momentum"),
        ("r phi lapse", None, ["phi"], True, "choose the radius, the field and the momentum"),
        ("r phi Pi", (1, 2), ["phi"], True, "choose the radius, the field and the momentum"),
        ("r a b", None, ["a", "b"], True, "is called 'Pi_a'"),
        ("r a b", (1, 2, 3), ["a", "b"], True, "each field and each momentum"),
        ("r a b", ("r", "a", "zero", "b", "zero"), ["a", "b"], True, "the fields first"),
        ("r a b", ("r", "a", "a"), ["a", "b"], False, "not all different"),
    ],
)
def test_columns_that_may_be_meant_otherwise_are_refused(header, columns, fields, momenta, cause):
    with pytest.raises(InputError, match=cause):
        read(header, (1, 2, 3), columns, fields, momenta)


def test_another_axis_has_its_own_name_and_no_mirror():
    density = Axis("density", "rho|ρ")
    table = read("p rho", (1, 3), axis=density)
    assert np.array_equal([table.radius, table.values], [3 * X, X])
    Path("table.txt").write_text("-1 1\n0 0\n1 1\n2 4")
    with pytest.raises(InputError, match="line 1 has a negative density"):
        read_table("table.txt", axis=density)
