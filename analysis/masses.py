"""Plot the final mass against the distance from threshold, for one search or several.

python analysis/masses.py results/*.h5 --output masses.png

It uses only the public interface, so it is a starting point for figures of your own.
"""

import argparse
from pathlib import Path

from matplotlib.figure import Figure

from affnull_mpi import InputError, analyze, load

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("files", type=Path, nargs="+", help="the HDF5 files of searches")
parser.add_argument("--output", type=Path, default="masses.png", help="the picture to write")
arguments = parser.parse_args()

figure = Figure(figsize=(6.4, 4), layout="constrained")
axes = figure.subplots()
for file in arguments.files:
    try:
        gamma = analyze(file).gamma
    except InputError as error:
        parser.error(str(error))
    if gamma is None:
        parser.error(f"{file} has too few masses near threshold")
    search = load(file)
    runs, threshold = search.runs, sum(search.bracket) / 2
    holes = (runs.outcome == "collapse") & (runs.stage == "ladder")
    delta = abs(runs.epsilon[holes] / threshold - 1)
    axes.loglog(delta, runs.final_mass[holes], ".", ms=4, label=f"{file.stem}:  γ = {gamma}")

axes.set(xlabel=r"$\delta = |\epsilon - \epsilon_*| \,/\, |\epsilon_*|$", ylabel="final mass $M$")
for label in axes.legend().get_texts():
    label.set_parse_math(False)
figure.savefig(arguments.output, dpi=120)
