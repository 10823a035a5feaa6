"""The exterior's own kernel against the exact solution of a relativistic Riemann problem.

A shell that is very thin, and far inside the Hubble radius, is flat space with plane symmetry.
"""

from math import atanh, log, sqrt

import numpy as np
import pytest
from scipy.optimize import brentq

from affnull_mpi._engines.fluid import eos
from affnull_mpi._engines.fluid.exterior.edge import Tube
from affnull_mpi._engines.fluid.exterior.feeding import Feeding, Mesh
from affnull_mpi._engines.fluid.exterior.riemann import DENSITY, RAPIDITY
from affnull_mpi._engines.fluid.exterior.state import TUBE_GAMMA, TUBE_RADIUS

RADIUS, THICKNESS, DURATION = 1e-3, 1e-8, 4e-9  # the jump is in the middle of the shell


def kick(w, ahead, behind):
    """The rapidity that a wave gives the fluid in its own direction, from these ln ρ."""
    if behind <= ahead:
        return sqrt(w) / (1 + w) * (behind - ahead)
    ratio = np.exp(behind - ahead)
    return atanh(sqrt(w * (ratio - 1) ** 2 / ((1 + w * ratio) * (ratio + w))))


def exact(w, right, speed):
    """ln ρ and the rapidity along rays of these speeds. On the left, both are zero."""
    level = brentq(lambda q: -kick(w, 0, q) - right[1] - kick(w, right[0], q), -20, 20, xtol=1e-14)
    middle, rays, sound = (level, -kick(w, 0, level)), np.arctanh(speed), atanh(sqrt(w))
    solution = np.multiply.outer(middle, np.ones_like(rays))
    for side, (ahead, moving) in (-1, (0.0, 0.0)), (1, right):
        if level > ahead:
            ratio = np.exp(level - ahead)
            front = atanh(sqrt(w * (ratio + w) / (1 + w * ratio)))
        else:
            front, fan = sound, side * (rays - middle[1]) > sound
            solution[1, fan] = rays[fan] - side * sound
            solution[0, fan] = ahead + side * (solution[1, fan] - moving) * (1 + w) / sqrt(w)
        solution[:, side * (rays - moving) > front] = [[ahead], [moving]]
    return solution


def evolved(state, w, right, cells):
    """The speed of the ray through each cell, with ln ρ and the rapidity there."""
    ticking = 0.75 * (1 + w)  # of the clock in the time, where H = 1/2
    cubics = np.zeros((1, 6, 4))
    cubics[0, TUBE_GAMMA, -1] = 1
    cubics[0, TUBE_RADIUS, -2:] = -sqrt(w) / (RADIUS * ticking), log(RADIUS / 2)
    tube = Tube(np.array([0.0, 1.0]), cubics, True)
    feeding = Feeding(state, tube, 0.0, Mesh((RADIUS + THICKNESS) / 2, np.inf, cells, 1.0))
    inertia, u = (1 + w) * np.exp(right[0]), np.sinh(right[1])
    outside = [np.exp(right[0]) + inertia * u**2], [inertia * u * np.cosh(right[1])]
    feeding.grid.conserved[:, cells // 2 : cells] = outside
    feeding.advance(ticking * DURATION, 10**5)
    faces, fluid = feeding.on_faces("radius"), feeding.grid.fluid[:, 1 : cells + 1]
    comoving = (faces[1:] + faces[:-1]) / state.scale_factor(feeding.grid.clock)
    speed = (comoving - RADIUS - THICKNESS / 2) / DURATION
    found = np.log(fluid[DENSITY] / eos.background_density(0.0)), np.arcsinh(fluid[RAPIDITY])
    return speed[np.abs(speed) < 1], np.array(found)[:, np.abs(speed) < 1]


def radiation_as_a_table():
    density = np.logspace(-8, 8, 17)
    return eos.tabulated(density, density / 3, 1.0)


@pytest.mark.parametrize(
    ("w", "right", "is_table"),
    [
        (1 / 3, (-log(1e3), 0.0), False),  # a blast into a thin fluid
        (1 / 3, (-log(1e3), 0.0), True),
        (1 / 3, (-3.0, -3.0), False),  # a wind with the Lorentz factor 10 meets the fluid
        (0.1, (2.0, -0.5), False),
        (0.8, (-1.0, -1.0), False),
    ],
)
def test_shocks_and_fans_converge_to_the_exact_solution(w, right, is_table):
    state, errors = radiation_as_a_table() if is_table else eos.constant(w), []
    for cells in 200, 800:
        speed, found = evolved(state, w, right, cells)
        errors.append(np.abs(found - exact(w, right, speed)))
    coarse, fine = errors
    assert fine.mean() < coarse.mean() / 2.5  # at first order, it would be a quarter
    assert (fine[0] > 0.1).sum() < 12  # so each front is within a few cells of its place
    assert np.median(fine, axis=1).max() < 3e-3
