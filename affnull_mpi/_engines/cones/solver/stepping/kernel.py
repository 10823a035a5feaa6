"""The compiled loop for one system and grid, and the arrays that it is called with."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from affnull_mpi._core.records import Array, Values
from affnull_mpi._shared.compiler.cache import cached_kernel
from affnull_mpi._shared.compiler.memory import aligned, aligned_zeros
from affnull_mpi._shared.compiler.tableaux import MOST_STAGES
from affnull_mpi._shared.numerics import chebyshev
from affnull_mpi._shared.numerics.mesh import widths

from ..grid.basis import Basis, Refiner, make_basis, make_refiner
from ..grid.state import Cone, Gauge, Mesh, Scheme, Stops
from ..systems.seam import implementations
from ..systems.system import System
from .runge_kutta import advance

_KERNELS: dict[str, Callable[..., Any]] = {}


def kernel(system: System, nodes: int, adaptive: bool) -> Callable[..., Any]:
    """`advance`, compiled for this system, on the adaptive grid or on fixed grids of any size."""
    label = f"{system.name}-{'adaptive' if adaptive else 'fixed'}"
    if label not in _KERNELS:
        edges = np.array([0.0, 1.0])
        cone = allocate(system, edges, 1 - edges, system.empty(1, nodes), system.scalars(1.0), 2)
        example = (
            *operators(system.falloffs, nodes, adaptive),
            Scheme(Gauge.CENTRAL.value, 1.0, 1.0, adaptive),
            cone,
            Stops(np.inf),
            np.empty(1, system.observation),
            True,
        )
        _KERNELS[label] = cached_kernel(
            advance, example, label, implementations(cone.fields), allocates=not adaptive
        )
    return _KERNELS[label]


@cache
def operators(
    falloffs: tuple[float, ...], nodes: int, adaptive: bool
) -> tuple[Basis, Refiner | None]:
    """A fixed grid has no refiner, so that numba leaves refinement out of its kernel."""
    if not adaptive:
        return make_basis(nodes, False), None
    ordinary = make_refiner(nodes)
    kinds = [ordinary, *(_outermost(ordinary, falloff, nodes) for falloff in falloffs)]
    refiner = Refiner._make(aligned(np.array(matrices)) for matrices in zip(*kinds, strict=True))
    return make_basis(nodes, True), refiner._replace(tail=ordinary.tail)


def allocate(system: System, p: Array, q: Array, phi: Values, scalars: Any, room: int) -> Cone:
    domains, nodes = phi.shape[-2:]
    rows = system.matter.apart(phi).swapaxes(0, 1).reshape(-1, nodes)
    edges = np.zeros((3, room + 1))
    edges[:2, : domains + 1], edges[2, :domains] = (p, q), widths(p, q)
    # numba has no type for a tuple that mixes floats with integers in these places.
    scalars = scalars._make(map(float, scalars))
    held, trial = aligned_zeros(2, room * len(system.falloffs), nodes)
    stages = (
        aligned_zeros(len(held) * MOST_STAGES, nodes),
        np.zeros((MOST_STAGES + 1, len(scalars))),
    )
    held[: len(rows)] = rows
    mesh, fields = Mesh(*edges, domains), system.fields(room, nodes)  # type: ignore[call-arg]
    return Cone(mesh, held, scalars, scalars, system.theory, fields, trial, *stages, step=0)


def _outermost(refiner: Refiner, falloff: float, nodes: int) -> Refiner:
    """For a domain that holds Φ/τ^falloff, where τ runs from 1 to 0. Its inner half holds Φ."""
    inner_half = 1 - chebyshev.nodes(nodes) / 2
    factor = np.append(inner_half, np.full(nodes, 0.5)) ** falloff
    joined_tail = refiner.joined_tail.reshape(-1, 2 * nodes) / factor
    return refiner._replace(
        halve=factor[:, None] * refiner.halve,
        join=refiner.join / factor,
        joined_tail=joined_tail.reshape(-1, nodes),
    )
