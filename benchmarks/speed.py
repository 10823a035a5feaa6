"""Ratios of speed, measured side by side. Run it on a quiet machine with two cores or more.

python benchmarks/speed.py [--peer PATH/SFcollapse1D] [kernel] [grid] [ladder] [start] [peer]

It takes about five minutes, and the peer another twenty.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import chdir
from pathlib import Path
from statistics import median

from kernel import against_the_machine
from threadpoolctl import threadpool_limits

from affnull_mpi import evolve, load, search

AFFNULL = [sys.executable, "-m", "affnull_mpi"]
# The peer's own near-critical example: a dispersal, tuned to 13 digits.
PEER_ARGUMENTS = ["320", "16", "5.3162", "0.08", "0.3364266156435"]


def command_cost(*words):
    """Seconds, and the peak megabytes of its largest process."""
    start = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen(list(map(str, words)), **quiet)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def run_seconds(epsilon, outcome, repeats=9, **grid):
    """The median of whole evolutions, from the data to the last result, after one to warm up."""
    evolve("lorentzian", epsilon=1.0, **grid)
    runs = [evolve("lorentzian", epsilon=epsilon, **grid) for _ in range(repeats)]
    assert runs[0].outcome == outcome, runs[0].reason
    return median(run.seconds for run in runs)


def kernel(found, _):
    return against_the_machine(found.bracket[0])


def grid(*_):
    """In turns, since a machine's speed drifts."""
    fixed = {"repeats": 1, "grid": "two-domain", "modes": 150}
    turns = [[run_seconds(2.273166, "collapse", **grid) for grid in ({}, fixed)] for _ in range(5)]
    ours, papers = map(median, zip(*turns, strict=True))
    return {"adaptive (s)": ours, "150 + 150 modes (s)": papers, "RATIO": papers / ours}


def ladder(found, _):
    """Whole commands, start-up included, each on a copy of a search that lacks only its ladder."""

    def cost(workers, samples):
        shutil.copy(found.path, "ladder.h5")
        options = ["--output", "ladder.h5", "--workers", workers, "--samples", samples]
        spent = command_cost(*AFFNULL, "search", "--family", "lorentzian", *options)
        runs = load("ladder.h5").runs
        return *spent, runs.seconds[runs.stage == "ladder"].sum()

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


def start(*_):
    commands = {
        "import numba": [sys.executable, "-c", "import numba"],
        "evolve": [*AFFNULL, "evolve", "--family", "lorentzian", "--epsilon", 2],
        "--help": [*AFFNULL, "--help"],
    }
    rounds = [[command_cost(*words)[0] for words in commands.values()] for _ in range(9)]
    numba, evolution, usage = times = list(map(median, zip(*rounds, strict=True)))
    ratios = {"RATIO evolve / import": evolution / numba, "RATIO --help / import": usage / numba}
    return {f"{name} (s)": seconds for name, seconds in zip(commands, times, strict=True)} | ratios


def peer(found, program):
    """Its data and gauge differ from ours, so each code runs its own, tuned equally deep."""
    low, high = found.bracket
    dispersal = run_seconds(low * (1 - 5e-14), "dispersal")
    collapse = run_seconds(high * (1 + 5e-14), "collapse")
    ours = {"our dispersal (s)": dispersal, "our collapse, with its final mass (s)": collapse}
    if program is None or not program.is_file():
        print("peer     SFcollapse1D is absent, so there is no ratio: give its path as --peer")
        return ours
    Path("out").mkdir()
    theirs, _ = command_cost(program, *PEER_ARGUMENTS)
    ratios = {
        "RATIO peer / dispersal": theirs / dispersal,
        "RATIO peer / collapse": theirs / collapse,
    }
    return ours | {"the peer's dispersal (s)": theirs} | ratios


def main():
    cases = {case.__name__: case for case in (kernel, grid, ladder, start, peer)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(cases)} (default: all)")
    parser.add_argument("--peer", type=lambda text: Path(text).resolve(), help="its executable")
    options = parser.parse_args()
    if unknown := set(options.cases) - set(cases):
        parser.error(f"there is no case {unknown.pop()}")
    os.environ["OMP_NUM_THREADS"] = "1"
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch), threadpool_limits(1):
        found = search("lorentzian", output="bracket.h5", samples=0, progress=False)
        for name in options.cases or cases:
            for label, value in cases[name](found, options.peer).items():
                print(f"{name:8} {label:40} {value:.4g}", flush=True)


if __name__ == "__main__":
    main()
