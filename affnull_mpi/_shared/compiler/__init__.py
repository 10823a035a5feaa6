"""Turn array notation into vector instructions, and cache the compiled kernel.

`simd` has the operations that equations are written with, and `tracing` compiles a model's terms.
All use of LLVM and of numba's private parts is here. It knows no physics, and imports no other part
of the solver.
"""
