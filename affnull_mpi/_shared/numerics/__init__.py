"""Calculus on meshes of Chebyshev domains, for the data and the solver alike."""
