"""Tables are read however they were saved, and become smooth profiles."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from affnull_mpi._core.errors import InputError
from affnull_mpi._core.settings import InitialData, Table
from affnull_mpi._engines.cones.data import checked_data, first_cone, read_table, resolve

RADIUS = np.arange(20) / 4
VALUES = np.round(np.cos(RADIUS) / (1 + RADIUS**2), 5)
seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)


@pytest.fixture
def read(tmp_path):
    def read(content, *columns):
        path = tmp_path / "table.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, columns or None)

    return read


def text(row="{:g} {:g}\n", radius=RADIUS, values=VALUES):
    return "".join(map(row.format, radius, values))


CACTUS = (
    "# 1D ASCII output created by CarpetIOASCII\n# iteration 0   time 0\n"
    "# column format: 1:it\t2:tl\t3:rl 4:c 5:ml\t6:ix 7:iy 8:iz\t9:time\t10:x 11:y 12:z\t13:data\n"
)


def labelled(header, row):
    return header + "".join(map(row.format, range(1, 21), RADIUS, VALUES))


SAVED = {
    "spaces": text("  {:g}   {:g} \n"),
    "tabs": text("{:g}\t{:g}\n"),
    "commas": text("{:g},{:g}\n"),
    "comma and space": text("{:g}, {:g},\n"),
    "semicolons": text("{:g};{:g};;\n"),
    "quotes": text('"{:g}","{:g}"\n'),
    "decimal commas": text("{:g};{:g}\n").replace(".", ","),
    "decimal commas and tabs": text("{:g}\t{:.5E}\n").replace(".", ","),
    "decimal commas in quotes": text('"{:g}","{:g}"\n').replace(".", ","),
    "Fortran": text("{:.6E} {:+.6E}\n").replace("E", "D"),
    "Fortran without a letter": text("{:.6E} {:.6E}\n").replace("E-", "-0").replace("E+", "+0"),
    "comments": "# 1 2\n% 3 4\n" + text("{:g} {:g} ! note\n// 5 6\n"),
    "title and header": "2 shells, run 7 of 2024\nTable 1\n\nr [M],phi\n" + text("{:g},{:g}\n"),
    "Excel": "sep=;\nr;phi\n" + text("{:g};{:g}\n;\n"),
    "empty rows": text("\n{:g} {:g}\n \n"),
    "byte-order mark": text().encode("utf-8-sig"),
    "UTF-16": ("λ Φ\n" + text()).encode("utf-16"),
    "UTF-16 little end": text().encode("utf-16-le"),
    "UTF-16 big end": text().encode("utf-16-be"),
    "UTF-32": text().encode("utf-32"),
    "code page": ("Größe (µm)\n" + text()).encode("cp1252"),
    "code page with typeset signs": text("{:g}\u00a0{:g}\n").replace("-", "–").encode("cp1252"),
    "Windows line ends": text("{:g} {:g}\r\n") + "\x1a",
    "old Mac line ends": text("{:g} {:g}\r"),
    "no last line end": text().rstrip(),
    "typeset minus": text("{:g}\u00a0{:g}\n").replace("-", "−"),
    "descending": text(radius=RADIUS[::-1], values=VALUES[::-1]),
    "repeated rows": text() * 2,
    "radius second": "phi,r\n" + text("{1:g},{0:g}\n"),
    "radius second in a comment": "A title\n# x(r)  Radius\n\n" + text("{1:g} {0:g}\n"),
    "radius second with units": "field [1] r [M]\n---- ----\n" + text("{1:g} {0:g}\n"),
    "remarks": "phi,note,r\n" + text("{1:g},run 7 of 9,{0:g}\n"),
    "Mathematica": text("{:g}\t{:.5e}\n").replace("e", "`*^"),
    "Mathematica's ratios": text("{:g}/4,{:g}\n", radius=4 * RADIUS),
    "Mathematica's list": "{" + text("{{{:g}, {:g}}},\n")[:-2] + "}",
    "NumPy's scalars": text("np.float64({:g}),np.float64({:g})\n"),
    "NumPy's array": repr(np.stack([RADIUS, VALUES], axis=1)),
    "tuples": text("(np.float64({:g}), {:g})\n"),
    "complex with no imaginary part": text(" ({:g}+0j)  ({:g}+0j)\n"),
    "MATLAB's matrix": "data = [" + text("{:g} {:g};\n") + "];",
    "LaTeX": "\\begin{tabular}{cc}\n$r$ & $\\phi$ \\\\ \\hline\n"
    + text("{:g} & ${:g} \\times 10^{{-2}}$ \\\\\n", values=100 * VALUES)
    + "\\end{tabular}",
    "units in brackets": "r phi\n[1] [2]\n" + text(),
    "pandas' index": labelled(",phi,r\n", "{0},{2:g},{1:g}\n"),
    "pandas' index, read and saved": labelled("Unnamed: 0,r,phi\n", "{},{:g},{:g}\n"),
    "pandas' index and tabs": labelled("\tr\tphi\n", "{}\t{:g}\t{:g}\n"),
    "in a Markdown fence": "```text\n" + text() + "```",
    "full-width digits": text().replace("1", "１"),
    "pandas' print": labelled("     r    phi\n", "{}  {:g}  {:g}\n"),
    "R's write.csv": labelled('"","r","phi"\n', '"{}",{:g},{:g}\n'),
    "R's write.table": labelled('"r" "phi"\n', '"{}" {:g} {:g}\n'),
    "Cactus": labelled(CACTUS, "0\t0\t0 0 0\t0 0 {}\t0\t0 0 {:g}\t{:g}\n"),
    "ghost rows": "-0.5 7\n-0.25 8\n" + text(),
    "an even axis": text(radius=-RADIUS) + text(),
    "an odd axis": text(radius=-RADIUS[1:], values=-VALUES[1:]) + text(),
    "an axis of other radii": text(
        radius=-RADIUS[1:] + 0.125, values=(VALUES[1:] + VALUES[:-1]) / 2
    )
    + text(),
    "a repeat that differs in the last digit": text() + text(values=VALUES + 1e-5),
    "no imaginary part": "r Re Im\n" + text("{:g} {:g} 0.0\n"),
}


@pytest.mark.parametrize("way", SAVED)
def test_every_way_of_saving_gives_the_same_rows(read, way):
    table = read(SAVED[way])
    assert np.array_equal(table.radius, RADIUS)
    assert np.array_equal(table.values, VALUES)


@seeded
@given(
    rows=st.dictionaries(st.floats(0, 1e90), st.floats(-1e90, 1e90), min_size=1),
    separator=st.sampled_from([" ", "\t", ";", " ; "]),
    mark=st.sampled_from(".,"),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_any_numbers_come_back_exactly(read, rows, separator, mark, end, encoding):
    content = text(f"{{!r}}{separator}{{!r}}{end}", rows, rows.values()).replace(".", mark)
    table = read(content.encode(encoding))
    assert list(zip(table.radius, table.values, strict=True)) == sorted(rows.items())


WIDE = {
    "names": ("t r Phi phi\n" + text("0 {:g} 9 {:g}\n"), "r", "phi"),
    "numbers": (text("{1:g}\t7\t{0:g}\n"), 3, 1),
    "any case": ("# T, R [M], PHI (code)\n" + text("0, {:g}, {:g}\n"), "r", "phi"),
    "numbered header": ("# 1:t 2:r 3:phi\n# (all in M)\n" + text("0 {:g} {:g}\n"), "r", 3),
    "names with spaces": ('"a b","areal r","c"\n' + text("0,{:g},{:g}\n"), "areal r", "c"),
    "pandas": (",r,phi\n" + text("3,{:g},{:g}\n"), "r", "phi"),
    "tabs, and text with spaces": ("run\tr\tphi\n" + text("run 1\t{:g}\t{:g}\n"), "r", 3),
    "an empty column": (text("{:g},,{:g},8\n"), 1, 3),
    "text and NaN elsewhere": ("run;r;m;phi\n" + text("run 1;{:g};nan;{:g}\n"), "r", "phi"),
    "NaN in the first row": (text("{:g} 1 {:g}\n").replace(" 1 ", " -nan ", 1), 1, 3),
    "decimal commas": (text("{:g} 0.5 {:g}\n").replace(".", ","), 1, 3),
    "decimal commas in quotes": (text('"{:g}",7,"{:g}"\n').replace(".", ","), 1, 3),
    "Cactus": (labelled(CACTUS, "0 0 0 0 0 {} 0 0 0 {:g} 0 0 {:g}\n"), "x", "data"),
    "Cactus with a group": (
        labelled(CACTUS + "# data columns: 13:pi 14:phi\n", "0 0 0 0 0 {} 0 0 0 {:g} 0 0 7 {:g}\n"),
        "x",
        "phi",
    ),
    "a name on each line": ("# [1] = t\n# [2] = r\n# [3] = ϕ\n" + text("0 {:g} {:g}\n"), "r", "φ"),
    "against the header": ("phi r\n" + text(), 1, 2),
}


@pytest.mark.parametrize("way", WIDE)
def test_columns_are_chosen_by_name_or_number(read, way):
    table = read(*WIDE[way])
    assert np.array_equal(table.radius, RADIUS)
    assert np.array_equal(table.values, VALUES)


@pytest.mark.parametrize(
    "arguments",
    [
        [text("{0:g} {1:g} {0:g}\n"), 1, 2, 3],
        [text(" ({0:g}+0j)  ({1:g}+{0:g}j)\n")],
        [text("{0:g},np.complex128({1:g}+{0:g}j)\n")],
        [text("{0:g}  {1:g} + {0:g}i\n")],
        [text("{0:g},{1:g} + {0:g}*I\n")],
        [text("{0:g}  ( {1:E}, {0:E})\n")],
        ["x,Re(phi),Im(phi)\n" + text("{0:g},{1:g},{0:g}\n")],
        ["# phi_imag lambda phi_real\n" + text("{0:g} {0:g} {1:g}\n")],
    ],
)
def test_a_third_column_may_be_the_imaginary_part(read, arguments):
    assert np.array_equal(read(*arguments).values, VALUES + 1j * RADIUS)


@pytest.mark.parametrize(
    ("header", "columns", "cause"),
    [
        ("r phi pi", ("r", "phii"), "'r, phi, pi'. is called 'phii' .did you mean phi"),
        ("r Phi phi", ("r", "PHI"), "more than one column is called 'PHI'"),
        ("r phi", ("r", "phi"), "no header names its 3 columns"),
        ("r phi pi", (0, 1), "counted from 1 to 3"),
        ("r phi pi", ("r", 1), "not all different"),
        ("r phi pi", (1,), "two or three"),
        ("r phi pi\n9 nan 1", (1, 2), "line 2 is not a row of 3 cells, of which 1, 2 are finite"),
        ("r phi pi\n9 1", (1, 2), "line 2 has 2 number"),
    ],
)
def test_a_bad_choice_of_columns_is_refused(read, header, columns, cause):
    with pytest.raises(InputError, match=cause):
        read(header + "\n" + text("{:g} {:g} 7\n"), *columns)


@pytest.mark.parametrize(
    ("header", "columns"),
    [("a t r phi", None), ("a t r phi", ("r", "a", "phi")), ("u t s v", ("s", 4, "u"))],
)
def test_several_fields_each_have_a_column(tmp_path, header, columns):
    (path := tmp_path / "two.txt").write_text(header + text("\n{0:g} 7 {0:g} {1:g}"))
    table = read_table(path, columns, ("phi", "a"))
    assert np.array_equal([table.of("phi").values, table.of("a").values], [VALUES, RADIUS])
    assert table.of("a").rounding == pytest.approx(0.005)
    with pytest.raises(InputError, match=r"is called 'b'|one for each field"):
        read_table(path, columns, ("phi", "a", "b"))


CELLS = [
    "0",
    "1",
    "2.5",
    "-3,5",
    "1e-400",
    "9e307",
    "1D2",
    "nan",
    "r",
    "re",
    "im",
    "",
    "#",
    '"',
    "²",
]
garbled = st.builds(
    lambda rows, separator: "\n".join(map(separator.join, rows)),
    st.lists(st.lists(st.sampled_from(CELLS), max_size=4), max_size=5),
    st.sampled_from(" ,;\t|"),
)


def test_any_file_gives_a_profile_or_is_refused(read):
    accepted, smooth = [], text(radius=4 * RADIUS, values=np.exp(-RADIUS))

    @settings(seeded, max_examples=300)
    @given(
        content=st.binary(max_size=40)
        | st.text("0123456789.,;eD+-()j{/ \n", max_size=40)
        | garbled,
        rows=st.sampled_from(["", smooth, smooth.replace("\n", " 1\n").replace(" ", ",")]),
        columns=st.just([]) | st.lists(st.integers(0, 3) | st.sampled_from(CELLS), max_size=3),
    )
    def check(content, rows, columns):
        content = content.encode() if isinstance(content, str) else content
        with suppress(InputError):
            table = read(content + b"\n" + rows.encode(), *columns)
            assert np.isfinite([table.radius, table.values, table.rounding]).all()
            assert np.isfinite(first_cone(InitialData(table=table), 1).field(RADIUS)).all()
            accepted.append(table)

    check()
    assert accepted


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no line holds two numbers"),
        (text("{:g} {:g} 7\n"), "it has 3 columns of numbers: choose"),
        (text() + "5\n", "line 21 has 1 number"),
        (text() + "5 nan\n", "line 21 is not two finite numbers"),
        (text() + "5 1e999\n", "line 21 is not two finite numbers"),
        ("NaN 1\n" + text(), "line 1 is not two finite numbers"),
        ("0 n/a\n" + text(), "line 1 is not two finite numbers"),
        ("r,phi\n9,about 1\n" + text(), "line 2 is not two finite numbers"),
        ("#DIV/0!,1\n" + text(), "line 1 holds the spreadsheet error #DIV/0!"),
        (text() + "5;#N/A\n", "line 21 holds the spreadsheet error #N/A"),
        (text() + "1,000 0.5\n", "line 21 has 3 number"),
        (text("{:g};{:g}\n").replace(".", ",") + "1.000;0\n", "line 21 .* decimal comma"),
        (text("{:g};0.5;{:g}\n").replace(".", ",").replace(";0,5;", ";0.5;"), "3 columns of"),
        (text() + "0.25 9\n", "lines 2 and 21 give different values"),
        ("r phi pi\n" + text("{:g} {:g} 7\n"), "3 columns of numbers .'r, phi, pi'.: choose"),
        ("20\n" + text(), "line 1 has 1 number"),
        (text() + "-1 0\n", "line 21 has a negative radius"),
        (text(radius=-RADIUS[1:], values=VALUES[1:] / 2) + text(), "do not mirror the others"),
        (text() + "...\n" + text(), "line 21 is not two finite numbers"),
        (labelled(CACTUS, "0 0 0 0 0 {0} {0} {0} 0 {1} {1} {1} {2}\n"), "13 columns"),  # a diagonal
        (b"PK\x03\x04\x00\x00 a spreadsheet", "not a text file"),
        ("1 " * 10**6, "line is longer"),
        ("1 2\n" * 5_000_001, "more than 5,000,000 lines"),
        ("\r" * 10**7, "more than 5,000,000 lines"),
    ],
    ids=lambda each: ascii(each[-20:]),
)
def test_bad_files_are_refused_by_line(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_a_missing_file_and_a_directory_are_refused(tmp_path):
    for path in (tmp_path / "absent", tmp_path):
        with pytest.raises(InputError, match="cannot read"):
            read_table(path)


def test_rounding_allows_for_dropped_zeros(read):
    assert read("0 1\n1 0.123456\n2 0.5\n3 1.23456e-08").rounding == pytest.approx(
        [5e-6, 5e-7, 5e-7, 5e-14], rel=1e-9, abs=0
    )
    assert read("0 1.0000\n1 0.0012\n2 0.0000").rounding == pytest.approx(5e-5)


def lorentzian(x):
    return 1 / (1 + x * x)


def shell(x):
    return np.exp(-((x - 100) ** 2))


@pytest.mark.parametrize(("digits", "error"), [(".17g", 1e-9), (".8e", 3e-8), (".4f", 3e-4)])
@pytest.mark.parametrize(
    ("profile", "x"),
    [
        (lorentzian, np.linspace(0, 20, 2001)),
        (lorentzian, np.linspace(0, 50, 2000)),  # the radii are rounded too
        (lorentzian, np.geomspace(1e-2, 1e6, 900)),
        (lambda x: 5 + lorentzian(x), np.linspace(0, 30, 1001)),
        (shell, np.linspace(90, 110, 401)),
    ],
)
def test_the_profile_is_as_good_as_the_digits_on_few_domains(read, profile, x, digits, error):
    table = read(text(f"{{:{digits}}} {{:{digits}}}\n", x, profile(x)))
    cone = first_cone(InitialData(table=table), -2)
    between = (x[1:] + x[:-1]) / 2
    assert np.ptp(cone.field(between) / -2 - profile(between)) < 2 * error
    assert len(resolve(cone, cone.size, 1e-12)[2]) < 64
    assert cone.field(np.array([np.inf])) == 0


def test_two_grids_whose_radii_differ_by_rounding_make_one_profile(read):
    x = np.append(np.arange(2001) * 0.01, np.arange(2001) / 100)
    cone = first_cone(InitialData(table=read(text("{} {}\n", x, lorentzian(x)))), 1)
    assert np.ptp(cone.field(x) - lorentzian(x)) < 1e-9


def test_a_falling_table_continues_as_its_power_law():
    x = np.linspace(0, 20, 2001)
    cone = first_cone(InitialData(table=Table(x, lorentzian(x), 0 * x)), 1)
    beyond = np.geomspace(20, 200, 20)
    assert cone.field(beyond) == pytest.approx(lorentzian(beyond), rel=0.01)


def test_noise_beneath_the_printed_digits_is_not_followed():
    x = np.linspace(0, 30, 3001)
    noise = 1e-6 * np.random.default_rng(1).normal(size=x.size)
    cone = first_cone(InitialData(table=Table(x, lorentzian(x) + noise, 0 * x)), 1)
    assert np.ptp(cone.field(x) - lorentzian(x)) < np.ptp(noise)
    assert len(resolve(cone, cone.size, 1e-10)[2]) < 20


X = np.linspace(0, 30, 3001)


@pytest.mark.parametrize(
    ("x", "values", "cause"),
    [
        (X, np.exp(-np.abs(X - 1.37)), "not smooth near radius 1.37"),
        (X, np.exp(-X) * (X < 2), "not smooth near radius (1.99|2)"),
        (X, lorentzian(X) + 0.01 * (X == 3), "not smooth near radius 3"),
        (X[::100], lorentzian(X[::100]), "too few rows"),
        (X[:100], lorentzian(X[:100]), "ends at radius 0.99, where the profile is still changing"),
        (X[100:], lorentzian(X[100:]), "starts at radius 1,"),
        (X[:5], X[:5], "at least 16"),
        (X, 0 * X, "all the same"),
        (X[::-1], X, "must rise"),
        (X, X * np.nan, "must be finite"),
        (X, X[1:], "equally long"),
    ],
)
def test_tables_that_define_no_smooth_profile_are_refused(x, values, cause):
    with pytest.raises(InputError, match=cause):
        checked_data(InitialData(table=Table(x, values, 0 * x)))
