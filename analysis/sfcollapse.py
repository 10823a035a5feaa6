"""Set a slice of constant time beside that of SFcollapse1D, a polar-areal code of second order.

python analysis/sfcollapse.py 400.dat 800.dat 1600.dat --output sfcollapse.png

Each file is one slice of φ = ε exp(−r²), on twice as many points as the file before. Its first line
is "# t" with the central proper time, and its columns are r, φ, Π, a and the lapse over its central
value.
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.interpolate import make_interp_spline

from affnull_mpi import evolve

QUANTITIES = {"field": r"$\phi$", "momentum": r"$\Pi$", "a": "$a$", "lapse": "$N$"}
COLOURS = "#E69F00", "#009E73", "#0072B2"
OUTERMOST = 6.0  # beyond it there is only vacuum

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("files", type=Path, nargs=3, help="its slices, from coarse to fine")
parser.add_argument("--epsilon", type=float, default=0.3, help="their amplitude")
parser.add_argument("--output", type=Path, default="sfcollapse.png", help="the picture to write")
arguments = parser.parse_args()

tables = [np.loadtxt(file) for file in arguments.files]
times = [float(file.read_text().split()[1]) for file in arguments.files]
data = {"formula": "eps*exp(-x^2)", "surface": "slice", "units": "geometric"}
ours = {one.t: one for one in evolve(epsilon=arguments.epsilon, slices=times, **data).slices}
r = tables[0][tables[0][:, 0] < OUTERMOST, 0]
theirs = [table[:: 2**level][: len(r)] for level, table in enumerate(tables)]

figure = Figure(figsize=(10, 4.6), layout="constrained")
panels = figure.subplots(2, len(QUANTITIES), sharex=True).T
print("root mean squares: the three differences from us, its own error, and what is left")
for column, (name, (values, gaps)) in enumerate(zip(QUANTITIES, panels, strict=True), 1):
    exact = [make_interp_spline(ours[t].r, getattr(ours[t], name), k=5)(r) for t in times]
    differences = [table[:, column] - one for table, one in zip(theirs, exact, strict=True)]
    own_error = (differences[1] - differences[2]) / 3  # Richardson's, of the finest grid
    sizes = (
        np.sqrt(np.mean(one**2)) for one in (*differences, own_error, differences[2] - own_error)
    )
    print(f"{name:9}", *(f"{size:.1e}" for size in sizes))

    values.plot(r, exact[2], color="#222222", label="affnull-mpi")
    values.plot(r[::12], theirs[2][::12, column], "o", ms=3, color="#D55E00", label="SFcollapse1D")
    values.set(title=QUANTITIES[name])
    for table, difference, colour in zip(tables, differences, COLOURS, strict=True):
        gaps.semilogy(r, np.abs(difference), color=colour, lw=0.8, label=f"{len(table) - 1} points")
    gaps.set(xlabel="areal radius $r$", ylim=(1e-8, 1e-2))
panels[0, 0].set(ylabel=f"at $t$ = {times[2]:.2f}")
panels[0, 1].set(ylabel="difference")
for axes in panels[0]:
    axes.legend(fontsize="small")
figure.savefig(arguments.output, dpi=100)
