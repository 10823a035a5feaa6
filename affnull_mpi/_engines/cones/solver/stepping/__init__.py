"""Move a cone forward in time, with any system of equations.

`runge_kutta` is the compiled loop, and `Spacetime` is its face in Python. It reaches the equations
only through `systems.seam` and `systems.system`, and may import `compiler` and `grid`.
"""
