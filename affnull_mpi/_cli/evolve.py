"""affnull evolve"""

from math import isnan

from .._api.evolving import run_evolution
from .._api.results import Evolution
from .._core import options as _options
from .._core.errors import InputError
from .._core.records import Outcome
from .printing import Exit, print_json, print_table

_LABELS = {
    "initial_mass": "initial mass",
    "horizon_time": "central time at the horizon",
    "bondi_mass_at_horizon": "Bondi mass at the horizon",
    "bondi_mass_at_end": "Bondi mass at the end",
    "final_mass": "final mass",
    "apparent_horizon_mass": "apparent horizon's mass",
    "max_curvature": "largest central curvature",
    "curvature_growth": "growth of curvature inside",
}


def run(options: _options.Options) -> Exit:
    as_json = options.pop("json", False)
    options = _options.checked(options)
    if options.get("snapshots") and "output" not in options:
        raise InputError("--snapshots needs a file to store them in: give --output")
    evolution = run_evolution(options)
    if as_json:
        names = [name for name in evolution.__dataclass_fields__ if name != "series"]
        print_json({name: getattr(evolution, name) for name in names})
    else:
        _print_summary(evolution)
    return Exit.OK


def _print_summary(evolution: Evolution) -> None:
    print(f"ε = {evolution.epsilon!r}: {evolution.outcome} ({evolution.reason})")
    values = {label: getattr(evolution, name) for name, label in _LABELS.items()}
    lines = [(label, f"{value:.8g}") for label, value in values.items() if not isnan(value)]
    if not isnan(evolution.energy_error):
        lines.append(("error of the energy balance", f"{evolution.energy_error:.1e}"))
    cost = f"{evolution.steps} steps, up to {evolution.max_domains} domains"
    print_table([*lines, ("cost", f"{cost}, {evolution.seconds:.2f} s")], indent="  ")
    if evolution.outcome == Outcome.COLLAPSE and not evolution.settled:
        print("The final mass has not settled: what is still outside the hole may change it.")
