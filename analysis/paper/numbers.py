"""What the runs measure, as labelled text for the table."""

import numpy as np
from scipy.interpolate import CubicSpline

from affnull_mpi._core.records import Arrays

from .experiments import FAMILIES, FIXED, Results
from .laws import approach, mass_decay, tail_slope

NOT_MEASURED = "not measured"


def measure(results: Results) -> dict[str, str]:
    return _thresholds(results) | _single_runs(results) | _laws(results) | _mass_gap(results)


def mass_difference(first: Arrays, second: Arrays) -> float:
    """The largest difference in M_B(u) between two runs, at the first one's times."""
    shared = first["u"] <= second["u"][-1]
    other = CubicSpline(second["u"], second["bondi_mass"])(first["u"][shared])
    return float(np.abs(first["bondi_mass"][shared] - other).max())


def _thresholds(results: Results) -> dict[str, str]:
    numbers = {}
    for name, found in results.searches.items():
        assert found.bracket
        label = "tanh, fixed grid" if name == FIXED else name
        ends = f"{found.bracket.low:.9g} to {found.bracket.high:.9g}"
        numbers[f"ε*, {label}"] = ends if name == FIXED else f"{found.bracket.middle:.8g}"
        for symbol, field in (("γ", "gamma"), ("ϖ", "varpi"), ("Δ", "delta")):
            numbers[f"{symbol}, {label}"] = str(getattr(found.analysis, field) or NOT_MEASURED)
    return numbers


def _single_runs(results: Results) -> dict[str, str]:
    runs, (kernel, *others) = results.runs, results.calibration.values()
    difference = max(mass_difference(other[-1], kernel[-1]) for other in others)
    return {
        "M_B(u), largest difference between the formulations": f"{difference:.0e}",
        "outcome, subcritical run of Fig. 3": runs["disputed"].outcome,
        "outcome, subcritical run of Fig. 3, fixed grid": runs["disputed-fixed"].outcome,
        "final mass, Fig. 5": f"{runs['supercritical'].final_mass:.5g}",
        "final mass, Fig. 5, fixed grid": f"{runs['supercritical-fixed'].final_mass:.5g}",
        "initial mass at ε*, chebyshev with scale 0.5": f"{runs['half-scale'].initial_mass:.5g}",
    }


def _laws(results: Results) -> dict[str, str]:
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


def _mass_gap(results: Results) -> dict[str, str]:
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
