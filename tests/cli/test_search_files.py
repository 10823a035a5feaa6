"""What a search file asks for, however it was saved."""

import codecs
import random
from pathlib import Path

import numpy as np
import pytest
from in_process import refusal

from affnull_mpi import InputError, evolve
from affnull_mpi._api.calls.searching import make_job
from affnull_mpi._cli.search_files import MAX_BYTES, describe
from affnull_mpi._core.options import OPTIONS, converted
from affnull_mpi._engines.cones.data import first_cone

JOBS = sorted((Path(__file__).parents[2] / "jobs").glob("*.toml"))
SHELL = """\
# Caf\u00e9 notes
formula = "eps * exp(-((x - c) / w)^2)"
map-scale = 2
bracket = [-3, -2e-1]

[parameters]
c = 2
w = 0.5
"""


@pytest.fixture
def searches(tmp_path):
    def read(content, **flags):
        path = tmp_path / "job.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return describe([path], flags)

    return read


def outputs(searches):
    return [str(options["output"]) for options in searches]


@pytest.mark.parametrize(
    "content",
    [
        SHELL.encode(),
        SHELL.encode("utf-8-sig"),
        SHELL.encode("utf-16"),
        codecs.BOM_UTF16_BE + SHELL.encode("utf-16-be"),
        SHELL.encode("utf-16-le"),
        SHELL.encode("utf-32"),
        SHELL.encode("cp1252"),
        SHELL.replace("\n", "\r\n").encode(),
        SHELL.replace("\n", "\r").encode(),
        SHELL.replace("\n", " \t\n\n  ").encode(),
        SHELL.rstrip().encode(),
        SHELL.replace("= ", "=\u00a0").encode(),
        SHELL.replace("0.5", '"0.5"').encode(),
        SHELL.replace("-scale", "_scale").encode(),
        SHELL.replace("0.5", '"5.d-1"').encode(),
        f"\n```toml\n{SHELL}```\n".replace("\n", "\r\n").encode(),
    ],
    ids=range(16),
)
def test_each_way_of_saving_means_the_same(searches, content):
    assert searches(content) == [
        {
            "formula": "eps * exp(-((x - c) / w)^2)",
            "map_scale": 2.0,
            "bracket": (-3.0, -0.2),
            "parameters": {"c": 2.0, "w": 0.5},
            "output": Path("job.h5"),
        }
    ]


@pytest.mark.parametrize("path", JOBS, ids=lambda path: path.name)
def test_the_examples_describe_sound_searches(path):
    jobs = [make_job(options) for options in describe([path], {})]
    counts = {"wide": 12, "dimensions": 7, "couplings": 5, "massive-phases": 6, "sigma-phases": 6}
    counts |= {"profiles": 20, "qcd": 36}
    assert len(jobs) == counts.get(path.stem, 1)


def test_a_comment_in_a_formula_ends_with_its_line(searches):
    (found,) = searches("formula = '''\neps*exp(-(x-2)^2)  # inner\n+ eps*exp(-(x-5)^2)'''")
    cone = first_cone(make_job(found).problem.data, 1)
    assert cone.field(np.array([2.0, 5.0])) == pytest.approx(1 + np.exp(-9))
    below, above = (evolve(formula=found["formula"], epsilon=e) for e in (0.2105, 0.2107))
    assert (below.outcome, above.outcome) == ("dispersal", "collapse")


def test_lists_make_every_combination(searches):
    found = searches('family = "gaussian"\naccuracy = ["default", "high"]\nparameters.w = [1, 2.5]')
    assert [(options["accuracy"], options["parameters"]["w"]) for options in found] == [
        ("default", 1),
        ("default", 2.5),
        ("high", 1),
        ("high", 2.5),
    ]
    assert outputs(found)[:2] == ["job-default-w1.h5", "job-default-w2.5.h5"]


def test_dimensions_and_couplings_may_be_lists_beside_parameters_of_their_names(searches):
    found = searches(
        "dimension = [4.5, 5]\ncharge = [-1]\n[parameters]\ndimension = [2]\ncharge = 3"
    )
    assert outputs(found) == [f"job-dimension{d}-charge-1-dimension2.h5" for d in (4.5, 5)]
    assert [(one["dimension"], one["charge"]) for one in found] == [(4.5, -1), (5, -1)]
    assert found[0]["parameters"] == {"dimension": 2, "charge": 3}


def test_choices_are_blind_to_case_and_files_are_named_alike(searches):
    (found,) = searches('family = ["Gaussian"]\naccuracy = ["HIGH"]\nmomentum = "Ingoing"')
    assert (found["family"], found["accuracy"], found["momentum"]) == (
        "gaussian",
        "high",
        "ingoing",
    )
    assert found["output"] == Path("job-gaussian-high.h5")
    assert searches('momentum = "A * x"')[0]["momentum"] == "A * x"


def test_blocks_override_the_top_and_flags_override_both(searches):
    first, second = searches(
        """
        digits = 5
        samples = 7
        family = "gaussian"
        parameters = { centre = 2, width = 1 }
        [[search]]
        digits = 6
        output = "a.h5"
        [[search]]
        formula = "eps * exp(-((x - centre) / width)^2)"
        parameters.centre = 3
        samples = 8
        """,
        samples="9",
        parameters={"width": "0.5"},
    )
    assert (first["digits"], first["samples"], first["family"]) == (6, 9, "gaussian")
    assert (second["digits"], second["samples"], "family" in second) == (5, 9, False)
    assert first["parameters"] == {"centre": 2, "width": 0.5}
    assert second["parameters"] == {"centre": 3, "width": 0.5}


def test_a_flag_picks_one_value_of_a_list_and_its_file(searches):
    content = 'family = ["tanh", "gaussian"]'
    assert outputs(searches(content, family="tanh")) == ["job-tanh.h5"]
    assert outputs(searches(content, family="tanh", output="x.h5")) == ["x.h5"]
    assert outputs(searches(content, output="x.h5")) == ["x-tanh.h5", "x-gaussian.h5"]
    assert outputs(searches(content, formula="eps")) == ["job.h5"]


def test_columns_go_with_the_table(searches):
    content = 'table = "t.txt"\ncolumns = ["r", 3]'
    assert searches(content, table="u.txt")[0]["columns"] == ("r", 3)
    assert "columns" not in searches(content, family="tanh")[0]


def test_a_table_and_a_solver_lie_beside_the_file(searches, tmp_path):
    assert searches('table = "t.txt"')[0]["table"] == tmp_path / "t.txt"
    assert searches('table = "t.txt"', table="u.txt")[0]["table"] == Path("u.txt")
    assert searches('solver = "code:solve"')[0]["solver"].directory == tmp_path


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('famly = "tanh"', "unknown key famly .did you mean family"),
        ("[[search]]\nDigits = 3", "did you mean digits"),
        ("[params]\na = 1", "did you mean parameters"),
        ("[[searches]]\ndigits = 3", "did you mean search"),
        ("w = 0.8", "parameters go under"),
        ("[parameters]\na = 1\ndigits = 3", "digits is an option"),
        ('time_limit = "2h"', "give --time-limit on the command line"),
        ("overwrite = true", "give --overwrite"),
        ("map_scale = 1\nmap-scale = 2", "given twice"),
        ("digits = 3.5", "digits must be a whole number"),
        ("digits = true", "digits must be a whole number"),
        ("digits = [3, 4]", "digits must be a whole number"),
        ('converge = "no"', "converge must be true or false"),
        ("bracket = 2", "bracket must be two finite numbers"),
        ("parameters = 2", "parameters must be a table"),
        ("parameters.a = []", "a is an empty list"),
        ("parameters.a = nan", "parameter a must be a finite number"),
        ("search = 3", "must be a block"),
        ("\nfamily = tanh", "line 2.*family = tanh"),
        ("parameters.c = 2.d0", 'needs quotes around this value: "2.d0"'),
        ("[parameters]\nℓ = 1", 'needs quotes around this name: "ℓ"'),
        ('formula = "\\sigma x"', "backslashes needs single quotes"),
        ("family = “tanh”", "needs straight quotes"),
        ("```toml\ndigits = 1,5\n```", "line 2"),
        ("digits = 1,5", "line 1"),
        ('output = "caf\u00e9.h5"'.encode("cp1252"), "save the file as UTF-8"),
        (b"\x89HDF\r\n\x1a\n\0\0", "not a text file"),
        ("a = " + "[" * 5000, "nested too deeply"),
        ("a" + ".a" * 40_000 + " = 1", "nested too deeply"),
        ("#" * (MAX_BYTES + 1), "too large"),
        ("[parameters]\n" + "".join(f"p{i} = [1, 2]\n" for i in range(60)), "at most 10000"),
    ],
    ids=lambda value: str(value)[:25],
)
def test_mistakes_are_named(searches, content, message):
    with pytest.raises(InputError, match=message):
        searches(content)


@pytest.mark.parametrize(
    ("content", "name"),
    [("parameters.a = [1, 1.0]", "job-a1.h5"), ("[[search]]\n[[search]]", "job.h5")],
)
def test_two_searches_never_share_a_file(tmp_path, content, name):
    Path("job.toml").write_text(f'family = "lorentzian"\n{content}')
    assert f"2 searches would write {tmp_path / name}" in refusal("search", "job.toml")
    assert list(Path().iterdir()) == [Path("job.toml")]


def accepts(searches, content):
    """Any file gives searches whose options are sound, or one line that says what is wrong."""
    try:
        found = searches(content)
    except InputError as error:
        assert len(str(error).splitlines()) == 1
        assert len(str(error)) < 1000
        return False
    assert found
    assert all(converted(options) == options for options in found)
    return True


def test_any_value_for_any_key_is_accepted_or_refused_cleanly(searches):
    rng = random.Random(0)
    keys = [*OPTIONS, "parameters.a", "parameters.b", "search.parameters", "search", '"a\\nb"']
    keys += ['parameters."a\\nb"', "k" * 2000]
    values = ["1", "-1e400", "true", '""', '"a:b"', '"."', '"/"', '"\\u0000"', "1979-05-27", "nan"]
    values += ["[]", "[1, 2]", '["a", "b/c"]', '["\\u0000"]', "[[1], [2]]", "[{}]", "{ a = 1 }"]
    values += ["9" * 400, "9" * 5000, "0x" + "f" * 5000, '"a\\nb"', '"1,2"', "12:00:00", '"~"']
    files = [f"{key} = {value}" for key in keys for value in values]
    files += ["\n".join(rng.sample(files, 2)) for _ in range(300)]
    assert 50 < sum(accepts(searches, content) for content in files) < len(files) / 2


def test_any_damage_to_a_file_is_accepted_or_refused_cleanly(searches):
    rng = random.Random(1)
    originals = [path.read_bytes() for path in JOBS]
    pieces = [*(bytes([byte]) for byte in b"[]{}\"'=.,#\\\n\r\0\xff\x0c-"), b"[[search]]\n", b""]
    accepted = 0
    for _ in range(600):
        content = rng.choice(originals)
        for _ in range(rng.randint(1, 4)):
            start, other = rng.randrange(len(content) + 1), rng.choice(originals)
            piece = rng.choice([*pieces, other[rng.randrange(len(other)) :]])
            content = content[:start] + piece + content[start + rng.choice([0, 1, 20]) :]
        accepted += accepts(searches, content)
    assert 50 < accepted < 550


def test_a_search_that_resumes_keeps_the_scheme_of_its_file(tmp_path):
    def revision(**options):
        return make_job({"family": "lorentzian", **options}).problem.resolution.revision

    first_release = Path(__file__).parents[1] / "store/format-1-search.h5"
    assert revision(output=first_release) == 1
    assert revision(output=first_release, overwrite=True) == revision(output=tmp_path / "a.h5") == 4
