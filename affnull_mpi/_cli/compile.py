"""affnull compile"""

from time import perf_counter

from .. import _solver
from .._core import options as _options
from .._core.declarations import pick
from .._core.settings import Resolution
from .printing import Exit


def run(options: _options.Options) -> Exit:
    resolution = _solver.checked(pick(Resolution, _options.converted(options)))
    start = perf_counter()
    _solver.prepare(resolution)
    print(f"The solver for the {resolution.grid} grid is ready ({perf_counter() - start:.1f} s).")
    return Exit.OK
