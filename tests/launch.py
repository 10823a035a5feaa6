"""Run `affnull`, Python and `mpirun` as a user does, with a time limit and leaving nothing behind.

affnull("search", "--family", "tanh", "--output", path, ranks=3)   # checks for exit code 0
affnull("status", "missing.h5", check=False).returncode
affnull_json("status", path)["bracket"]
"""

from __future__ import annotations

import json
import os
import secrets
import shlex
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

TESTS = Path(__file__).parent
BIN = Path(sys.executable).parent
AFFNULL = [sys.executable, "-m", "affnull_mpi"]
TIMEOUT = 300.0  # enough for a cold compile on a busy machine
_TAG = "AFFNULL_TEST_TAG"


def mpirun(ranks: int | None) -> list[str]:
    """The launcher's part of a command; none for `ranks=None`. $MPIRUN names another launcher."""
    return [*shlex.split(os.environ.get("MPIRUN", "mpirun")), "-n", str(ranks)] if ranks else []


def environment(extra: Mapping[str, object] | None = None) -> dict[str, str]:
    """Ours, with this Python's programs and the modules of tests/ within reach."""
    paths = {"PATH": BIN, "PYTHONPATH": TESTS}
    ours = {
        name: os.pathsep.join(filter(None, [str(path), os.environ.get(name)]))
        for name, path in paths.items()
    }
    return {**os.environ, **ours, **{name: str(value) for name, value in (extra or {}).items()}}


class Launched(subprocess.Popen):
    """A running command. Leaving its `with` block kills every process that it started."""

    def __init__(
        self,
        command: Sequence[object],
        *,
        ranks: int | None = None,
        env: Mapping[str, object] | None = None,
        **options: Any,
    ) -> None:
        self._tag = secrets.token_hex(8)  # inherited, so it marks even orphans as this command's
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        super().__init__(
            [*mpirun(ranks), *map(str, command)],
            env=environment({**(env or {}), _TAG: self._tag}),
            text=True,
            start_new_session=True,
            **pipes | options,
        )

    def processes(self) -> list[psutil.Process]:
        """Those of this command that are still alive."""
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                if process.environ().get(_TAG) == self._tag:
                    found.append(process)
        return found

    def rank(self, number: int) -> psutil.Process | None:
        """The process of one rank, once the launcher has started it."""
        for process in self.processes():
            variables = process.environ()
            if variables.get("OMPI_COMM_WORLD_RANK", variables.get("PMI_RANK")) == str(number):
                return process
        return None

    def finish(self, timeout: float = TIMEOUT) -> subprocess.CompletedProcess[str]:
        output, errors = self.communicate(timeout=timeout)
        return subprocess.CompletedProcess(self.args, self.returncode, output, errors)

    def kill_all(self) -> None:
        while processes := self.processes():
            for process in processes:
                with suppress(psutil.NoSuchProcess):
                    process.kill()

    def __exit__(self, *details: Any) -> None:
        self.kill_all()
        super().__exit__(*details)


def run(
    command: Sequence[object], *, check: bool = True, timeout: float = TIMEOUT, **options: Any
) -> subprocess.CompletedProcess[str]:
    """Run to the end. The options are `ranks`, `env` (added to ours) and those of Popen."""
    with Launched(command, **options) as process:
        done = process.finish(timeout)
    assert not check or done.returncode == 0, f"exit {done.returncode}\n{done.stdout}{done.stderr}"
    return done


def affnull(*arguments: object, **options: Any) -> subprocess.CompletedProcess[str]:
    return run([*AFFNULL, *arguments], **options)


def affnull_json(*arguments: object, **options: Any) -> Any:
    return json.loads(affnull(*arguments, "--json", **options).stdout)


def python(*arguments: object, **options: Any) -> subprocess.CompletedProcess[str]:
    return run([sys.executable, *arguments], **options)


def wait_until(condition: Callable[[], object], timeout: float = 60.0, pause: float = 0.05) -> None:
    deadline = time.monotonic() + timeout
    while not condition():
        assert time.monotonic() < deadline, f"still false after {timeout:g} s"
        time.sleep(pause)
