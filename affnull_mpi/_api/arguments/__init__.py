"""From the arguments of a call to a checked problem, which can travel to the workers.

It may consult the data, the matter and the solver, but evolves nothing and writes no file.
"""
