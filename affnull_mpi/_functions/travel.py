"""A problem on its way to a worker."""

import pickle

import cloudpickle

from .._core.errors import InputError
from .._core.settings import Problem


def pack(problem: Problem) -> bytes:
    try:
        content: bytes = cloudpickle.dumps(problem)
    except Exception as error:
        raise InputError(f"the function cannot be sent to the workers: {error}") from error
    return content


def unpack(content: bytes) -> Problem:
    problem: Problem = pickle.loads(content)
    return problem
