"""This checkout against an earlier commit, in turns. Run it on a quiet machine with two cores.

python benchmarks/against.py COMMIT [--pairs N] [CASE ...]

Both use this environment's libraries, and only the public commands and functions.
"""

import argparse
import compileall
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from contextlib import chdir
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from timing import command_cost, in_turns, report

CHECKOUT = Path(__file__).resolve().parents[1]
MPIRUN = [*shlex.split(os.environ.get("MPIRUN", "mpirun")), "-n", 3]
AFFNULL = [sys.executable, "-m", "affnull_mpi"]
NEAR_CRITICAL = 2.2731657005  # of `lorentzian`; it collapses at every accuracy
FIG9_GRID = {"grid": "two-domain", "modes": 200, "map_scale": 0.15}
HEAVY = ["--matter", "massive", "--formula", "eps*exp(-(x/2)^2)"]
AXION = ["--lagrangian", "grad(phi)^2 + 18*(1 - cos(phi/3))", "--formula", "eps*exp(-(x/1.8)^2)"]
TIME_ONE_RUN = """
import json, statistics, sys
from affnull_mpi import evolve
options, repeats = json.loads(sys.argv[1])
evolve("lorentzian", **options | {"epsilon": 0.01})
runs = [evolve("lorentzian", **options) for _ in range(repeats)]
assert runs[0].outcome == "collapse", runs[0].reason
print(statistics.median(run.seconds for run in runs))
"""


@dataclass
class Version:
    """A copy of the package, and what its last runs gave besides their times."""

    name: str
    tree: Path
    found: dict = field(default_factory=dict)

    def cost(self, *words, cache="kernels"):
        own = {"PYTHONPATH": str(self.tree), "NUMBA_CACHE_DIR": f"{Path.cwd()}/{cache}-{self.name}"}
        return command_cost(*words, environment=os.environ | own)

    def search(self, family, *flags):
        path = f"{family}-{self.name}.h5"
        words = ["search", "--family", family, "--output", path, "--overwrite", "--json", *flags]
        return path, self.cost(*MPIRUN, *AFFNULL, *words)

    def note(self, cost, *names):
        result = json.loads(cost.output)
        for name in names:
            self.found[f"{name}, {self.name}"] = "{value!r} ± {error:.1e}".format(**result[name])


def run(version):
    """The two commands of `make run`, with the ladder that this version's Makefile asks for."""
    samples = re.search(r"^SAMPLES \?= (\d+)", (version.tree / "Makefile").read_text(), re.M)
    return search_and_fit(version, *(["--samples", samples[1]] if samples else []))


def search_and_fit(version, *flags):
    path, searching = version.search("lorentzian", *flags)
    fitting = version.cost(*AFFNULL, "analyze", path, "--plots", "plots", "--json")
    version.note(fitting, "gamma", "varpi", "delta")
    version.found[f"largest rank, {version.name} (MB)"] = searching.megabytes
    return searching.seconds + fitting.seconds


def evolution(version, repeats=9, epsilon=NEAR_CRITICAL, **options):
    arguments = json.dumps([options | {"epsilon": epsilon}, repeats])
    return float(version.cost(sys.executable, "-c", TIME_ONE_RUN, arguments).output)


def highest(version):
    if not version.found:
        _, converging = version.search("lorentzian", "--samples", 0, "--converge")
        version.note(converging, "critical_amplitude")
    return evolution(version, accuracy="highest")


def compiling(version, flags=()):
    """A first evolution, less a second one. A fixed grid may use the adaptive kernel too."""
    easy = [*AFFNULL, "evolve", "--family", "lorentzian", "--epsilon", 1]
    shutil.rmtree(f"empty-{version.name}", ignore_errors=True)
    if flags:
        version.cost(*easy, cache="empty")
    first, second = (version.cost(*easy, *flags, cache="empty").seconds for _ in range(2))
    return first - second


def track(version, family):
    path, _ = version.search(family, "--samples", 0)
    tracking = version.cost(*MPIRUN, *AFFNULL, "track", path, "--json")
    version.note(tracking, "delta", "gamma")
    return tracking.seconds


def with_general_kernel(version):
    version.cost(*AFFNULL, "evolve", *HEAVY, "--epsilon", 0.1, "--bound-after", 10)


def heavy_search(version, model):
    with_general_kernel(version)
    flags = ["--digits", 8, "--samples", 0, "--output", f"{version.name}.h5", "--overwrite"]
    searching = version.cost(*MPIRUN, *AFFNULL, "search", *model, *flags, "--json")
    version.found[f"bracket, {version.name}"] = str(json.loads(searching.output)["bracket"])
    return searching.seconds


def heavy_phases(version):
    """Both versions run this checkout's job."""
    with_general_kernel(version)
    job = CHECKOUT / "jobs/massive-phases.toml"
    searching = version.cost(*MPIRUN, *AFFNULL, "search", job, "--overwrite")
    fitting = version.cost(*AFFNULL, "analyze", *sorted(Path().glob("pulse-*.h5")), "--json")
    kinds = (str(one["kind"]) for one in json.loads(fitting.output)["searches"])
    version.found[f"kinds, {version.name}"] = ", ".join(kinds)
    return searching.seconds


CASES = {
    "run": run,
    "search": search_and_fit,
    "evolution": evolution,
    "highest": highest,
    "fixed": partial(evolution, repeats=1, epsilon=2.273166, **FIG9_GRID),
    "compile": compiling,
    "compile-fixed": partial(compiling, flags=("--grid", "two-domain", "--modes", 24)),
    "track-lorentzian": partial(track, family="lorentzian"),
    "track-tanh": partial(track, family="tanh"),
    "massive": partial(heavy_search, model=HEAVY),
    "axion": partial(heavy_search, model=AXION),
    "massive-phases": heavy_phases,
}


def unpacked(commit):
    archive = subprocess.run(
        ["git", "-C", CHECKOUT, "archive", "--end-of-options", commit],
        stdout=subprocess.PIPE,
    )
    if archive.returncode:
        sys.exit(f"there is no commit {commit} to compare with")
    Path("tree").mkdir()
    subprocess.run(["tar", "-x", "-C", "tree"], input=archive.stdout, check=True)
    return Path("tree").resolve()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("commit")
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(CASES)} (default: all)")
    parser.add_argument("--pairs", type=int, default=3, help="of runs, for each median")
    options = parser.parse_intermixed_args()
    if unknown := set(options.cases) - set(CASES):
        parser.error(f"there is no case {unknown.pop()}")
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        versions = Version("then", unpacked(options.commit)), Version("now", CHECKOUT)
        for version in versions:
            compileall.compile_dir(version.tree / "affnull_mpi", quiet=1)  # as an install does
            evolution(version, repeats=1)  # compiles the kernel
        for name in options.cases or CASES:
            timers = {one.name: partial(CASES[name], one) for one in versions}
            report(name, in_turns(timers, options.pairs))
            for version in versions:
                report(name, version.found)
                version.found.clear()


if __name__ == "__main__":
    main()
