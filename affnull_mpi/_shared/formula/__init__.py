"""Formulas: text becomes `tokens`, which the `parser` builds into a `tree`. It never runs as code.

`evaluation` walks the tree with NumPy. A new function or constant goes in `operations.py`.
Only `_core` may be imported.
"""
