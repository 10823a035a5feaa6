"""Examine a function of the radius that is known only by its values, and give its shape.

`survey` finds its size, features and faults, with the help of the other two modules.
Of `_data`, only `shapes` may be imported.
"""
