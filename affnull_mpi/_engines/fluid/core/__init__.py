"""The smooth region around the centre, on slices orthogonal to the fluid, up to its verdict.

Its edge moves in faster than sound, so it needs no condition there, and nothing that lies outside,
such as a shock, can change what it finds. `equations` and `stepping` are compiled.
"""
