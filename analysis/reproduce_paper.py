"""Reproduce Figs. 2 to 10 of arXiv:1910.03439, and set its numbers beside ours.

    mpirun -n 3 python analysis/reproduce_paper.py

Without mpirun it uses the cores of this machine. The same command resumes a run that was stopped.
docs/paper.md shows what it makes, and what that costs.
"""

import argparse
import sys
from pathlib import Path

import paper

from affnull_mpi._cli.printing import Exit, complain
from affnull_mpi._core.errors import InputError, Interrupted, MachineError

AMPLITUDES = paper.Amplitudes(subcritical=2.27316, disputed=2.273172, supercritical=2.27325)

# For the table alone: no measurement sees these.
PAPER = {
    "ε*, tanh": "0.7393775894",
    "γ, tanh": "0.37134",
    "ϖ, tanh": "4.689",
    "Δ, tanh": "3.482",
    "ε*, lorentzian": "2.2731656922",
    "γ, lorentzian": "0.3709",
    "ϖ, lorentzian": "4.606",
    "Δ, lorentzian": "3.417",
    "ε*, chebyshev": "0.458983605",
    "γ, chebyshev": "0.3706",
    "outcome, subcritical run of Fig. 3": "dispersal",
    "final mass, Fig. 5": "0.01375",
    "initial mass at ε*, chebyshev with scale 0.5": "0.12108",
    "slope of ln M_B in τ, tanh": "−1",
    "period of M_B in τ, tanh": "Δ/2",
    "H_u × du_B / d ln(u_E − u)": "1",
    "α at the last cone": "bounded",
    "dM_B/du at the last cone": "0",
    "d²M_B/du² over −H_u³α²/2": "1",
}
# Δ: Martín-García and Gundlach (2003). γ: Ecker et al., arXiv:2602.10185.
DELTA, GAMMA = 3.445452402, 0.373961
KNOWN = {
    "γ": f"{GAMMA}",
    "ϖ": f"{DELTA / (2 * GAMMA):.4f}",
    "Δ": f"{DELTA:.6f}",
    "period of M_B in τ": f"{DELTA / 2:.4f}",
    "−4 M H_u": "1",  # the surface gravity of a Schwarzschild hole
}


def table(adaptive: paper.Column, two_domain: paper.Column) -> str:
    rows = [["Quantity", "Adaptive grid", "Two domains", "The paper", "Known"], ["---"] * 5]
    for label, value in adaptive.items():
        known = KNOWN.get(label.split(",")[0], "")
        rows.append([label, value, two_domain.get(label, ""), PAPER.get(label, ""), known])
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def main() -> Exit:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="coarse and shallow, as a check")
    parser.add_argument(
        "--full-fig9", action="store_true", help="Fig. 9 on the 200 + 200 modes of the paper"
    )
    parser.add_argument("--output", type=Path, help="directory (default: results/paper[-quick])")
    options = parser.parse_args()
    directory = options.output or Path("results", "paper-quick" if options.quick else "paper")
    effort = paper.QUICK if options.quick else paper.FULL
    try:
        ours = paper.reproduce(
            directory, AMPLITUDES, effort.with_full_fig9() if options.full_fig9 else effort
        )
        if ours is not None:
            (directory / "table.md").write_text(table(*ours), encoding="utf-8")
            print(f"{table(*ours)}\nThe figures and this table are in {directory}.")
    except (Interrupted, KeyboardInterrupt):
        print("Stopped. The same command resumes.", file=sys.stderr)
        return Exit.RUN_AGAIN
    except (InputError, MachineError, OSError) as error:
        complain(str(error))
        return Exit.BAD_INPUT if isinstance(error, InputError) else Exit.FAILED
    return Exit.OK


if __name__ == "__main__":
    sys.exit(main())
