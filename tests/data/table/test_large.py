"""Tables of many rows: read a block at a time, and fitted through a sample."""

import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.settings import Table
from affnull_mpi._shared.profiles import fit
from affnull_mpi._shared.tables import blocks
from affnull_mpi._shared.tables.cells import Layout
from affnull_mpi._shared.tables.file import MAX_BYTES, read_table


def written(x, *columns):
    row = " ".join(["%.10e"] * (1 + len(columns))) + "\n"
    return "".join(map(row.__mod__, zip(x.tolist(), *map(np.ndarray.tolist, columns), strict=True)))


def test_plain_numbers_are_read_as_any_others_are():
    sound = st.from_regex(
        r"[+-]?(\d{1,4}[.,]?\d{0,4}|[.,]\d{1,3})([eEdD][+-]?\d{1,2})?",
        fullmatch=True,
        alphabet="019+-.,eEdD",
    )
    cell = sound | st.text("01+-.,;eD ", max_size=5)
    read_at_once = []

    @settings(derandomize=True, database=None, deadline=None, max_examples=400)
    @given(
        rows=st.lists(st.tuples(sound, cell) | st.just(()), min_size=1, max_size=2),
        separator=st.sampled_from([" ", "\t", ";", " ; ", ","]),
        comma=st.booleans(),
        delimiter=st.sampled_from(["", "", ";", ",", "\t"]),
    )
    @example(rows=[("1,", "2,5")], separator=" ", comma=True, delimiter="")
    @example(rows=[(",5", "2,5")], separator=" ", comma=True, delimiter="")
    @example(rows=[("-0.00120D+03", "100.")], separator=" ", comma=False, delimiter="")
    def check(rows, separator, comma, delimiter):
        block = blocks.Block(7, [separator.join(row) for row in rows])
        layout = Layout(comma, delimiter)
        try:
            quick = blocks.plain_numbers(block, layout, [1, 0])
        except ValueError:
            return
        slow = blocks.any_numbers(block, layout, [1, 0])
        assert np.array_equal(quick.lines, slow.lines)
        assert np.array_equal(quick.numerals, slow.numerals)
        read_at_once.append(block)

    check()
    assert len(read_at_once) > 20


def test_blocks_keep_the_numbers_of_the_lines_and_may_be_written_differently(monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_LENGTH", 100)
    lines = ["# a long preamble"] * 30 + ["phi r"] + [f"{k % 7}.25 {k}" for k in range(200)]
    lines[100] = "(6.25, 69)  # a remark"
    Path("table.txt").write_text("\n".join(lines))
    table = read_table("table.txt")
    assert np.array_equal([table.radius, table.values], [range(200), np.arange(200) % 7 + 0.25])
    lines[199] = "nan 168"
    Path("table.txt").write_text("\n".join(lines))
    with pytest.raises(InputError, match="line 200 is not two finite numbers"):
        read_table("table.txt")


def test_a_file_that_is_too_large_is_refused_unread():
    with Path("table.txt").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(InputError, match="too large"):
        read_table("table.txt")


@pytest.mark.parametrize("rows", [260_000, pytest.param(2_000_000, marks=pytest.mark.slow)])
def test_many_rows_take_little_more_memory_than_their_text(rows):
    x = np.linspace(0, 10, rows)
    size = Path("table.txt").write_text(written(x, np.exp(-x * x), x * np.exp(-x)))
    tracemalloc.start()
    try:
        table = read_table("table.txt", fields=["phi"], momenta=True)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert table.values.shape == (2, rows)
    assert peak < 6 * size  # one Python object for each cell would take twenty times the size


def test_a_feature_between_the_sampled_rows_is_fitted(monkeypatch):
    monkeypatch.setattr(fit, "FITTED_ROWS", 1000)
    monkeypatch.setattr(fit, "SAMPLED_ROWS", 100)
    x = np.linspace(0, 10, 40_001)  # the sample has a row at each tenth
    values = np.exp(-x * x) + 1e-3 * np.exp(-(((x - 1.05) / 0.005) ** 2))
    shape = fit.table_shape(Table(x, values, 1e-9 + 0 * x), 1.0)
    assert shape.field(x) == pytest.approx(values, abs=1e-8)
