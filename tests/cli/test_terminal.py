"""The exit code is true whatever happens to the pipe or the terminal, and Ctrl-C always ends."""

import logging
import os
import pty
import signal
import warnings
from pathlib import Path

import pytest
from in_process import command
from launch import AFFNULL, BIN, TESTS, Launched, run

from affnull_mpi._cli.commands import status

SAMPLE = TESTS / "store/format-1-search.h5"
SEARCH = ("search", "--output", "run.h5", "--workers", 1, "--digits", 2, "--samples", 0)
UNFINISHED = (*SEARCH, "--solver", "toy_solvers:steady", "--time-limit", "0.001s")
NO_THRESHOLD = (*SEARCH, "--solver", "math:isfinite", "--bracket", 1, 2, "--json")


def dead_end(kind):
    """A descriptor on which every write fails."""
    if kind == "full disk":
        return os.open("/dev/full", os.O_WRONLY)
    reader, writer = os.pipe() if kind == "pipe" else pty.openpty()
    os.close(reader)
    return writer


@pytest.mark.parametrize(
    ("kind", "words", "code"),
    [
        ("pipe", UNFINISHED, 75),
        ("pipe", NO_THRESHOLD, 2),
        ("pipe", ("export", SAMPLE), 0),
        ("pipe", ("--help",), 0),
        ("terminal", UNFINISHED, 75),
        ("terminal", ("serch",), 2),
        ("full disk", UNFINISHED, 75),
        ("full disk", ("export", SAMPLE), 1),
    ],
)
def test_the_code_is_true_when_nothing_can_be_written(kind, words, code, tmp_path):
    if kind == "full disk" and not Path("/dev/full").exists():
        pytest.skip("this system has no /dev/full")
    end = dead_end(kind)
    done = run([*AFFNULL, *words], stdout=end, stderr=end, check=False, cwd=tmp_path)
    os.close(end)
    assert done.returncode == code


def test_the_code_is_true_with_no_streams_at_all(tmp_path):
    closed = ["sh", "-c", 'exec "$@" <&- >&- 2>&-', "sh"]
    assert run([*closed, *AFFNULL, *UNFINISHED], check=False, cwd=tmp_path).returncode == 75
    assert command("status", tmp_path / "run.h5").code == 0


STUBBORN = """
import hashlib, sys, time
from affnull_mpi._cli import main
from affnull_mpi._cli.commands import status

def compiled():
    print("ready", flush=True)
    hashlib.pbkdf2_hmac("sha256", b"", b"", 2**31 - 1)  # minutes, in one call

def swallowing():
    while True:
        try:
            print("ready", flush=True)
            time.sleep(600)
        except KeyboardInterrupt:
            pass

def disguising():
    try:
        print("ready", flush=True)
        time.sleep(600)
    except KeyboardInterrupt as error:
        raise ImportError("initialization failed") from error

work = globals()[sys.argv[1]]
status.run = lambda options: work()
sys.argv[1:] = ["status", "any.h5"]
sys.exit(main())
"""


@pytest.mark.parametrize("library", ["compiled", "swallowing", "disguising"])
def test_ctrl_c_ends_a_command_whatever_its_libraries_do(library):
    def as_in_a_terminal():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    words = [BIN / "python", "-c", STUBBORN, library]
    with Launched(words, preexec_fn=as_in_a_terminal) as process:
        assert process.stdout.readline() == "ready\n"
        process.send_signal(signal.SIGINT)
        done = process.finish(30)
    assert (done.returncode, done.stderr) == (130, "")


def test_the_log_and_warnings_are_plain_lines_on_standard_error(monkeypatch):
    def talk(options):
        logging.getLogger("affnull_mpi.solver").info("10,000 steps so far")
        warnings.warn("real data carry no charge", stacklevel=1)
        return 0

    monkeypatch.setattr(status, "run", talk)
    monkeypatch.setattr("affnull_mpi._cli.commands.evolve.run", talk)
    warning = "affnull: warning: real data carry no charge\n"
    assert command("status", "any.h5") == (0, "", "10,000 steps so far\n" + warning)
    assert command("evolve", "--quiet") == (0, "", warning)
    assert not logging.getLogger("affnull_mpi").handlers
