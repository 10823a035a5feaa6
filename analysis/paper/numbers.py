"""What the runs measure, as labelled text for the table."""

from collections.abc import Mapping

import numpy as np
from scipy.interpolate import CubicSpline

from affnull_mpi._core.records import Arrays
from affnull_mpi._ensemble.analysis import Findings

from .experiments import FAMILIES, Results
from .laws import approach, mass_decay, tail_slope

NOT_MEASURED = "not measured"

Column = dict[str, str]  # of the table, by the label of each row


def measure(results: Results) -> tuple[Column, Column]:
    """On the adaptive grid, and on two domains."""
    adaptive = _constants(results.searches) | _either_side(results, "")
    return (
        adaptive | _single_runs(results) | _laws(results) | _mass_gap(results),
        _constants(results.fixed_searches) | _either_side(results, "-fixed"),
    )


def mass_difference(first: Arrays, second: Arrays) -> float:
    """The largest difference in M_B(u) between two runs, at the first one's times."""
    shared = first["u"] <= second["u"][-1]
    other = CubicSpline(second["u"], second["bondi_mass"])(first["u"][shared])
    return float(np.abs(first["bondi_mass"][shared] - other).max())


def _constants(searches: Mapping[str, Findings]) -> Column:
    numbers = {}
    for family, found in searches.items():
        assert found.threshold
        # A bracket of 14 digits holds the threshold of the discrete equations, which is good to 8.
        numbers[f"ε*, {family}"] = str(found.analysis.threshold or f"{found.threshold.value:.8g}")
        for symbol, field in (("γ", "gamma"), ("ϖ", "varpi"), ("Δ", "delta")):
            numbers[f"{symbol}, {family}"] = str(getattr(found.analysis, field) or NOT_MEASURED)
    return numbers


def _either_side(results: Results, grid: str) -> Column:
    hole = results.runs[f"supercritical{grid}"]
    return {
        "outcome, subcritical run of Fig. 3": results.runs[f"disputed{grid}"].outcome,
        "final mass, Fig. 5": f"{hole.final_mass:.5g}",
    }


def _single_runs(results: Results) -> Column:
    kernel, *others = results.calibration.values()
    difference = max(mass_difference(other[-1], kernel[-1]) for other in others)
    mass = results.runs["half-scale"].initial_mass
    return {
        "M_B(u), largest difference between the formulations": f"{difference:.0e}",
        "initial mass at ε*, chebyshev with scale 0.5": f"{mass:.5g}",
    }


def _laws(results: Results) -> Column:
    numbers = {}
    for family in ("tanh", "lorentzian"):
        series = results.searches[family].series
        decay = mass_decay(*series) if series else None
        numbers[f"slope of ln M_B in τ, {family}"] = (
            f"{decay.fit.slope:.4f}" if decay else NOT_MEASURED
        )
        numbers[f"period of M_B in τ, {family}"] = f"{decay.period:.4f}" if decay else NOT_MEASURED
        numbers[f"slope of the tail, {family}"] = (
            f"{tail_slope(results.runs[f'tail-{family}']):.3f}"
        )
    run = results.runs["supercritical"]
    near = approach(run)
    return numbers | {
        "H_u × du_B / d ln(u_E − u)": f"{near.H_u * near.log_slope:.4f}",
        "−4 M H_u": f"{-4 * run.final_mass * near.H_u:.4f}",
        "α at the last cone": f"{near.alpha[-1]:.1e}",
        "dM_B/du at the last cone": f"{near.mass_u[-1]:.1e}",
        "d²M_B/du² over −H_u³α²/2": f"{near.mass_uu[-1] / near.predicted_mass_uu[-1]:.1e}",
    }


def _mass_gap(results: Results) -> Column:
    numbers = {}
    for family in FAMILIES:
        run = results.runs_of(f"drain-{family}")[0]
        for label, mass in (
            ("its mass", run.final_mass),
            ("M_B as its horizon forms", run.bondi_mass_at_horizon),
            ("M_B after draining", run.bondi_mass_at_end),
        ):
            numbers[f"smallest drained hole, {family}: {label}"] = f"{mass:.2e}"
    return numbers
