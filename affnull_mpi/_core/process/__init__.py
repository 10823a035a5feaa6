"""This process: the launcher that started it, its commit, its threads and its garbage collector.

All of it is needed before NumPy or MPI may start, so it imports neither.
"""
