"""One thread for each process: the ranks already fill the cores. Imports no numerical library."""

import os

_LIBRARY_VARIABLES = (
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
)


def one_thread() -> dict[str, str]:
    """What the environment lacks to hold a library to one thread, unless the user chose more."""
    # A library's own variable overrides this one, and so would override the user's choice.
    if os.environ.get("OMP_NUM_THREADS"):
        return {}
    names = ("OMP_NUM_THREADS", *_LIBRARY_VARIABLES)
    return {name: "1" for name in names if not os.environ.get(name)}
