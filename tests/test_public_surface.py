"""What users' scripts rely on. A name may be added to these lists, but never removed or changed."""

import inspect
import re
from dataclasses import fields

import pytest
from in_process import report
from launch import TESTS

import affnull_mpi
from affnull_mpi._cli.parser import parse
from affnull_mpi._cli.printing import Exit

COLUMNS = """epsilon outcome reason final_mass settled initial_mass bondi_mass_at_horizon
    bondi_mass_at_end horizon_time max_curvature energy_error steps max_domains stage round rank
    host seconds retry adm_mass initial_charge final_charge charge_error horizon_radius
    mass_uncertainty end_time"""
EVOLUTION = f"{COLUMNS} apparent_horizon_mass curvature_growth"
SEARCH = "bracket critical_amplitude complete evolutions rounds notes failure"
ANALYSIS = "gamma varpi delta gamma_curvature delta_echoes notes"
ANALYSIS += " mass_exponent charge_exponent threshold"
ANALYSIS += " kind evidence omega lifetime_exponent mass_gap accumulation_time"
OF_A_FLUID = """compaction_threshold linear_compaction_threshold peak_radius mass_coefficient
    linear_mass_coefficient scaling_range"""
TRACKING = "delta varpi gamma half_echoes complete failure nudges charge_exponent"
CRITICAL = "complete failure kind delta omega gamma modes gauge_modes notes settings"
STAR = """complete failure kind mass omega central_omega noether_charge radius central stable modes
    notes settings"""
FIELDS = {
    "Analysis": f"{ANALYSIS} {OF_A_FLUID}",
    "CriticalSolution": f"{CRITICAL} path branch further star",
    "Estimate": "value error",
    "Evolution": f"{EVOLUTION} series settings further",
    "Runs": COLUMNS,
    "Scan": "path complete evolutions failure settings runs",
    "Search": f"{SEARCH} path settings runs subcritical supercritical tracking levels critical",
    "Star": f"{STAR} path branch turning_points",
    "Tracking": f"{TRACKING} path settings",
}

PROBLEM = """formula table columns radius units surface momentum dimension charge grid modes
    map_scale accuracy matter lagrangian bound_after eos hubble_mass star"""
FILE = "output overwrite"
EXTRAS = "until settle interior snapshots at slices"
GOAL = "solver bracket digits samples strategy converge same_solver above vary epsilon"
LIMITS = "workers time_limit evolution_time_limit"
JOB = f"sections {LIMITS}"
SCAN = f"range log solver same_solver above vary epsilon {LIMITS}"
OF_A_STAR = f"""matter lagrangian formula central nodes units dimension charge follow plots
    plot_format {FILE} {LIMITS}"""
ARGUMENTS = {  # those that may be positional, in order, and the keywords
    "analyze": ("search", "plots plot_format window"),
    "critical": ("search", f"{LIMITS} follow plots plot_format progress"),
    "evolve": ("family epsilon", f"{PROBLEM} {FILE} {EXTRAS} profile parameters progress"),
    "load": ("path", ""),
    "plot": ("result figure ax", ""),
    "scan": ("family", f"{PROBLEM} {FILE} {SCAN} profile parameters progress"),
    "search": ("family", f"{PROBLEM} {FILE} {GOAL} {JOB} profile parameters progress"),
    "star": ("", f"{OF_A_STAR} parameters progress"),
    "track": ("search", f"{JOB} half_echoes plots plot_format progress"),
}
PROBLEM += " revision"  # which Python takes among the `settings` that are passed back
FLAGS = {
    "evolve": f"{PROBLEM} {FILE} {EXTRAS} family epsilon param quiet json",
    "search": f"{PROBLEM} {FILE} {GOAL} {JOB} family param no_converge no_same_solver quiet json"
    " dry_run",
    "scan": f"{PROBLEM} {FILE} {SCAN} family param no_same_solver quiet json",
    "track": f"{JOB} half_echoes plots plot_format quiet json",
    "critical": f"{LIMITS} follow plots plot_format quiet json",
    "star": f"{OF_A_STAR} param quiet json",
    "status": "json",
    "analyze": "plots plot_format window json",
    "plot": "plots plot_format output",
    "cite": "json",
    "export": "output overwrite table list",
    "compile": f"{PROBLEM} family param",
}

SUMMARY = f"{SEARCH} file outcomes vary levels"
USAGE = "wall_seconds busy_seconds worker_seconds busy_fraction"
SAMPLE = TESTS / "store/format-1-search.h5"
QUICK = ("--solver", "toy_solvers:steady", "--digits", 1, "--samples", 0, "--workers", 1)
JSON_KEYS = {
    ("evolve", "--family", "tanh", "--epsilon", 0.1): EVOLUTION,
    ("search", *QUICK, "--output", "run.h5"): SUMMARY,
    ("scan", *QUICK[:2], "--range", 1, 2, 2, "--workers", 1, "--output", "run.h5"): (
        "file complete failure evolutions outcomes vary"
    ),
    ("star", "--matter", "yang-mills", "--formula", "(1 - x^2)/(1 + x^2)"): f"{STAR} file",
    ("status", SAMPLE): f"{SUMMARY} {USAGE} failures settings tracking critical",
    ("status", SAMPLE, SAMPLE): "complete searches",
    ("cite", SAMPLE): "file bibtex command version commit notes",
    ("analyze", SAMPLE): f"{ANALYSIS} file dimension charge bracket matter lagrangian bound_after",
}


def names(text):
    return set(text.split())


def test_the_names_of_the_package():
    assert set(affnull_mpi.__all__) == {*FIELDS, *ARGUMENTS, "InputError", "__version__"}
    assert issubclass(affnull_mpi.InputError, ValueError)


@pytest.mark.parametrize("name", FIELDS)
def test_the_fields_of_a_result(name):
    assert {field.name for field in fields(getattr(affnull_mpi, name))} == names(FIELDS[name])


@pytest.mark.parametrize("name", ARGUMENTS)
def test_the_arguments_of_a_function(name):
    signature = inspect.getfullargspec(getattr(affnull_mpi, name))
    positional, keywords = ARGUMENTS[name]
    assert (signature.args, set(signature.kwonlyargs)) == (positional.split(), names(keywords))


def help_of(capsys, *words):
    with pytest.raises(SystemExit):
        parse([*words, "--help"])
    return capsys.readouterr().out


def test_the_commands_and_their_exit_codes(capsys):
    assert set(re.findall(r"^    (\w+)", help_of(capsys), re.MULTILINE)) == set(FLAGS)
    assert sorted(Exit) == [0, 1, 2, 75, 130]


@pytest.mark.parametrize("name", FLAGS)
def test_the_flags_of_a_command(name, capsys):
    listed = "\n".join(re.findall(r"^  --.*", help_of(capsys, name), re.MULTILINE))
    flags = set(re.findall(r"(?:^ |,) (--[\w-]+)", listed, re.MULTILINE))
    assert flags == {f"--{flag.replace('_', '-')}" for flag in names(FLAGS[name])}


@pytest.mark.parametrize("words", JSON_KEYS, ids=lambda words: words[0])
def test_the_keys_of_json(words):
    assert set(report(*words)) == names(JSON_KEYS[words])
