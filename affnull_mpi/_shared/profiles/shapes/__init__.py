"""What every source of data becomes: a `Shape`, which is a function of the radius.

Here too are the fall-off that the theory demands of a shape, and the mesh that resolves it.
This folder imports nothing else from `_data`.
"""
