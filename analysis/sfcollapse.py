"""Set a slice of constant time beside that of SFcollapse1D, a polar-areal code of second order.

python analysis/sfcollapse.py path/to/SFcollapse1D --output sfcollapse.png

The path is a clone of github.com/leowerneck/SFcollapse1D, at its commit 2294686. That code writes
no slice at a chosen proper time, so a temporary copy of it is given a few more lines, and is built
with g++. The clone stays as it is.
"""

import argparse
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.interpolate import make_interp_spline

from affnull_mpi import evolve

QUANTITIES = {"field": r"$\phi$", "momentum": r"$\Pi$", "a": "$a$", "lapse": "$N$"}
COLOURS = "#E69F00", "#009E73", "#0072B2"
OUTERMOST = 6.0  # beyond it there is only vacuum
POINTS = 400, 800, 1600
GRID = 16, 10, 0.3  # its outer radius, its last time, and its stretching

END_OF_A_STEP = "phi.shift_timelevels(2);"
# Sum the central lapse by the trapezoidal rule, and write the first slice beyond the time 0.9.
WRITE_A_SLICE = """
static real proper_time = grid.dt * (alpha.level_nm1[0] + alpha.level_n[0]) / 2;
proper_time += grid.dt * (alpha.level_n[0] + alpha.level_np1[0]) / 2;
if (proper_time > 0.9) {
  ofstream slice("slice.dat");
  slice << setprecision(17) << "# " << proper_time << endl;
  for (int j = 0; j < grid.Nx0Total; j++)
    slice << grid.r_ito_x0[j] << " " << phi.level_np1[j] << " " << Pi.level_np1[j] << " "
          << a.level_np1[j] << " " << alpha.level_np1[j] / alpha.level_np1[0] << endl;
  return 0;
}
"""


def their_slices(clone, epsilon):
    """For each number of points, the central proper time and the columns r, φ, Π, a and N."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copytree(clone / "src", folder, dirs_exist_ok=True)
        main = folder / "SFcollapse1D.cpp"
        if (source := main.read_text()).count(END_OF_A_STEP) != 1:
            raise SystemExit(f"{clone} has another main loop: check out its commit 2294686")
        main.write_text(source.replace(END_OF_A_STEP, WRITE_A_SLICE + END_OF_A_STEP))
        build = ["g++", "-O2", "-fopenmp", *folder.glob("*.cpp"), "-o", folder / "theirs"]
        subprocess.run(build, check=True)
        for points in POINTS:
            command = map(str, [folder / "theirs", points, *GRID, epsilon])
            subprocess.run(list(command), cwd=folder, stdout=subprocess.DEVNULL, check=True)
            if not (file := folder / "slice.dat").exists():
                raise SystemExit(f"on {points} points it did not reach the time of the slice")
            yield float(file.read_text().split()[1]), np.loadtxt(file)
            file.unlink()


parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("clone", type=Path, help="the directory of SFcollapse1D")
parser.add_argument("--epsilon", type=float, default=0.3, help="the amplitude of φ = ε exp(−r²)")
parser.add_argument("--output", type=Path, default="sfcollapse.png", help="the picture to write")
arguments = parser.parse_args()

times, tables = zip(*their_slices(arguments.clone, arguments.epsilon), strict=True)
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
