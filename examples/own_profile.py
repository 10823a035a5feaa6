"""The threshold and the universal constants of a profile that is written in Python.

python own_profile.py               # on the cores of this machine
mpirun -n 3 python own_profile.py   # or under MPI
"""

import numpy as np

from affnull_mpi import analyze, search


def shell(x, eps, width):
    return eps * x**2 * np.exp(-(((x - 2) / width) ** 2))


result = search(profile=shell, parameters={"width": 0.8}, output="own_profile.h5")
if result is not None:  # under mpirun, rank 0 alone gets it
    print("ε* lies in", result.bracket)
    print("γ =", analyze(result, plots="own_profile-plots").gamma)
