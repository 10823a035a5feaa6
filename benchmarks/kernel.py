"""The right-hand side against the machine's limit: its 16 × 16 products at the peak rate."""

from functools import partial
from timeit import repeat
from unittest.mock import patch

import numba
import numpy as np

from affnull_mpi._core.settings import InitialData, Physics, Resolution
from affnull_mpi._engines.cones.data import checked_data, first_cone
from affnull_mpi._engines.cones.solver.grid.basis import make_basis
from affnull_mpi._engines.cones.solver.grid.state import Stops
from affnull_mpi._engines.cones.solver.run import start
from affnull_mpi._engines.cones.solver.stepping.runge_kutta import advance
from affnull_mpi._engines.cones.solver.systems.general.system import GeneralSystem
from affnull_mpi._engines.cones.solver.systems.paper.system import PaperSystem
from affnull_mpi._shared.compiler import packed, simd
from affnull_mpi._shared.compiler.memory import PACKED_NODES, aligned_zeros
from affnull_mpi._shared.compiler.records import pointer

STAGES = 4  # right-hand sides in a step
STEPS = 3000
FLOPS_IN_A_PRODUCT = 2 * PACKED_NODES**2
COUNT = np.zeros(1)  # of products; compiled code keeps its address


@numba.njit
def multiply_and_add(basis, rows, count, is_wide):
    """Three vectors keep a processor with AVX2 busy, but one with AVX-512 needs six."""
    a, b, c = simd.load(basis, rows, 0), simd.load(basis, rows, 1), simd.load(basis, rows, 2)
    d, e, f = a + 1, b + 1, c + 1
    if is_wide:
        for _ in range(count // 2):
            a, b, c = a * 0.5 + 0.25, b * 0.5 + 0.25, c * 0.5 + 0.25
            d, e, f = d * 0.5 + 0.25, e * 0.5 + 0.25, f * 0.5 + 0.25
    else:
        for _ in range(count):
            a, b, c = a * 0.5 + 0.25, b * 0.5 + 0.25, c * 0.5 + 0.25
    return simd.total(a + b + c + d + e + f)


def peak_flops():
    """The best of multiply-adds in registers and of BLAS on one thread."""
    basis, rows, count = make_basis(PACKED_NODES, True), aligned_zeros(3, PACKED_NODES), 10**7
    in_registers = min(
        min(repeat(partial(multiply_and_add, basis, rows, count, is_wide), number=1))
        for is_wide in (False, True)
    )
    matrix = np.ones((1000, 1000))
    in_blas = min(repeat(lambda: matrix @ matrix, number=1))
    return max(6 * PACKED_NODES * count / in_registers, 2 * len(matrix) ** 3 / in_blas)


def first_spacetime(system, epsilon):
    cone = first_cone(checked_data(InitialData(family="lorentzian"), Physics()), epsilon, Physics())
    return start.from_data(system(cone.matter), Resolution(), cone)


def domains_solved(spacetime):
    return STAGES * spacetime.log["domains"][1:].sum()


def seconds_for_a_domain(system, epsilon):
    """Of whole steps, so that stepping, refining and observing all count against the kernel."""
    spacetimes = [first_spacetime(system, epsilon) for _ in range(20)]
    todo = iter(spacetimes)
    seconds = min(repeat(lambda: next(todo).advance(Stops(np.inf), STEPS), number=1, repeat=20))
    return seconds / domains_solved(spacetimes[0])


def products_for_a_domain(system, epsilon):
    """Of the same steps, by a copy of the kernel that counts them: the Picard passes vary."""
    address, product = COUNT.ctypes.data, packed.apply

    @numba.njit
    def counted(matrix, values):
        pointer(address)[0] += 1
        return product(matrix, values)

    spacetime, COUNT[0] = first_spacetime(system, epsilon), 0
    spacetime._kernel = numba.njit(advance, error_model="numpy")
    with patch.object(packed, "apply", counted):
        spacetime.advance(Stops(np.inf), STEPS)
    return COUNT[0] / domains_solved(spacetime)


def against_the_machine(epsilon):
    peak = peak_flops()
    figures = {"peak rate (GFLOP/s)": peak / 1e9}
    for system in PaperSystem, GeneralSystem:
        seconds = seconds_for_a_domain(system, epsilon)
        products = products_for_a_domain(system, epsilon)
        limit = products * FLOPS_IN_A_PRODUCT / peak
        figures |= {
            f"{system.name}: products for each domain": products,
            f"{system.name}: those at the peak rate (ns)": limit * 1e9,
            f"{system.name}: our time for each domain (ns)": seconds * 1e9,
            f"RATIO {system.name} / the machine's limit": seconds / limit,
        }
    return figures
