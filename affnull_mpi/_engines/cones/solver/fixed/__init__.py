"""The paper's fixed grids, and the hand-over of a new black hole to the adaptive grid.

A run here specialises the one in `run`. It may import every other folder, and none imports it.
"""
