"""The Butcher tableaux of the Runge–Kutta methods, by their order.

Row i gives the weights of the rates at stages 0 to i in stage i + 1, and the last row gives their
weights in the whole step. The equations do not depend on the time, so no column of times is needed.
"""

import numpy as np

_CLASSICAL = [[1], [0, 1], [0, 0, 1], [1, 2, 2, 1]]
_CLASSICAL_DIVISORS = [2, 2, 1, 6]  # of its rows, whose weights are then exact

# Dormand and Prince's method of order 8, as in SciPy's DOP853. For each stage it allows 3/4 of the
# classical method's step. The numbers stand here since scipy.integrate is slow to import.
# fmt: off
_DORMAND_PRINCE = [
    [0.05260015195876773],
    [0.0197250569845379, 0.0591751709536137],
    [0.02958758547680685, 0, 0.08876275643042054],
    [0.2413651341592667, 0, -0.8845494793282861, 0.924834003261792],
    [0.037037037037037035, 0, 0, 0.17082860872947386, 0.12546768756682242],
    [0.037109375, 0, 0, 0.17025221101954405, 0.06021653898045596, -0.017578125],
    [0.03709200011850479, 0, 0, 0.17038392571223998, 0.10726203044637328, -0.015319437748624402,
     0.008273789163814023],
    [0.6241109587160757, 0, 0, -3.3608926294469414, -0.868219346841726, 27.59209969944671,
     20.154067550477894, -43.48988418106996],
    [0.47766253643826434, 0, 0, -2.4881146199716677, -0.590290826836843, 21.230051448181193,
     15.279233632882423, -33.28821096898486, -0.020331201708508627],
    [-0.9371424300859873, 0, 0, 5.186372428844064, 1.0914373489967295, -8.149787010746927,
     -18.52006565999696, 22.739487099350505, 2.4936055526796523, -3.0467644718982196],
    [2.273310147516538, 0, 0, -10.53449546673725, -2.0008720582248625, -17.9589318631188,
     27.94888452941996, -2.8589982771350235, -8.87285693353063, 12.360567175794303,
     0.6433927460157636],
    [0.054293734116568765, 0, 0, 0, 0, 4.450312892752409, 1.8915178993145003, -5.801203960010585,
     0.3111643669578199, -0.1521609496625161, 0.20136540080403034, 0.04471061572777259],
]
# fmt: on

MOST_STAGES = len(_DORMAND_PRINCE)

# As arrays, which the compiled code holds as constants. The first index is the order.
STAGES = np.zeros(9, np.int64)
WEIGHTS = np.zeros((len(STAGES), MOST_STAGES, MOST_STAGES))
DIVISORS = np.ones((len(STAGES), MOST_STAGES))
for _order, _rows in (4, _CLASSICAL), (8, _DORMAND_PRINCE):
    STAGES[_order] = len(_rows)
    WEIGHTS[_order][np.tril_indices(len(_rows))] = np.concatenate(_rows)
DIVISORS[4, : len(_CLASSICAL)] = _CLASSICAL_DIVISORS
