"""Run the `affnull` command in the test's own process, which is far quicker than a new one."""

import io
import json
import os
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple
from unittest.mock import patch

from affnull_mpi._cli import main


class Answer(NamedTuple):
    code: int
    out: str
    err: str


def command(*words):
    out, err = io.StringIO(), io.StringIO()
    with patch.dict(os.environ), redirect_stdout(out), redirect_stderr(err):
        code = main([str(word) for word in words])
    return Answer(code, out.getvalue(), err.getvalue())


def report(*words):
    """The JSON of a command that succeeds. NaN and Infinity are not JSON."""
    answer = command(*words, "--json")
    assert answer.code == 0, answer.err
    return json.loads(answer.out, parse_constant=lambda word: json.loads(f"not JSON: {word}"))


def refusal(*words):
    """The one line with which a command is refused."""
    answer = command(*words)
    assert (answer.code, answer.out) == (2, "")
    (line,) = answer.err.splitlines()
    return line
