"""What follows from the declaration of an option, and the values that options take."""

import inspect
import random
from dataclasses import dataclass
from math import inf
from typing import Annotated, Literal

import numpy as np
import pytest

import affnull_mpi
from affnull_mpi import InputError
from affnull_mpi._cli.parser import grammar
from affnull_mpi._core.converters import whole
from affnull_mpi._core.declarations import Formerly, Option, older_defaults, options_of
from affnull_mpi._core.durations import parse_duration
from affnull_mpi._core.options import OPTIONS, converted


@dataclass
class Trial:
    order: Annotated[int, Option("of the filter", "N", whole(2, 8)), Formerly(2)] = 4
    gauge: Annotated[Literal["central", "bondi"] | None, Option("the time")] = None
    internal: float = 0.5


def test_a_declaration_gives_the_help_the_check_and_the_value_in_an_older_file():
    order, gauge = options_of(Trial).values()
    assert (order.help, order.convert("6")) == ("of the filter (default: 4)", 6)
    assert (gauge.metavar, gauge.convert(" Bondi")) == ("central|bondi", "bondi")
    assert older_defaults(Trial) == {"order": 2, "gauge": None, "internal": 0.5}


@pytest.mark.parametrize(
    ("name", "given", "meant"),
    [
        ("grid", "Two-Domain", "two-domain"),
        ("surface", "SLICE", "slice"),
        ("plot_format", "PDF", "pdf"),
        ("converge", "False", False),
        ("converge", np.array(True), True),
        ("momentum", 0, "zero"),
        ("momentum", np.cos, np.cos),
        ("columns", "r, Re phi,4", ("r", "Re phi", 4)),
        ("columns", np.array([1, 3]), (1, 3)),
        ("dimension", "4.5", 4.5),
    ],
)
def test_values_are_converted(name, given, meant):
    assert converted({name: given}) == {name: meant}


@pytest.mark.parametrize(("name", "values"), [("modes", (0, 4, 513)), ("map_scale", (0, -1, inf))])
def test_an_option_has_one_range(name, values):
    ranges = set()
    for value in values:
        with pytest.raises(InputError, match=f"^{name} must be") as refusal:
            converted({name: value})
        ranges.add(str(refusal.value).partition(", not")[0])
    assert len(ranges) == 1


@pytest.mark.parametrize("name", OPTIONS)
def test_any_python_value_is_taken_or_refused_in_one_line(name):
    odd = [10**5000, 1j, np.complex128(2 + 1j), np.array(1.0), np.ones((3, 3)), b"\xff", object()]
    odd += [{1: 2}, [None, None], "", "\0", range(3), float("nan")]
    refused = 0
    for value in odd:
        try:
            converted({name: value})
        except InputError as error:
            refused += 1
            assert len(str(error).splitlines()) == 1
    assert refused > len(odd) / 2


SPELLINGS = {
    "90s": 90, "2h": 7200, "1h30m": 5400, "1.5H": 5400, "5 min": 300, "2d": 172800, "0.5s": 0.5,
    "10": 600, "10:30": 630, "1:02:03": 3723, "2-3": 183600, "2-3:04": 183840,
    "2-03:04:05": 183845, "0": inf, "UNLIMITED": inf,
}  # fmt: skip


@pytest.mark.parametrize(("text", "seconds"), SPELLINGS.items())
def test_spellings_of_time(text, seconds):
    assert parse_duration(text) == seconds


@pytest.mark.parametrize("text", ["", "soon", "-5", "0s", "1:2:3:4", "5s2h", "nan", "9" * 10**5])
def test_a_nonsensical_time_is_refused(text):
    with pytest.raises(InputError, match="not a length of time"):
        parse_duration(text)


def test_any_text_is_a_positive_time_or_refused():
    rng = random.Random(1)
    accepted = []
    for _ in range(3000):
        try:
            accepted.append(
                parse_duration("".join(rng.choices("0129:-.dhms ", k=rng.randrange(7))))
            )
        except InputError:
            continue
    assert len(accepted) > 100
    assert min(accepted) > 0


@pytest.mark.parametrize("name", ["evolve", "search", "scan", "track", "critical", "analyze"])
def test_each_flag_of_a_command_is_a_keyword_of_its_function(name):
    (commands,) = grammar()._subparsers._group_actions
    flags = {action.dest for action in commands.choices[name]._actions}
    flags -= {"help", "files", "json", "dry_run", "revision"}  # the last goes among the settings
    keywords = {"progress" if flag == "quiet" else flag for flag in flags}
    assert keywords <= inspect.signature(getattr(affnull_mpi, name)).parameters.keys()


def test_an_evolution_takes_progress_as_the_other_calls_do():
    run = affnull_mpi.evolve("lorentzian", 0.1, progress=False)
    assert (run.outcome, "progress" in run.settings) == ("dispersal", False)
