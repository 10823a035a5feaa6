"""Ratios of speed, measured side by side. Run it on a quiet machine with two cores or more.

python benchmarks/speed.py [--peer PATH/SFcollapse1D | --peer PATH/SPriBHoS.py] [CASE ...]
"""

import argparse
import os
import shutil
import sys
import tempfile
import time
from contextlib import chdir
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
from kernel import against_the_machine
from threadpoolctl import threadpool_limits
from timing import command_cost, in_turns, report

from affnull_mpi import analyze, evolve, load, search
from affnull_mpi._core.records import Task
from affnull_mpi._seams.table import engine_for

HERE = Path(__file__).resolve().parent
AFFNULL = [sys.executable, "-m", "affnull_mpi"]
BELL = "eps * exp(-((x - 1) / 0.5)^2)"
GAUSSIAN_SLICE = {"formula": "eps * exp(-x^2)", "surface": "slice", "units": "geometric"}
HEAVY = {"matter": "massive", "formula": "eps * exp(-(x / 2)^2)"}
GAUSSIAN_K = {"matter": "fluid", "formula": "K = eps * exp(1 - x^2)"}
SPRIBHOS = "SPriBHoS.py"
# The peer's points, outer radius, last time and grid stretching. Its data are `GAUSSIAN_SLICE`.
PEER_GRID = 640, 16, 6.5, 0.15
PEER_EPSILON = 0.336  # disperses in both codes, about 1e-4 below threshold


def evolution_timer(outcome, **options):
    """Of whole evolutions in a running process, from the data to the last result."""

    def seconds():
        run = evolve(**options)
        assert run.outcome == outcome, run.reason
        return run.seconds

    seconds()  # loads the kernel
    return seconds


def bracket_of(name, **options):
    return search(output=f"{name}.h5", samples=0, progress=False, **options).bracket


def kernel(_):
    return against_the_machine(bracket_of("lorentzian", family="lorentzian")[0])


def grid(_):
    timer = partial(evolution_timer, "collapse", family="lorentzian", epsilon=2.273166)
    return in_turns({"150 + 150 modes": timer(grid="two-domain"), "adaptive": timer()}, 5)


def systems(_):
    """Collapses 1e-10 above their thresholds, with their final masses."""

    def timer(name, **data):
        epsilon = bracket_of(name, **data)[1] * (1 + 1e-10)
        return evolution_timer("collapse", epsilon=epsilon, **data)

    paper = timer("bell", formula=BELL)
    charged = timer("charged", formula=f"{BELL} * exp(2 * i * x)", charge=1)
    typed = timer("typed", formula=BELL, lagrangian="grad(phi)^2")
    return in_turns({"typed": typed, "paper's": paper}, 15) | in_turns(
        {"charged": charged, "paper's": paper}, 15
    )


def slices(_):
    """Whole default searches."""

    def timer(*data):
        words = [*AFFNULL, "search", *data, "--output", "slices.h5", "--overwrite"]
        return lambda: command_cost(*words).seconds

    evolve(epsilon=PEER_EPSILON, **GAUSSIAN_SLICE)  # compiles
    on_a_slice = timer(*(f"--{name}={value}" for name, value in GAUSSIAN_SLICE.items()))
    return in_turns({"slice": on_a_slice, "cone": timer("--family", "lorentzian")}, 3)


def outputs(_):
    """Dispersals with 100 slices of constant time, and with none."""

    def timers(name, last, **data):
        timer = partial(evolution_timer, "dispersal", until=last, **data)
        return {f"{name}, 100 slices": timer(slices=np.linspace(0, last, 100)), name: timer()}

    near = bracket_of("gaussian", **GAUSSIAN_SLICE)[0]
    return (
        in_turns(timers("cone", 3, family="lorentzian", epsilon=2.2), 15)
        | in_turns(timers("slice", 4, epsilon=0.3, **GAUSSIAN_SLICE), 15)
        | in_turns(timers("near-critical", 2, epsilon=near, **GAUSSIAN_SLICE), 15)
    )


def ladder(_):
    """Whole commands, start-up included, each on a copy of a search that lacks only its ladder."""
    bracket_of("lorentzian", family="lorentzian")

    def cost(workers, samples):
        shutil.copy("lorentzian.h5", "ladder.h5")
        options = ["--output", "ladder.h5", "--workers", workers, "--samples", samples]
        spent = command_cost(*AFFNULL, "search", "--family", "lorentzian", *options)
        runs = load("ladder.h5").runs
        return spent.seconds, spent.megabytes, runs.seconds[runs.stage == "ladder"].sum()

    (alone, _, work_alone), (long, large, work) = cost(1, 720), cost(2, 720)
    short, small, _ = cost(2, 72)
    return {
        "720 samples, one worker (s)": alone,
        "720 samples, two workers (s)": long,
        "72 samples, two workers (s)": short,
        "72 samples, largest process (MB)": small,
        "an evolution's time, two workers / one": work / work_alone,
        "share of time that two workers are busy": work / (2 * long),
        "RATIO one worker / two": alone / long,
        "RATIO of times, 720 samples / 72": long / short,
        "RATIO of memory, 720 samples / 72": large / small,
    }


def duration(_):
    """A star that stays bound, for two limits on time."""
    timer = partial(evolution_timer, "bound", epsilon=1.48, **HEAVY)
    return in_turns({"to 2,000/m": timer(bound_after=2000), "to 200/m": timer(bound_after=200)}, 9)


def massive(_):
    """A whole default search, with a threshold of type I."""
    evolve(epsilon=0.1, bound_after=10, **HEAVY)  # compiles
    flags = (f"--{name}={value}" for name, value in HEAVY.items())
    spent = command_cost(*AFFNULL, "search", *flags, "--workers", 2, "--output", "massive.h5")
    found = analyze("massive.h5")
    return {
        "default search, two workers (s)": spent.seconds,
        "σ": str(found.lifetime_exponent),
        "mass gap": str(found.mass_gap),
    }


def fluid(program):
    """The Gaussian K at δ = 0.4974, to its verdict. SPriBHoS runs once, since it takes minutes."""
    problem = engine_for(GAUSSIAN_K).posed(GAUSSIAN_K)

    def processor_time(delta, **how):
        start = time.process_time()
        assert problem.solve(Task(problem, 1.5 * delta, **how)).row.outcome == "collapse"
        return time.process_time() - start

    verdict = median(processor_time(0.4974, verdict_only=True) for _ in range(101))
    flags = (f"--{name}={value}" for name, value in GAUSSIAN_K.items())
    words = [*AFFNULL, "search", *flags, "--workers", 2, "--output", "fluid.h5", "--overwrite"]
    quick, whole = command_cost(*words, "--digits", 7, "--samples", 0), command_cost(*words)
    figures = {
        "one verdict (s)": verdict,
        "one collapse with its mass (s)": median(processor_time(0.588607) for _ in range(5)),
        "7 digits, two workers (s)": quick.seconds,
        "default search, two workers (s)": whole.seconds,
        "default search, largest process (MB)": whole.megabytes,
    }
    if program is None or program.name != SPRIBHOS:
        return figures | {"no ratio": f"give the path of {SPRIBHOS} as --peer"}
    driver = HERE.joinpath("spribhos.py")
    theirs = float(command_cost(sys.executable, driver, program, 0.4974).output.split()[-1])
    return figures | {"SPriBHoS (s)": theirs, "RATIO SPriBHoS / ours": theirs / verdict}


def start(_):
    commands = {
        "import numba": [sys.executable, "-c", "import numba"],
        "evolve": [*AFFNULL, "evolve", "--family", "lorentzian", "--epsilon", 2],
        "--help": [*AFFNULL, "--help"],
    }
    timers = {name: lambda w=words: command_cost(*w).seconds for name, words in commands.items()}
    return in_turns(timers, 9)


def peer(program):
    if program is None or program.name == SPRIBHOS:
        return {"no ratio": "give the path of SFcollapse1D as --peer"}
    Path("out").mkdir()
    timers = {
        "SFcollapse1D": lambda: command_cost(program, *PEER_GRID, PEER_EPSILON).seconds,
        "ours": evolution_timer("dispersal", epsilon=PEER_EPSILON, **GAUSSIAN_SLICE),
    }
    return in_turns(timers, 3)


def main():
    of_fields = kernel, grid, systems, slices, outputs, ladder, duration, massive
    cases = {case.__name__: case for case in (*of_fields, fluid, start, peer)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(cases)} (default: all)")
    parser.add_argument(
        "--peer", type=lambda text: Path(text).resolve(), help="its executable, or its script"
    )
    options = parser.parse_args()
    if unknown := set(options.cases) - set(cases):
        parser.error(f"there is no case {unknown.pop()}")
    if options.peer and not options.peer.is_file():
        parser.error(f"there is no program {options.peer}")
    os.environ["OMP_NUM_THREADS"] = "1"
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch), threadpool_limits(1):
        for name in options.cases or cases:
            report(name, cases[name](options.peer))


if __name__ == "__main__":
    main()
