"""Print the critical constants of a search, and draw its plots into a folder named after it.

python analysis/constants.py results/lorentzian.h5
"""

import argparse
from pathlib import Path

from affnull_mpi import InputError, analyze

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("file", type=Path, help="the HDF5 file of a search")
file = parser.parse_args().file

try:
    found = analyze(file, plots=file.parent / f"{file.stem}-plots")
except InputError as error:
    parser.error(str(error))

for symbol, estimate in (("γ", found.gamma), ("ϖ", found.varpi), ("Δ", found.delta)):
    print(f"{symbol} = {estimate}" if estimate else f"{symbol} was not measured")
for note in found.notes:
    print(note)
