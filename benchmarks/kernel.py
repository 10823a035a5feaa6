"""The right-hand side against the machine's limit: its 16 × 16 products at the peak rate."""

import copy
from contextlib import ExitStack
from timeit import repeat
from unittest.mock import Mock, patch

import numba
import numpy as np

from affnull_mpi._core.settings import InitialData, Physics, Resolution
from affnull_mpi._data import checked_data, first_cone
from affnull_mpi._solver.compiler import simd
from affnull_mpi._solver.compiler.memory import PACKED_NODES, aligned_zeros
from affnull_mpi._solver.grid import domains
from affnull_mpi._solver.grid.basis import make_basis
from affnull_mpi._solver.grid.state import Stops
from affnull_mpi._solver.run import start
from affnull_mpi._solver.stepping import runge_kutta
from affnull_mpi._solver.systems.paper import equations
from affnull_mpi._solver.systems.paper.system import PaperSystem

STAGES = 4  # right-hand sides in a step
STEPS = 3000
FLOPS_IN_A_PRODUCT = 2 * PACKED_NODES**2


@numba.njit
def multiply_and_add(basis, rows, count):
    a, b, c = simd.load(basis, rows, 0), simd.load(basis, rows, 1), simd.load(basis, rows, 2)
    for _ in range(count):
        a, b, c = a * 0.5 + 0.25, b * 0.5 + 0.25, c * 0.5 + 0.25
    return simd.total(a + b + c)


def peak_flops():
    """The better of multiply-adds in registers and of BLAS on one thread."""
    basis, rows, count = make_basis(PACKED_NODES, True), aligned_zeros(3, PACKED_NODES), 10**7
    in_registers = min(repeat(lambda: multiply_and_add(basis, rows, count), number=1))
    matrix = np.ones((1000, 1000))
    in_blas = min(repeat(lambda: matrix @ matrix, number=1))
    return max(6 * PACKED_NODES * count / in_registers, 2 * len(matrix) ** 3 / in_blas)


def first_spacetime(epsilon):
    data = checked_data(InitialData(family="lorentzian"), Physics())
    return start.from_data(PaperSystem(), Resolution(), first_cone(data, epsilon, Physics()))


def seconds_for_a_domain(epsilon):
    """Of whole steps, so that stepping, refining and observing all count against the kernel."""
    spacetimes = [first_spacetime(epsilon) for _ in range(20)]
    todo = iter(spacetimes)
    seconds = min(repeat(lambda: next(todo).advance(Stops(np.inf), STEPS), number=1, repeat=20))
    return seconds / (STAGES * spacetimes[0].log["domains"][1:].sum())


def moved(scalars, du, rates):
    return scalars._make(np.add(scalars, du * rates))


def products_for_a_domain(epsilon):
    """Counted on a sample of steps, which run uncompiled: the Picard passes vary."""
    spacetime, basis = first_spacetime(epsilon), make_basis(PACKED_NODES, True)
    cones = []
    while spacetime.steps < STEPS:
        spacetime.advance(Stops(np.inf), 100)
        cones.append(copy.deepcopy(spacetime._cone))
    seam = {name: getattr(equations, name).py_func for name in ("right_hand_side", "edge_rate")}
    apply = Mock(wraps=lambda transposed, values: values @ transposed)
    with ExitStack() as stack:
        for module in domains, equations, runge_kutta:
            plain = {name: getattr(value, "py_func", value) for name, value in vars(module).items()}
            stack.enter_context(patch.dict(vars(module), plain | {"apply": apply}))
        stack.enter_context(patch.multiple(runge_kutta, moved=moved, **seam))
        for cone in cones:
            scheme = spacetime.scheme
            step = runge_kutta.step_size(basis, scheme, cone)
            scalars = runge_kutta.runge_kutta(basis, scheme, cone, step)
            runge_kutta.right_hand_side(
                basis, scheme, cone.mesh, cone.phi, scalars, None, cone.fields
            )
    return apply.call_count / (STAGES * sum(cone.mesh.domains for cone in cones))


def against_the_machine(epsilon):
    peak, seconds = peak_flops(), seconds_for_a_domain(epsilon)
    products = products_for_a_domain(epsilon)
    limit = products * FLOPS_IN_A_PRODUCT / peak
    return {
        "peak rate (GFLOP/s)": peak / 1e9,
        "products for each domain": products,
        "those products at the peak rate (ns)": limit * 1e9,
        "our time for each domain (ns)": seconds * 1e9,
        "RATIO ours / the machine's limit": seconds / limit,
    }
