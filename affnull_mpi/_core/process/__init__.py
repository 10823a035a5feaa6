"""This process: the launcher that started it, its commit, cores, threads and garbage collector.

All of it is needed before NumPy or MPI may start, so it imports neither.
"""
