"""A boson star or an oscillating one, grown from a weak one, whose gravity is Newton's."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh_tridiagonal

from affnull_mpi._core.records import Array, Arrays
from affnull_mpi._ensemble.newton.path import Path
from affnull_mpi._ensemble.newton.solving import steady
from affnull_mpi._ensemble.newton.solving.actions import AtOnce
from affnull_mpi._seams.flow import Solver
from affnull_mpi._seams.orbits import Lost, NoSolution, Orbit

from .. import mesh
from ..flow import StarFlow
from .metric import crossings, resolved, with_metric

_SAME_OMEGA = 0.05  # relatively; a run is the star and its slower vibrations, in a cloud
_ONE_OF_A_FAMILY = (
    "These stars form a family. This is the one with the mean central amplitude of the lingering "
    "run, and the error bars include the scatter of that amplitude."
)
_BOX, _CELLS = 14.0, 600  # of the Newtonian star, for each of its lobes
_WEAK = [0.1 / 4**k for k in range(7)]  # heights of a field at which gravity may be Newtonian
_ROUNDS, _MIXING = 60, 0.3  # in which its potential is made to agree with its density


@dataclass(frozen=True, eq=False, kw_only=True)
class Central(StarFlow):
    """Its amplitude is raised first, and then its charge."""

    seen_omega: float = 0.0  # the central frequency of a run that should be near it

    def notes(self) -> list[str]:
        return [_ONE_OF_A_FAMILY] if self.doubt else []

    def seed(self, solve: Solver) -> Arrays:
        flow, orbit = self._weak()
        for name, noun in ("central", "amplitude"), ("charge", "charge"):
            goal, start = self.followable().get(name), flow.followable().get(name)
            if goal is not None and start is not None and goal != start:
                path = Path(AtOnce(flow, name), "", flow, name, goal, start)
                try:
                    path.walk(orbit)
                except NoSolution as cause:
                    raise NoSolution(f"as a weak star's {noun} is raised: {cause}") from None
                if path.points[-1].value != goal:
                    most = max((point.value for point in path.points), key=abs)
                    raise NoSolution(f"these stars turn back where the {noun} is about {most:.3g}")
                flow, orbit = flow.changed(name, goal), path.points[-1].orbit
        orbit = resolved(self, solve, orbit)
        omega = self.constants(orbit)["central_omega"]
        if self.seen_omega and abs(omega / self.seen_omega - 1) > _SAME_OMEGA:
            raise NoSolution(
                f"the runs swing at the central frequency {self.seen_omega:.3g}, but the ground "
                f"state of their amplitude at {omega:.3g}"
            )
        return orbit.arrays()

    def _weak(self) -> tuple[StarFlow, Orbit]:
        """A self-coupling or a steep potential makes the first heights too great."""
        power, neutral = self.theory.matter.centre_powers[self.lead], self
        if self.motion == "boson":
            neutral = self.changed("charge", 0.0)
        x, shape, energy = _newtonian(self.theory.n, power, self.nodes)
        mass, direction = self.theory.wave_of(self.lead)
        # Φ = height · shape(x), where x = mass · √(strength · height) · r
        strength = 1.0 if self.motion == "boson" else np.sqrt(0.5)
        start = shape[0] / x[0] ** power * (mass * np.sqrt(strength)) ** power
        asked = (self.unit * self.central / self.units[self.lead] / start) ** (1 / (1 + power / 2))
        cause = "it is not bound"
        for height in dict.fromkeys(min(asked, weak) for weak in _WEAK):
            central = self.central * (height / asked) ** (1 + power / 2)
            flow, r = neutral.changed("central", central), x / (mass * np.sqrt(strength * height))
            fields = height * np.outer(direction * self.units[self.lead] / self.units, shape)
            omega = mass / np.sqrt(1 - 2 * strength * height * energy)
            try:
                guess = _swinging(flow, r, fields, omega)
                orbit = steady.solved(flow.on(guess.mesh), guess, is_rough=True)
            except (NoSolution, Lost) as failure:
                cause = str(failure)
                continue
            if len(crossings(mesh.nodes(orbit.mesh), flow.at_start(orbit))) == self.nodes:
                return flow, orbit
            cause = "Newton's method left for a star with another number of zeros"
        raise NoSolution(f"even for a weak star, {cause}")


def _newtonian(n: float, power: int, nodes: int) -> tuple[Array, Array, float]:
    """x, ψ and E for −∇²ψ/2 + (U + barrier) ψ = E ψ, with ∇²U = (n − 1) ψ²/n and max ψ = 1."""
    lobes = 1 + nodes + power / 2 + max(n - 3, 0) * 3  # from six dimensions on, the tail is long
    h = _BOX * lobes**0.75 / (_CELLS * lobes)
    faces = h * np.arange(int(_CELLS * lobes) + 1)
    x, volumes = (faces[1:] + faces[:-1]) / 2, np.diff(faces ** (n + 1)) / (n + 1)
    links = faces**n / (2 * h)
    diagonal = (links[1:] + links[:-1]) / volumes + power * (power + n - 1) / (2 * x**2)
    beside = -links[1:-1] / np.sqrt(volumes[1:] * volumes[:-1])
    shape, potential = np.exp(-((x / lobes) ** 2) / 4), None
    for _ in range(_ROUNDS):
        mass = np.cumsum(shape**2 * volumes) / n
        pull = (n - 1) * mass / faces[1:] ** n
        own = -mass[-1] / x[-1] ** (n - 1) - h * np.cumsum(pull[::-1])[::-1]
        potential = own if potential is None else potential + _MIXING * (own - potential)
        (energy,), vectors = eigh_tridiagonal(
            diagonal + potential, beside, False, "i", (nodes,) * 2
        )
        shape = vectors[:, 0] / np.sqrt(volumes)
        shape /= np.abs(shape).max() * np.sign(shape[0])
    return x, shape, float(energy)


def _swinging(flow: StarFlow, radii: Array, fields: Array, omega: float) -> Orbit:
    """With the momentum of a free wave: Φ e^(iωt), or Φ cos ωt."""

    def profile(r: Array) -> Array:
        return np.array([np.interp(r, radii, field, right=0) for field in fields])

    middle = radii[np.argmax((radii ** (flow.theory.n / 2) * fields[flow.lead]) ** 2)]
    edges = np.linspace(0, 1, 1 + flow.fewest_domains)
    return with_metric(flow, profile, [np.log(middle), np.log(omega), 0.0], edges)
