"""Slices of constant time, and cones at chosen times, found once a run has ended.

A slice crosses the cones in the reverse of their order, so `trail` keeps them, `crossing` follows
the slice back through them, and `slices` turns what it met into arrays. None of this steers a run.
"""
