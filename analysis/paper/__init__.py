"""The paper's other formulations, and the runs and figures that reproduce its results.

analysis/reproduce_paper.py runs them.
"""

from pathlib import Path

from .experiments import FULL, QUICK, Amplitudes, Effort
from .figures import draw_the_papers
from .further_figures import draw_the_rest
from .numbers import Column, measure
from .running import carry_out

__all__ = ["FULL", "QUICK", "Amplitudes", "Column", "reproduce"]


def reproduce(
    directory: Path, amplitudes: Amplitudes, effort: Effort
) -> tuple[Column, Column] | None:
    """Run what `directory` still lacks, draw the figures there, and return the measured numbers.

    Under mpirun every rank calls this, and all but rank 0 get None.
    """
    results = carry_out(directory / "runs", amplitudes, effort)
    if results is None:
        return None
    draw_the_papers(results, directory)
    draw_the_rest(results, directory)
    return measure(results)
