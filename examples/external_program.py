"""Search with a solver that is another program. From this directory:

    affnull search --solver external_program:solve --param a=1 --bracket 2 2.5 --digits 4 \
        --samples 0 --output external.h5

The program here is `affnull evolve`, since you have it. For your own, change the command and
the lines that read its output.
"""

import json
import subprocess
import sys
import tempfile

PROGRAM = [sys.executable, "-m", "affnull_mpi", "evolve", "--family", "lorentzian", "--json"]


def solve(epsilon: float, a: float = 1.0) -> tuple[str, float | None]:
    """The outcome at one amplitude, and the hole's mass if there is one."""
    # A list of words needs no shell. repr keeps every digit, and the search needs them all.
    command = [*PROGRAM, "--epsilon", repr(epsilon), "--param", f"a={a!r}"]

    # Many copies run at once, so each gets a directory for whatever it writes.
    with tempfile.TemporaryDirectory() as directory:
        done = subprocess.run(command, cwd=directory, capture_output=True, text=True)

    # A crash is neither collapse nor dispersal. Raising records it as unresolved, with its cause.
    if done.returncode != 0:
        raise RuntimeError(f"exit code {done.returncode}: {done.stderr.strip()}")
    report = json.loads(done.stdout)
    if report["outcome"] == "unresolved":
        raise RuntimeError(report["reason"])
    return report["outcome"], report["final_mass"] if report["settled"] else None
