"""Time whole commands, and take turns: a machine's speed drifts."""

import os
import subprocess
import tempfile
import time
from statistics import median
from typing import NamedTuple


class Cost(NamedTuple):
    seconds: float
    megabytes: float  # the peak of its largest process
    output: str


def command_cost(*words, environment=None):
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, words)), stdout=output, stderr=errors, env=environment
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if process.returncode:
            raise RuntimeError(f"{process.args} failed:\n{errors.read()}")
        return Cost(seconds, usage.ru_maxrss / 1024, output.read())


def in_turns(timers, turns):
    """The median seconds of each timer, and the median ratio of the first to each other one."""
    rounds = [{name: timer() for name, timer in timers.items()} for _ in range(turns)]
    first, *others = timers
    figures = {f"{name} (s)": median(one[name] for one in rounds) for name in timers}
    for name in others:
        figures[f"RATIO {first} / {name}"] = median(one[first] / one[name] for one in rounds)
    return figures


def report(case, figures):
    for label, value in figures.items():
        text = value if isinstance(value, str) else f"{value:.4g}"
        print(f"{case:10} {label:44} {text}", flush=True)
