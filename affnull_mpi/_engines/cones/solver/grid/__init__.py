"""The domains of one cone, the values on them, and calculus on those values.

`refinement` has the rules that halve and rejoin domains, and `resolution` turns an accuracy into
numbers. Nothing here depends on the system of equations. It may import `compiler`.
"""
