"""Fits and plots from a stored search. Nothing here needs MPI or the solver."""
