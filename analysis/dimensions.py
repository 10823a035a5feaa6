"""Set tracked values of Δ(D) and γ(D) beside those of the critical solution built directly.

python analysis/dimensions.py bell-dimension*.h5 --output dimensions.png

Run `affnull track` on each file first.
"""

import argparse
from pathlib import Path

from matplotlib.figure import Figure

from affnull_mpi import InputError, load

# D: (Δ, γ). The first are from arXiv:2602.10185 and its data, and the second from the unrefereed
# repository nmoinvaz/choptuik-large-d.
SOURCES = {
    "Ecker et al.": {
        3.5: (3.42279093, 0.3223857),
        4.5: (3.341147, 0.3985391),
        5: (3.221761, 0.41322),
        5.5: (3.110196, 0.4229718),
    },
    "choptuik-large-d": {
        4.5: (3.34113738, 0.39853854),
        5: (3.22170194, 0.41312694),
        5.5: (3.10968258, 0.42293469),
        6: (3.00948322, 0.43007948),
        7: (2.84275321, 0.43999124),
    },
}
LOOKS = {"color": "#D55E00", "marker": "s"}, {"color": "#009E73", "marker": "^"}
OURS = "#0072B2"

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("files", type=Path, nargs="+", help="tracked searches, one for each dimension")
parser.add_argument("--output", type=Path, default="dimensions.png", help="the picture to write")
arguments = parser.parse_args()

measured = {}
for file in arguments.files:
    try:
        search = load(file)
    except InputError as error:
        parser.error(str(error))
    tracking = getattr(search, "tracking", None)
    if not (tracking and tracking.delta and tracking.gamma):
        parser.error(f"{file} has not been tracked")
    if (dimension := search.settings["dimension"]) in measured:
        parser.error(f"{file} is a second file for D = {dimension:g}")
    measured[dimension] = tracking.delta, tracking.gamma

dimensions = sorted(measured)
for D in dimensions:
    print("D = {:<5g} Δ = {}   γ = {}".format(D, *measured[D]))

figure = Figure(figsize=(8, 5), layout="constrained")
panels = figure.subplots(2, 2, sharex=True)
for index, (symbol, (values, gaps)) in enumerate(zip("Δγ", panels.T, strict=True)):
    ours = {D: measured[D][index] for D in dimensions}
    values.plot(dimensions, [one.value for one in ours.values()], "o-", color=OURS)
    values.set_ylabel(symbol)
    errors = [one.error for one in ours.values()]
    gaps.semilogy(dimensions, errors, "o-", color=OURS, label="our error bar")
    for (name, source), look in zip(SOURCES.items(), LOOKS, strict=True):
        shared = [D for D in dimensions if D in source]
        distances = [abs(source[D][index] - ours[D].value) for D in shared]
        gaps.semilogy(shared, distances, ls="none", label=name, **look)
    gaps.set(xlabel="D", ylabel=f"distance from our {symbol}")
figure.legend(*gaps.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
figure.savefig(arguments.output, dpi=120)
