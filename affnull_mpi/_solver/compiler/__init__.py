"""Turn array notation into vector instructions, and cache the compiled kernel.

`simd` and `complex_vectors` have the operations that equations are written with. All use of LLVM
and of numba's private parts is here. It knows no physics, and imports no other part of the solver.
"""
