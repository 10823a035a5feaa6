"""How the revisions of the numerical scheme differ. No other module compares their numbers.

A search keeps the revision that it began with, so that one bracket never mixes two schemes.
"""

from typing import NamedTuple

FIRST, LATEST = 1, 4


class Numerics(NamedTuple):
    """What a revision has that the first, which is the paper's scheme, did not."""

    eighth_order: bool  # the finer accuracies take a method of order 8, not shorter steps of RK4
    tuned_fixed_grids: bool  # their map scale follows the modes, and Picard passes end sooner
    settled_fixed_grids: bool  # their masses are final, not read as the horizon forms
    guarded_mesh: bool  # it copes with sharp fronts, narrow pulses and slow tails
    near_edge: bool  # a massive field is let go at a fixed radius, and has a scheme of its own


def numerics(revision: int) -> Numerics:
    return Numerics(
        eighth_order=revision >= 2,
        tuned_fixed_grids=revision >= 2,
        settled_fixed_grids=revision >= 2,
        guarded_mesh=revision >= 3,
        near_edge=revision >= 4,
    )
